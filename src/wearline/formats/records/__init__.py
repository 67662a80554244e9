"""Failure logs, repair histories and degradation readings, from tables as people keep them."""
