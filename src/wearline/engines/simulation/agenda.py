"""Which slot is due next. Changing one costs a comparison for each level of a tournament."""

from __future__ import annotations

import numpy as np

from wearline.engines.kernel import inlined, step
from wearline.engines.simulation.layout import Agenda


def blank_agenda(slots: int) -> Agenda:
    half = 1 << max(1, (slots - 1).bit_length())
    times = np.full(2 * half, np.inf)
    return Agenda(times, times.view(np.int64), np.tile(np.arange(half, dtype=np.int64), 2))


@inlined
def schedule(agenda: Agenda, slot: int, time: float) -> None:
    """Give a slot a time that is not negative. Of equal times the lower slot comes first."""
    ranks, slots = agenda.ranks, agenda.slots
    place = np.uint64(len(ranks) // 2 + slot)
    agenda.times[place] = time
    rank, one = ranks[place], np.uint64(1)
    while place > one:
        rival, rival_slot = ranks[place ^ one], slots[place ^ one]
        loses = -np.int64(rival < rank + np.int64(place & one))  # A mask: a branch here is a coin toss.
        rank ^= (rank ^ rival) & loses
        slot ^= (slot ^ rival_slot) & loses
        place >>= one
        ranks[place], slots[place] = rank, slot


@inlined
def pencil_in(agenda: Agenda, slot: int, time: float) -> None:
    """Give a slot its time without playing the tournament, which `replay` then does for all at once."""
    agenda.times[len(agenda.times) // 2 + slot] = time


@step
def replay(agenda: Agenda) -> None:
    ranks, slots = agenda.ranks, agenda.slots
    for place in range(len(ranks) // 2 - 1, 0, -1):
        winner = 2 * place + (ranks[2 * place + 1] < ranks[2 * place])
        ranks[place], slots[place] = ranks[winner], slots[winner]
