"""Likelihoods and nonparametric estimates for lives, repair histories and degradation readings.

These are sums over whole columns, which NumPy does at full speed, so nothing here waits for a compiler.
"""
