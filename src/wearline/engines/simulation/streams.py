"""Random numbers in independent streams, one for each lifetime, component and purpose.

A stream is a counter that SplitMix64 (Steele, Lea and Flood, 2014) scrambles. So a lifetime's numbers depend on
no other lifetime, and two strategies see the same lives of a component however they treat the others.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wearline.engines.kernel import inlined, step
from wearline.engines.special import normal_at_hazard

Stream = Any
"""An unsigned 64-bit counter."""

STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = tuple(np.uint64(bits) for bits in (30, 27, 31, 12))


@inlined
def scrambled(counter: Stream) -> Stream:
    counter = (counter ^ (counter >> _SHIFTS[0])) * _FIRST
    counter = (counter ^ (counter >> _SHIFTS[1])) * _SECOND
    return counter ^ (counter >> _SHIFTS[2])


@inlined
def uniform(counter: Stream) -> float:
    """Strictly between 0 and 1. The caller advances the counter by `STRIDE`."""
    return float((np.int64(scrambled(counter) >> _SHIFTS[3]) + 0.5) * 2.0**-52)


@inlined
def exponential(counter: Stream) -> float:
    return -math.log(uniform(counter))


@step
def normal(counter: Stream) -> float:
    return normal_at_hazard(exponential(counter))
