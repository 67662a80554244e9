"""The expected saving of a renewal: the failures that it avoids, times what each costs, less the work.

Arrays have a row for each of the model's components, and maybe a column for each time.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from wearline.analyses.opportunity.index import stop_costs
from wearline.analyses.opportunity.structure import Structure
from wearline.analyses.planning import costs_of
from wearline.analyses.static_tree import StaticTree, static_tree
from wearline.engines import lives
from wearline.engines.diagrams.quadrature import mean_life
from wearline.engines.kernel import Flags, Floats
from wearline.engines.planning.renewal import as_new, avoided_failures, hazards_ahead
from wearline.model.lives import Life, Wiener
from wearline.model.system import Model
from wearline.model.unavailabilities import Glm, PeriodicTest


def default_look_ahead(model: Model, tree: StaticTree | None = None) -> float:
    """The system's mean life from new without repair, which is about the time to the next stop.

    Where that is not finite it is the shortest mean life of a component. It ends with the model's horizon.
    """
    tree = tree or static_tree(model, common_cause=False)
    new = [as_new(model.components[name].life) for name in tree.names]
    mending = any(isinstance(life, Glm | PeriodicTest) for life in new)
    life = (
        math.inf if mending else mean_life(lambda at: tree.probability(*lives.probabilities(new, at))[1])[0]
    )
    if not 0 < life < math.inf:
        every = (as_new(component.life) for component in model.components.values())
        means = (lives.mean(each) for each in every if not isinstance(each, Glm | PeriodicTest))
        life = min((mean for mean in means if mean > 0), default=math.inf)
    if model.operation and model.operation.horizon:
        life = min(life, model.operation.horizon)
    elif model.missions and model.missions.count:
        life = min(life, model.missions.length * model.missions.count)
    elif model.risk and model.risk.horizon:
        life = min(life, model.risk.horizon)
    return float(life) if life < math.inf else 1.0  # Nothing ages, so any look-ahead gives the same.


def present_ages(model: Model, times: Floats) -> Floats:
    """For a Wiener life, this is the time since it had its level."""
    own = [0.0 if isinstance(each.life, Wiener) else each.age for each in model.components.values()]
    return np.asarray(np.add.outer(own, times), dtype=float)


def survival(model: Model, ages: Floats) -> tuple[Floats, Floats]:
    """The probability that each life has ended by its age, and that it has not."""
    of = [component.life for component in model.components.values()]
    both = np.array([lives.probabilities([life], at) for life, at in zip(of, ages, strict=True)])
    return both[:, 0, 0], both[:, 1, 0]


def hazards_within(model: Model, ages: Floats, span: float, renewed: Flags) -> Floats:
    """The hazard that each component meets within `span`, from its age or else from new."""
    rows = zip(model.components.values(), ages, renewed, strict=True)
    starts = ((as_new(each.life), 0 * at) if new else (each.life, at) for each, at, new in rows)
    return np.array([hazards_ahead(life, at, np.array([span]))[:, 0] for life, at in starts])


def failures_avoided(model: Model, ages: Floats, look_ahead: float) -> Floats:
    alike: defaultdict[tuple[Life, int], list[int]] = defaultdict(list)
    for row, component in enumerate(model.components.values()):
        alike[component.life, component.minimal_repairs].append(row)
    avoided = np.empty(ages.shape)
    for (life, minimal_repairs), rows in alike.items():
        distinct, back = np.unique(ages[rows], return_inverse=True)
        batches = np.array_split(distinct, 1 + len(distinct) // 64)
        counts = np.concatenate([avoided_failures(life, at, look_ahead, minimal_repairs) for at in batches])
        avoided[rows] = counts[back].reshape(len(rows), -1)
    return avoided


def stop_chances(structure: Structure, hazards: Floats) -> Floats:
    """The probability that a component's failure stops a running system, while other failures wait."""
    model = structure.model
    tree = static_tree(model) if model.common_cause else structure.tree
    place = {name: index for index, name in enumerate(structure.names)}
    owners = [place[event.members[0]] for event in tree.events]
    # With a hazard capped, a component is all but surely failed and the system can still be running.
    capped = np.minimum(hazards[owners], 30.0)
    capped[structure.critical[owners] & tree.coherent] = 0.0  # A running system has these working.
    failed, working = -np.expm1(-capped), np.exp(-capped)
    for row, event in enumerate(tree.events):
        if event.cause:
            failed[row], working[row] = event.cause.probabilities(failed[row], working[row])
    decisive = tree.gradient(failed, working)
    running = tree.probability(failed, working)[1] + failed * decisive
    by_event = np.divide(decisive, running, out=np.ones_like(decisive), where=running > 0).clip(0.0, 1.0)
    chances = np.zeros(hazards.shape)
    for row, event in enumerate(tree.events):
        if event.kind == "component":
            chances[owners[row]] = by_event[row]
    chances[structure.critical & tree.coherent] = 1.0
    return chances


def failure_costs(model: Model, chances: Floats) -> Floats:
    """What one failure of each component costs, given the `chances` that it stops the system."""
    costs, by_row = model.costs, np.asarray(chances, dtype=float).T
    stop = stop_costs(model, (np.atleast_2d(by_row) == 1).all(axis=0))
    repair, restart = _times_down(model) if costs.lost_time_rate else (0.0, 0.0)
    if_stopped = stop + costs.lost_time_rate * restart
    if_running = costs.degraded_share * costs.lost_time_rate * repair
    always = costs_of(model, "corrective", model.components) + costs.setup
    return np.asarray(always + by_row * if_stopped + (1 - by_row) * if_running).T


def _times_down(model: Model) -> tuple[Floats, Floats]:
    """How long each component stays failed if the system runs on, and how long its stop lasts if not."""
    count = len(model.components)
    if model.missions and not model.operation:
        return np.full(count, model.missions.length / 2), np.full(count, model.missions.length / 2)
    means = np.array([lives.mean(each.repair) if each.repair else 0.0 for each in model.components.values()])
    renewal = model.operation.renewal if model.operation else None
    restart = np.full(count, lives.mean(renewal)) if renewal else means
    # Work that never ends is down to the horizon, which the saving does not price.
    return np.nan_to_num(means, posinf=0.0), np.nan_to_num(restart, posinf=0.0)
