"""A chain over time, by whichever of three methods is quickest for its size and stiffness."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from wearline.engines.kernel import Floats
from wearline.engines.markov.chain import Chain, Flows, Measures, Numbers, Watch, flows_of
from wearline.engines.markov.krylov import WINDOW_RATIO, projected
from wearline.engines.markov.squaring import FEWEST_JUMPS, squared
from wearline.engines.markov.uniformization import jumps_needed, uniformized
from wearline.errors import LimitError, Problem

LARGEST_DENSE = 3_000
MOST_JUMPS = 1e7
_LONGEST_FALLBACK = 600.0


def transient(chain: Chain, times: ArrayLike, watch: Watch | None = None) -> Measures:
    """The chances of up and down, the flow between them and the time in each, at each of `times`."""
    moments, flows = np.asarray(times, np.float64).ravel(), flows_of(chain)
    results = np.empty((len(moments), 5), flows.initial.dtype)
    if len(moments):
        latest = float(moments.max())
        pace = float(flows.exits.real.max()) or 1 / (latest or 1.0)
        if not math.isfinite(64 * pace * latest):
            cause = f"A rate of {pace:g} over a time of {latest:g} is too large to compute with."
            raise LimitError(Problem(cause, "Check the rates and the times."))
        if _uniformizing_cost(flows, pace * latest, len(moments)) < 5e-4 or pace * latest <= FEWEST_JUMPS:
            results = uniformized(flows, pace, moments, watch)
        else:
            early = pace * moments <= FEWEST_JUMPS
            if early.any():
                results[early] = uniformized(flows, pace, moments[early], watch)
            late, where = np.unique(moments[~early], return_inverse=True)
            results[~early] = _late(flows, pace, late, watch)[where]
    return Measures(*results.T)


def _late(flows: Flows, pace: float, times: Floats, watch: Watch | None) -> Numbers:
    by_jumps = _uniformizing_cost(flows, pace * times[-1], len(times))
    by_squares = _squaring_cost(flows, pace * times[-1], len(times))
    # The other two methods never subtract, so they are worth some waiting.
    if min(by_jumps, by_squares) > 0.1 + _projecting_cost(flows, times):
        try:
            return projected(flows, times, watch)
        except LimitError:
            if min(by_jumps, by_squares) > _LONGEST_FALLBACK:
                raise
    return uniformized(flows, pace, times, watch) if by_jumps <= by_squares else squared(flows, pace, times)


# The costs are rough seconds. They only choose among methods that give the same answer.


def _uniformizing_cost(flows: Flows, jumps: float, count: int) -> float:
    if jumps > MOST_JUMPS:
        return math.inf
    work = jumps_needed(jumps) * (len(flows.graph.targets) + 3 * len(flows.exits) + 20)
    return 1e-9 * (work + 300 * count * math.sqrt(jumps))


def _squaring_cost(flows: Flows, jumps: float, count: int) -> float:
    size = len(flows.exits)
    if size > LARGEST_DENSE:
        return math.inf
    return (math.log2(jumps) + 10) * (2e-5 + 5e-11 * size**2 * (size + count + 40))


def _projecting_cost(flows: Flows, times: Floats) -> float:
    windows = min(len(times), 1 + math.log(times[-1] / times[0], WINDOW_RATIO))
    starts, targets, _ = flows.graph
    leaving = np.flatnonzero(np.diff(starts))
    goes_back = len(leaving) > 0 and np.any(np.minimum.reduceat(targets, starts[leaving]) < leaving)
    sweeps = 60 if goes_back else 3
    return windows * (0.01 + 3e-8 * (sweeps * len(targets) + 60 * len(flows.exits))) + 1e-3 * len(times)
