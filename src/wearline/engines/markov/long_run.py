"""The steady state of a chain, and its mean time to failure."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from wearline.engines.markov.balance import Balance
from wearline.engines.markov.chain import Chain, Flows, Numbers, absorbing, flows_of


class SteadyState(NamedTuple):
    """The limits of the probabilities of up and down, and of the flow from up to down."""

    up: Any
    down: Any
    frequency: Any


def limiting_probabilities(chain: Chain) -> Numbers:
    """Each state's probability in the long run: each closed class has the chance of ending in it."""
    return _limit(flows_of(chain))


def steady_state(chain: Chain) -> SteadyState:
    """The long run, for any number of closed classes."""
    flows = flows_of(chain)
    totals = _limit(flows) @ flows.rewards
    return SteadyState(*(totals / (totals[0] + totals[1])).tolist())


def mean_time_to_failure(chain: Chain) -> Any:
    """The mean time until the first down state: infinite if that may never come."""
    flows = flows_of(absorbing(chain))
    balance = Balance(flows.graph, np.zeros_like(flows.exits), flows.initial)
    up = ~chain.down
    if balance.closed()[up].any():
        return np.inf
    total = balance.solve(flows.initial)[up].sum().item()
    return total if total == total else np.inf  # Past the largest float.


def _limit(flows: Flows) -> Numbers:
    balance = Balance(flows.graph, np.zeros_like(flows.exits), flows.initial)
    return np.where(balance.closed(), balance.solve(flows.initial), 0)
