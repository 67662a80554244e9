"""Hashes, and a table that numbers pairs of 64-bit words in the order in which they first come."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.engines.kernel import Indices, Integers, inlined, step

Word = Any
"""An unsigned 64-bit number. Sums and products of these wrap around, where signed ones may not."""

FULL = -1

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)


@inlined
def mix(word: Word) -> Word:
    """The finaliser of SplitMix64: a bijection in which each bit bears on all."""
    word = (word ^ (word >> _SHIFTS[0])) * _FIRST
    word = (word ^ (word >> _SHIFTS[1])) * _SECOND
    return word ^ (word >> _SHIFTS[2])


@inlined
def join(first: Word, second: Word) -> Word:
    """A hash of an ordered pair, of which the first is already well mixed or the second is small."""
    return mix((first + _GOLDEN) * _FIRST + second)


class Numbering(NamedTuple):
    keys: NDArray[np.uint64]
    slots: Indices
    """Open addressing, at most half full: a key's number plus 1, or 0."""
    counts: Integers
    """The keys held, and how many of them are in `slots`."""


def numbering(capacity: int, old: Numbering | None = None) -> Numbering:
    """A table for a power of two of keys, with those of `old`. These need `restore` before it is used."""
    keys, counts = np.empty((capacity, 2), np.uint64), np.zeros(2, np.int64)
    if old:
        counts[0] = held = old.counts[0]
        keys[:held] = old.keys[:held]
    return Numbering(keys, np.zeros(2 * capacity, np.int32), counts)


@inlined
def _slot(table: Numbering, first: Word, second: Word) -> int:
    mask = len(table.slots) - 1
    slot = np.int64(join(first, second) >> np.uint64(1)) & mask
    while table.slots[slot]:
        held = table.slots[slot] - 1
        if table.keys[held, 0] == first and table.keys[held, 1] == second:
            break
        slot = (slot + 1) & mask
    return int(slot)


@step
def number(table: Numbering, first: Word, second: Word) -> int:
    """The number of a key, which is added if it is new; or FULL."""
    slot = _slot(table, first, second)
    if not table.slots[slot]:
        held = table.counts[0]
        if held == len(table.keys):
            return FULL
        table.keys[held, 0], table.keys[held, 1] = first, second
        table.slots[slot] = table.counts[0] = table.counts[1] = held + 1
    return int(table.slots[slot] - 1)


@step
def restore(table: Numbering) -> None:
    for held in range(table.counts[1], table.counts[0]):
        table.slots[_slot(table, table.keys[held, 0], table.keys[held, 1])] = held + 1
    table.counts[1] = table.counts[0]
