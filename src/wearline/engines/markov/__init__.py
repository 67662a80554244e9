"""Continuous-time Markov chains: over time, in the long run and until absorption, with derivatives."""
