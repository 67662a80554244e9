"""Dui and Wei's expected maintenance cost C, and the index −∂C/∂p of each component's survival p.

Probabilities have a row for each component and a column for each time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wearline.analyses.opportunity.structure import Structure
from wearline.analyses.planning import costs_of
from wearline.engines.kernel import Flags, Floats
from wearline.errors import listing
from wearline.model.system import Model

_SYSTEM_FAILURE = "costs: {system_failure: 50000}"


class Prices(NamedTuple):
    """By component. `stop` is what it costs when its failure stops the system."""

    corrective: Floats
    preventive: Floats
    stop: Floats


def stop_costs(model: Model, can_stop: Flags) -> Floats:
    """Each component's own downtime cost or else the system's, which only those that `can_stop` it need."""
    shared = model.costs.system_failure
    own = {name: component.cost.downtime for name, component in model.components.items()}
    missing = [name for name, stops in zip(own, can_stop, strict=True) if stops and own[name] is None]
    if shared is None and missing:
        what = f"the cost of a system failure, which {listing(missing, 'or', 3)} can cause"
        raise model.lacks(what, _SYSTEM_FAILURE, ("costs",))
    return np.array([(shared or 0.0) if cost is None else cost for cost in own.values()], dtype=float)


def prices_of(structure: Structure, policy: str) -> Prices:
    model = structure.model
    corrective, preventive = (costs_of(model, kind, structure.names) for kind in ("corrective", "preventive"))
    needs_shared = policy == "deferred" and model.costs.system_failure is None
    if needs_shared and max(structure.cut_sets.counts_by_order(), default=1) != 1:
        what = "the cost of a system failure that several components cause together"
        raise model.lacks(what, _SYSTEM_FAILURE, ("costs",))
    return Prices(corrective, preventive, stop_costs(model, structure.critical))


def immediate(structure: Structure, prices: Prices, failed: Floats, working: Floats) -> tuple[Floats, Floats]:
    """Each failure is repaired at once, and all that may go down with it is serviced."""
    critical, preventive = structure.critical[:, None], prices.preventive[:, None]
    service = preventive * working
    # What is serviced at a component's failure, and the probability of the failures at which it is serviced.
    others = critical * (service.sum(axis=0) - service)
    occasions = (critical * failed).sum(axis=0) - critical * failed
    for batch, allowed in structure.serviceable():
        others[batch] = allowed.T @ service
        occasions += allowed @ failed[batch]
    at_failure = critical * prices.stop[:, None] + prices.corrective[:, None] + others
    return (failed * at_failure).sum(axis=0), at_failure - preventive * occasions


def deferred(structure: Structure, prices: Prices, failed: Floats, working: Floats) -> tuple[Floats, Floats]:
    """Failures wait until a minimal cut set stops the system, and then all else is serviced."""
    rows, shared = structure.rows, structure.model.costs.system_failure or 0.0
    alone = structure.critical & (not structure.is_stopped(np.zeros(len(failed), bool)))
    own_share = alone * (prices.stop - shared)
    cost, index = own_share @ failed, np.repeat(own_share[:, None], failed.shape[1], axis=1)
    for column in range(failed.shape[1]):
        service = prices.preventive * working[:, column]
        sums = structure.cut_sets.weighted_sum(failed[rows, column], (prices.corrective - service)[rows])
        at_stop = shared + service.sum()
        cost[column] += at_stop * sums.product + sums.linear
        index[:, column] -= prices.preventive * sums.product
        index[rows, column] += at_stop * sums.product_by_weight + sums.linear_by_weight
        index[rows, column] += prices.preventive[rows] * sums.linear_by_cost
    return cost, index
