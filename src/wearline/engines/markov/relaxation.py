"""The balance equations of a block too tangled to eliminate, by iteration without a subtraction.

Gauss-Seidel sweeps settle each basin: a set of states whose likeliest moves lead to the same cycle.
Sweeps would take for ever to move probability between basins of a stiff chain, and would look
converged meanwhile, so the basins' shares come from the chain among them, which is treated likewise.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from wearline.engines.kernel import Indices, Integers, kernel, lean_kernel
from wearline.engines.markov.blocks import Blocks
from wearline.engines.markov.chain import DUAL_UNIT, Graph, Numbers, magnitudes, parts

TOLERANCE = 2e-14
"""The largest relative change, in any state, of a round that counts as the last."""

_REMEMBERED_ROUNDS = 6
_FLOOR = 1e-290

CoarseSolver = Callable[[Graph, Numbers, Numbers, Numbers, float], Numbers]
"""Improves a guess at the balance of a smaller chain: (graph, leak, inflow, guess, work allowed)."""


class NotSettledError(Exception):
    """The iteration is too slow on this block."""


class Relaxation:
    """One block, numbered from the state nearest the start, with transitions grouped by target."""

    def __init__(self, graph: Graph, leak: Numbers, blocks: Blocks, block: int, coarse: CoarseSolver) -> None:
        first, end = blocks.bounds[block : block + 2]
        *arrivals, self._exits, self._leaks, likeliest = _reverse(graph, leak, blocks, first, end)
        self._arrivals = Graph(*arrivals)
        self._closed = not self._leaks.any()
        self._basin = _basins(likeliest)
        self._basin_count = int(self._basin.max()) + 1
        self._borders = _Borders(self._arrivals, self._basin, self._basin_count)
        self._coarse = coarse

    def solve(self, inflow: Numbers, rounds: int) -> Any:
        """The block's part of `Balance.solve`, in the order of `Blocks`."""
        inflow = inflow[::-1].copy()
        if self._closed:
            weights = self._settle(np.zeros_like(inflow), rounds) * inflow.sum()
        elif not inflow.any():
            weights = inflow
        elif inflow.real.min() >= 0 and inflow.real.any():
            weights = self._settle(inflow, rounds)
        else:
            # Inflow of both signs is the difference of two that are positive.
            sizes = np.abs(inflow.real if inflow.real.any() else inflow.imag / DUAL_UNIT)
            cover = (2 * sizes).astype(inflow.dtype)
            weights = self._settle(inflow + cover, rounds) - self._settle(cover, rounds)
        return weights[::-1]

    def improve(self, guess: Numbers, inflow: Numbers) -> Numbers:
        """One round from `guess`, in the order of `Blocks`."""
        inflow = inflow[::-1] * (not self._closed)
        return self._round(guess[::-1], inflow)[::-1]

    def _round(self, weights: Numbers, inflow: Numbers) -> Numbers:
        improved = weights.copy()
        _sweep(self._arrivals, self._exits, inflow, improved, 0)
        self._rebalance(improved, inflow)
        return improved

    def _settle(self, inflow: Numbers, rounds: int) -> Numbers:
        weights = np.zeros_like(inflow)
        weights[0] = self._closed
        _sweep(self._arrivals, self._exits, inflow, weights, int(self._closed))
        history = _History()
        for _ in range(rounds):
            improved = self._round(weights, inflow)
            change = np.max(np.abs(parts(improved) - parts(weights)) / magnitudes(improved))
            if change <= TOLERANCE or (change <= 100 * TOLERANCE and change >= history.least_change):
                return improved
            if not np.isfinite(change):
                break
            weights = history.extrapolate(weights, improved, change)
        raise NotSettledError

    def _rebalance(self, weights: Numbers, inflow: Numbers) -> None:
        """Scale each basin so that the flows among basins balance."""
        if self._basin_count == 1:
            weights *= 1 / weights.sum() if self._closed else inflow.sum() / (weights * self._leaks).sum()
            return
        masses = self._by_basin(weights)
        shares = weights / masses[self._basin]
        entering = self._by_basin(inflow)
        entering[0] += self._closed
        lumped, leaks = self._borders.lumped(shares), self._by_basin(shares * self._leaks)
        wanted = self._coarse(lumped, leaks, entering, masses, 1e5 + len(self._arrivals.targets))
        np.multiply(shares, wanted[self._basin], out=weights)

    def _by_basin(self, amounts: Numbers) -> Numbers:
        totals = np.zeros(self._basin_count, amounts.dtype)
        np.add.at(totals, self._basin, amounts)
        return totals


