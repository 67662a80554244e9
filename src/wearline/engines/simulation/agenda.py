"""Which slot is due next. Changing one costs a comparison for each level of a tournament."""

from __future__ import annotations

import numpy as np

from wearline.engines.kernel import inlined, step
from wearline.engines.simulation.layout import Agenda


def blank_agenda(slots: int) -> Agenda:
    half = 1 << max(1, (slots - 1).bit_length())
    first = np.zeros(1, dtype=[("time", "f8"), ("slot", "i8")])[0]
    return Agenda(np.full(half, np.inf), np.full(2 * half, np.inf), first)


@inlined
def _rank(agenda: Agenda, slot: int, time: float) -> float:
    """The time with the slot in its last bits: one minimum then picks both, with no branch to mispredict.

    Of equal times the lower slot comes first.
    """
    bits = np.float64(time if time < 1e308 else 1e308).view(np.int64)
    return float(np.int64(bits & -len(agenda.times) | slot).view(np.float64))


@inlined
def _announce(agenda: Agenda, rank: float) -> None:
    slot = np.float64(rank).view(np.int64) & (len(agenda.times) - 1)
    agenda.first.slot, agenda.first.time = slot, agenda.times[slot]


@inlined
def schedule(agenda: Agenda, slot: int, time: float) -> None:
    """Give a slot a time that is not negative."""
    agenda.times[slot] = time
    place, rank = len(agenda.times) + slot, _rank(agenda, slot, time)
    while place > 1:
        agenda.ranks[place] = rank
        rival = agenda.ranks[place ^ 1]
        rank = rival if rival < rank else rank
        place >>= 1
    _announce(agenda, rank)


@inlined
def pencil_in(agenda: Agenda, slot: int, time: float) -> None:
    """Give a slot its time without playing the tournament, which `replay` then does for all at once."""
    agenda.times[slot], agenda.ranks[len(agenda.times) + slot] = time, _rank(agenda, slot, time)


@step
def replay(agenda: Agenda) -> None:
    for place in range(len(agenda.times) - 1, 0, -1):
        left, right = agenda.ranks[2 * place], agenda.ranks[2 * place + 1]
        agenda.ranks[place] = left if left < right else right
    _announce(agenda, agenda.ranks[1])
