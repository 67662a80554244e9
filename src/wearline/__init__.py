"""Wearline: an open engine for maintenance decisions."""

__version__ = "0.1.0"
