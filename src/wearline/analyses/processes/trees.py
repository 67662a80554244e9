"""A static tree over independent processes, which needs no joint chain."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from wearline.analyses.common_cause import Cause
from wearline.analyses.processes.process import (
    METHODS,
    Curve,
    Inquiry,
    LongRun,
    MeanLife,
    Process,
    added,
    point,
)
from wearline.analyses.static_tree import StaticTree
from wearline.engines.kernel import Floats
from wearline.errors import listing
from wearline.model.common_cause import CommonCause
from wearline.model.formula import gradient_of

_NUMBERS_A_BATCH = 4_000_000


class TreeProcess(Process):
    """`leaves` has a process for each of the tree's events. Like components may share one."""

    def __init__(self, tree: StaticTree, leaves: Sequence[Process], inquiry: Inquiry) -> None:
        self.tree, self.leaves, self._inquiry = tree, leaves, inquiry
        self._distinct = list(dict.fromkeys(leaves))
        self._limits: dict[bool, list[LongRun]] = {}
        self.method = max((leaf.method for leaf in leaves), key=METHODS.index, default=self.method)
        routes = Counter(leaf.route for leaf in leaves)
        counts = [f"{count:,} by {route}" for route, count in routes.most_common()]
        self.route = (
            f"decision diagram over independent parts, {listing(counts, most=5) or 'of which none matters'}"
        )

    @property
    def error(self) -> float:
        return self.integration_error + sum(leaf.error for leaf in self.leaves)

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        batch = max(1, _NUMBERS_A_BATCH // (1 + len(self.leaves)))
        parts = [
            self._at(times[first : first + batch], slopes) for first in range(0, max(1, len(times)), batch)
        ]
        joined = {name: np.concatenate([part.slopes[name] for part in parts]) for name in parts[0].slopes}
        return Curve(np.concatenate([p.up for p in parts]), np.concatenate([p.down for p in parts]), joined)

    def leaf_limits(self, slopes: bool) -> list[LongRun]:
        if slopes not in self._limits:
            limits = {leaf: leaf.long_run(slopes) for leaf in self._distinct}
            self._limits[slopes] = [limits[leaf] for leaf in self.leaves]
        return self._limits[slopes]

    def long_run(self, slopes: bool = True) -> LongRun:
        """The system fails as often as its parts do while each is critical."""
        curves = [limit.curve for limit in self.leaf_limits(slopes)]
        if any(math.isnan(curve.up[0]) for curve in curves):
            return LongRun(point(math.nan, math.nan, {}), math.nan)
        rates = np.array([limit.frequency for limit in self.leaf_limits(slopes)])
        frequency = float(rates @ self.tree.gradient(*_stacked(curves, 1))[:, 0]) if rates.any() else 0.0
        # Where a repair can fail the system, the gradient is the difference of two chances and not their sum.
        return LongRun(
            self._combined(curves, 1), frequency if self.tree.coherent or not rates.any() else math.nan
        )

    def mean_life(self) -> MeanLife:
        """With negations the tree can recover, and its curve is not that of a first failure."""
        return super().mean_life() if self.tree.coherent else MeanLife(math.nan, {})

    def breaks(self, until: float) -> Iterable[float]:
        marks = sorted({mark for leaf in self._distinct for mark in leaf.breaks(until) if 0 < mark < until})
        # With many, halving the panels finds those that matter for less than a panel for each would cost.
        has_jumps = any(each.life.kind == "periodic_test" for each in self.tree.model.components.values())
        return marks[: 20_000 if has_jumps else 12]

    def _at(self, times: Floats, slopes: bool) -> Curve:
        curves = {}
        for done, leaf in enumerate(self._distinct):
            self._inquiry.report("Solving the parts of the tree", done / len(self._distinct))
            curves[leaf] = leaf.at(times, slopes)
        return self._combined([curves[leaf] for leaf in self.leaves], len(times))

    def _combined(self, curves: Sequence[Curve], count: int) -> Curve:
        if not count:
            return Curve(np.zeros(0), np.zeros(0), {})
        failed, working = _stacked(curves, count)
        down, up = self.tree.probability(failed, working)
        if not any(curve.slopes for curve in curves):
            return Curve(up, down, {})
        weights = self.tree.gradient(failed, working)
        return Curve(up, down, added(*zip(weights, (curve.slopes for curve in curves), strict=True)))


def _stacked(curves: Sequence[Curve], count: int) -> tuple[Floats, Floats]:
    shape = (len(curves), count)
    return np.reshape([each.down for each in curves], shape), np.reshape([each.up for each in curves], shape)


class CauseProcess(Process):
    """One cause of a common-cause group, which has a share of the `life` of its members."""

    route = "closed form"

    def __init__(self, cause: Cause, group: CommonCause, life: Process, inquiry: Inquiry) -> None:
        self._cause, self._life = cause, life
        self._share_slopes = inquiry.wanted(_share_slopes(group, len(cause.members)))

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        return self._shared(self._life.at(times, slopes))

    def long_run(self, slopes: bool = True) -> LongRun:
        whole = self._life.long_run(slopes)
        return LongRun(self._shared(whole.curve), math.nan if whole.frequency else 0.0)

    def breaks(self, until: float) -> Iterable[float]:
        return self._life.breaks(until)

    def _shared(self, whole: Curve) -> Curve:
        down, up = self._cause.probabilities(whole.down, whole.up)
        by_life, by_share = np.full_like(up, self._cause.share), whole.down
        if self._cause.by_hazard:
            with np.errstate(all="ignore"):
                hazard = np.where(whole.down < 0.5, -np.log1p(-whole.down), -np.log(whole.up))
                by_life, by_share = np.where(whole.up > 1e-300, [by_life * up / whole.up, up * hazard], 0.0)
        return Curve(up, down, added((by_life, whole.slopes), (by_share, self._share_slopes)))


def _share_slopes(group: CommonCause, size: int) -> Mapping[str, float]:
    """The derivatives of the share of one cause of `size` members."""
    terms = []
    for place, factor in enumerate(group.factors):
        if gradient := gradient_of(factor):
            if group.model == "beta":
                slope = -1.0 if size == 1 else 1.0
            else:  # The shares are rational, so an imaginary part carries the exact derivative.
                dual = (*group.factors[:place], factor + 1e-30j, *group.factors[place + 1 :])
                slope = group.model_copy(update={"factors": dual}).shares()[size - 1].imag * 1e30
            # A cause whose share is 0 is not in the tree, so its part of the derivative cannot be had.
            is_complete = factor > 0 and (factor < 1 or group.model == "beta")
            terms.append((slope if is_complete else math.nan, gradient))
    return added(*terms)