class _History:
    """Anderson's acceleration, in relative terms so that rare states count as much as common ones."""

    def __init__(self) -> None:
        self._results: list[Numbers] = []
        self._steps: list[Numbers] = []
        self.least_change = np.inf

    def extrapolate(self, weights: Numbers, improved: Numbers, change: float) -> Numbers:
        is_quick = change < 0.1 * self.least_change and len(self._steps) < 2
        self.least_change = min(self.least_change, change)
        kept = 0 if is_quick else _REMEMBERED_ROUNDS - 1
        self._results = [*self._results[::-1][:kept][::-1], improved]
        self._steps = [*self._steps[::-1][:kept][::-1], parts(improved - weights)]
        if len(self._steps) < 2:
            return improved
        steps = np.array(self._steps)
        steps /= magnitudes(improved)
        steps[:-1] -= steps[-1]
        products = steps @ steps.T
        mix = np.linalg.lstsq(products[:-1, :-1], -products[:-1, -1], rcond=1e-12)[0]
        guess = improved.copy()
        for share, result in zip(mix, self._results, strict=False):
            guess += share * (result - improved)
        return np.where(guess.real > 0.1 * improved.real, guess, improved)


@lean_kernel
def _sweep(arrivals: Graph, exits: Numbers, inflow: Numbers, weights: Numbers, first: int) -> None:
    """Balance each state in turn, away from the start and back."""
    count = len(weights) - first
    for turn in range(2 * count - 1):
        state = first + (turn if turn < count else 2 * count - 2 - turn)
        total = inflow[state]
        for edge in range(arrivals.starts[state], arrivals.starts[state + 1]):
            total += weights[arrivals.targets[edge]] * arrivals.rates[edge]
        total /= exits[state]
        weights[state] = total if abs(total.real) + abs(total.imag) > _FLOOR else _FLOOR


@kernel
def _reverse(graph: Graph, leak: Numbers, blocks: Blocks, first: int, end: int) -> Any:
    """A block's transitions by target, with each state's exit rate, leak and likeliest successor."""
    size = end - first
    starts, likeliest = np.zeros(size + 2, np.int64), np.zeros(size, np.int32)
    exits, leaks = np.zeros(size, leak.dtype), np.zeros(size, leak.dtype)
    for source in range(size):
        state, fastest = blocks.order[end - 1 - source], -1.0
        exits[source] = leaks[source] = leak[state]
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            target, rate = end - 1 - blocks.position[graph.targets[edge]], graph.rates[edge]
            exits[source] += rate
            if target < 0:
                leaks[source] += rate
                continue
            starts[target + 2] += 1
            if rate.real > fastest:
                fastest, likeliest[source] = rate.real, target
    for target in range(size):
        starts[target + 2] += starts[target + 1]
    sources, rates = np.empty(starts[size + 1], np.int32), np.empty(starts[size + 1], leak.dtype)
    for source in range(size):
        state = blocks.order[end - 1 - source]
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            target = end - 1 - blocks.position[graph.targets[edge]]
            if target >= 0:
                sources[starts[target + 1]], rates[starts[target + 1]] = source, graph.rates[edge]
                starts[target + 1] += 1
    return starts[: size + 1], sources, rates, exits, leaks, likeliest


def _basins(likeliest: Indices) -> Indices:
    """Number the states by the cycle that their likeliest moves end in."""
    ahead, least = likeliest, np.arange(len(likeliest), dtype=np.int32)
    for _ in range(len(likeliest).bit_length()):
        least, ahead = np.minimum(least, least[ahead]), ahead[ahead]
    is_first = np.zeros(len(likeliest), np.bool_)
    is_first[least[ahead]] = True
    numbers: Indices = np.cumsum(is_first, dtype=np.int32) - 1
    return numbers[least[ahead]]


@kernel
def _crossings(arrivals: Graph, basin: Indices, count: int) -> tuple[Integers, Integers]:
    """The transitions that change basin, and for each a key that sorts by source and target basin."""
    edges, keys = np.empty(len(arrivals.targets), np.int64), np.empty(len(arrivals.targets), np.int64)
    found = 0
    for target in range(len(basin)):
        for edge in range(arrivals.starts[target], arrivals.starts[target + 1]):
            if basin[arrivals.targets[edge]] != basin[target]:
                edges[found], keys[found] = edge, basin[arrivals.targets[edge]] * count + basin[target]
                found += 1
    return edges[:found], keys[:found]


class _Borders:
    """The transitions between basins."""

    def __init__(self, arrivals: Graph, basin: Indices, count: int) -> None:
        edges, keys = _crossings(arrivals, basin, count)
        self._sources, self._rates = arrivals.targets[edges], arrivals.rates[edges]
        del edges
        pairs = np.unique(keys)
        self._pair = np.searchsorted(pairs, keys).astype(np.int32)
        self._starts = np.searchsorted(pairs, np.arange(count + 1) * count).astype(np.int64)
        self._targets = (pairs % count).astype(np.int32)

    def lumped(self, shares: Numbers) -> Graph:
        """The chain among basins, given each state's share of its basin."""
        rates = np.zeros(len(self._targets), shares.dtype)
        np.add.at(rates, self._pair, shares[self._sources] * self._rates)
        rates[rates == 0] = _FLOOR
        return Graph(self._starts, self._targets, rates)
