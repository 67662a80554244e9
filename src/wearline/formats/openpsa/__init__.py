"""The Open-PSA Model Exchange Format: its fault tree and stochastic layers, and common-cause groups."""

from wearline.formats.openpsa.reader import read_openpsa

__all__ = ["read_openpsa"]
