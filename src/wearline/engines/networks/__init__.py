"""Exact inference in a two-slice Bayesian network."""
