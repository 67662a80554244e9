"""The best offers for every amount of money, where each group gives at most one (Nemhauser and Ullmann, 1969)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wearline.engines.kernel import Floats, Integers

MOST_POINTS = 4_000
"""Past this many, one is kept for each of as many equal steps of gain."""


class Frontier:
    """The sets that no cheaper set matches, from the cheapest. An offer is a price and a gain."""

    def __init__(self, groups: Sequence[Sequence[tuple[float, float]]], budget: float) -> None:
        self.prices: Floats = np.zeros(1)
        self.gains: Floats = np.zeros(1)
        self._steps: list[tuple[Integers, int]] = []
        for offers in groups:
            prices = np.concatenate([self.prices + price for price, _ in ((0.0, 0.0), *offers)])
            gains = np.concatenate([self.gains + gain for _, gain in ((0.0, 0.0), *offers)])
            kept = _unbeaten(prices, gains, budget)
            self._steps.append((kept, len(self.prices)))
            self.prices, self.gains = prices[kept], gains[kept]

    def within(self, money: float) -> list[int | None]:
        """The offer that the best set for this money takes from each group."""
        point = int(np.searchsorted(self.prices, money * (1 + 1e-12), side="right")) - 1
        taken: list[int | None] = []
        for kept, before in reversed(self._steps):
            offer, point = divmod(int(kept[point]), before)
            taken.append(offer - 1 if offer else None)
        return taken[::-1]


def _unbeaten(prices: Floats, gains: Floats, budget: float) -> Integers:
    order = np.lexsort((-gains, prices))
    order = order[prices[order] <= budget * (1 + 1e-12)]
    best_before = np.concatenate([[-np.inf], np.maximum.accumulate(gains[order])[:-1]])
    order = order[gains[order] > best_before]
    if len(order) > MOST_POINTS:
        steps = np.floor(gains[order] / gains[order[-1]] * (MOST_POINTS - 1))
        order = order[np.unique(steps, return_index=True)[1]]
    return order
