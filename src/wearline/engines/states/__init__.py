"""Markov chains generated from components, by the gate logic that the simulator uses.

`tables` turns a model into arrays, `moves` says what can happen in a state and where it leads, `fingerprint`
tells which states have the same future, and `exploration` visits them all.
"""
