"""Spends lifetimes on the close contenders, by successive halving (Karnin, Koren and Somekh, 2013)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wearline.analyses.optimize.choices import Candidate
from wearline.analyses.optimize.trials import TOTAL, Trials, is_positive
from wearline.engines.kernel import Floats

_HOPELESS = 4.0
_SAFETY = 4.0
"""A floor is cleared by this many standard errors of the final figure, so that fresh lifetimes clear it too."""


@dataclass(frozen=True)
class Goal:
    """The least total, with the mean of each measure within its limit. `final` lifetimes will be the judge."""

    limits: Floats
    final: int

    @property
    def has_floors(self) -> bool:
        return bool(np.isfinite(self.limits).any())

    def excesses(self, rows: Floats) -> Floats:
        if not self.has_floors:
            return np.zeros(len(self.limits))
        cautious = rows.mean(axis=0) + _SAFETY * rows.std(axis=0) / math.sqrt(self.final)
        return np.asarray(np.maximum(0.0, cautious - self.limits) / np.maximum(self.limits, 1e-12))

    def rank(self, rows: Floats) -> tuple[float, float]:
        """Lower is better: first by how much it misses the floors, then its total."""
        return float(self.excesses(rows).sum()), float(rows[:, TOTAL].mean())

    def beats(self, rows: Floats, other: Floats, sureness: float) -> bool:
        """On the same lifetimes. Meeting the floors comes before any saving."""
        missed, missed_by_other = self.rank(rows)[0], self.rank(other)[0]
        if missed != missed_by_other:
            return missed < missed_by_other
        saved = other[:, TOTAL] - rows[:, TOTAL]
        return is_positive(saved, sureness) and saved.mean() > 1e-9 * abs(other[:, TOTAL].mean())


def race(
    trials: Trials, goal: Goal, entries: Iterable[Candidate], events: float, finalists: int = 1
) -> dict[Candidate, Floats]:
    """Every entry with the rows that it ran, the best first. The first entry runs to the end, as a yardstick."""
    running = list(dict.fromkeys(entries))
    yardstick, rows = running[0], {each: np.zeros((0, len(goal.limits))) for each in running}
    stages, out = max(1, math.ceil(math.log2(len(running) / finalists))), list[Candidate]()
    for stage in range(stages):
        field = list(dict.fromkeys([*running, yardstick]))
        for candidate, new in zip(field, trials.compare(field, events / stages), strict=True):
            rows[candidate] = np.concatenate([rows[candidate], new])
        running.sort(key=lambda each: goal.rank(rows[each]))
        kept = _still_in(goal, running, rows, max(finalists, math.ceil(len(running) / 2)))
        out = [each for each in running if each not in kept] + out
        running = kept
        if len(running) == 1 and stage and not goal.has_floors:
            break
    return {each: rows[each] for each in (*running, *out)}


def _still_in(
    goal: Goal, ranked: Sequence[Candidate], rows: dict[Candidate, Floats], most: int
) -> list[Candidate]:
    leader = rows[ranked[0]]
    if goal.has_floors:  # The leader may yet turn out to miss one.
        return list(ranked[:most])
    return [each for each in ranked[:most] if not goal.beats(leader, rows[each], _HOPELESS)]
