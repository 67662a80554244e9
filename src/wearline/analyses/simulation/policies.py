"""Tables for the opportunistic and selective policies, from the planners' own definitions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wearline.analyses.opportunity import saving
from wearline.analyses.opportunity.structure import Structure
from wearline.engines import lives
from wearline.engines.kernel import Floats, Indices
from wearline.engines.planning.renewal import as_new, avoided_failures
from wearline.engines.simulation.layout import BY_AGE, BY_INDEX, BY_SAVING, Policy
from wearline.engines.simulation.plans import NO_POLICY
from wearline.errors import KeyPath, LimitError, Problem
from wearline.model.gates import CONSTRAINT_KINDS, STATIC_KINDS, Fdep
from wearline.model.lives import Stages, Wiener
from wearline.model.strategies import Opportunistic, Selective, Strategy, spread
from wearline.model.structure import below
from wearline.model.system import Model

MOST_GROUPS = 2_000
MOST_CUT_SETS = 20_000
_POINTS = 257
_LEVELS = 17


def policy_of(model: Model, strategy: Strategy, horizon: float, path: KeyPath) -> Policy:
    structure = Structure(static_likeness(model))
    extents = np.array([_extent(model, name, horizon) for name in model.components])
    policy = NO_POLICY._replace(
        diagram=_diagram(structure), extents=extents, critical=structure.critical.astype(np.int64)
    )
    if strategy.selective:
        policy = _selective(policy, model, strategy.selective, (*path, "selective"))
    if strategy.opportunistic:
        policy = _opportunistic(policy, structure, strategy.opportunistic, (*path, "opportunistic"))
    return policy


def static_likeness(model: Model) -> Model:
    """The static tree by which policies judge a dynamic one. What then happens follows the real gates.

    Spare and pand gates become `and`, a por its first input, and a sure dependency an `or` with its trigger.
    """
    if all(gate.kind in STATIC_KINDS for gate in model.gates.values()):
        return model
    triggers: dict[str, list[str]] = {}
    for gate in model.gates.values():
        if isinstance(gate, Fdep) and gate.probability == 1:
            for dependent in gate.dependents:
                triggers.setdefault(dependent, []).append(gate.trigger)
    beneath = {trigger: set(below(model, [trigger])) for names in triggers.values() for trigger in names}
    # Only triggers that hang on no dependent themselves, which could close a cycle.
    gates: dict[str, Any] = {
        f"{name} out of action": {
            "or": [
                name,
                *{
                    t: None
                    for t in names
                    if t != name and (t in model.components or beneath[t].isdisjoint(triggers))
                },
            ]
        }
        for name, names in triggers.items()
    }
    written = model.to_data()["gates"]
    for name, gate in model.gates.items():
        if gate.kind not in CONSTRAINT_KINDS:
            inputs = [f"{each} out of action" if each in triggers else each for each in gate.inputs]
            if gate.kind == "vote":
                gates[name] = {"vote": {**written[name]["vote"], "of": inputs}}
            else:
                kind = gate.kind if gate.kind in STATIC_KINDS else "and"
                gates[name] = {kind: inputs[:1] if gate.kind == "por" else inputs}
    return model.with_sections(gates=gates, strategies=None)


def _diagram(structure: Structure) -> Indices:
    flat = structure.flat()
    rows = np.column_stack([np.maximum(flat.variable, 0), flat.low, flat.high])
    return np.vstack([rows, [0, flat.root, flat.root]]).astype(np.int32)


def _extent(model: Model, name: str, horizon: float) -> float:
    """The age, or the level, beyond which a component is hardly ever found."""
    component = model.components[name]
    if isinstance(component.life, Wiener):
        return float(component.life.threshold)
    reach = 5 * lives.mean(component.life) * math.sqrt(1 + component.minimal_repairs)
    return float(component.age + (min(horizon, reach) or horizon))


def _selective(policy: Policy, model: Model, selective: Selective, path: KeyPath) -> Policy:
    if model.missions is None:
        cause = "The selective policy decides in the breaks between missions, and the model has none."
        raise model.error(path, cause, "Use 'missions', or the opportunistic policy.")
    required = selective.required_reliability
    if required is None and (required := model.missions.required_reliability) is None:
        raise model.lacks(
            "the reliability that 'selective' is to reach", "selective: {required_reliability: 0.9}", path
        )
    risks = np.zeros((len(model.components), _POINTS))
    for row, component in enumerate(model.components.values()):
        if isinstance(component.life, Stages):
            ages = np.linspace(0, policy.extents[row], _POINTS)
            risks[row] = lives.probabilities([component.life] * _POINTS, model.missions.length, ages)[0][:, 0]
    return policy._replace(
        required=float(required), ignore_damage=selective.ignore_damage, most_groups=MOST_GROUPS, risks=risks
    )


def _opportunistic(policy: Policy, structure: Structure, rule: Opportunistic, path: KeyPath) -> Policy:
    model = structure.model
    policy = policy._replace(
        deferred=rule.policy == "deferred",
        budget=math.inf if rule.budget is None else float(rule.budget),
        system_failure=float(model.costs.system_failure or 0),
    )
    older_than = spread(rule.older_than, model.components)
    ripe = np.array(
        [older_than.get(name, math.inf if rule.by == "age" else 0.0) for name in model.components]
    )
    if rule.by == "age":
        if not older_than:
            raise model.lacks(
                "the ages from which to service", "opportunistic: {by: age, older_than: 2000}", path
            )
        policy = policy._replace(rank_by=BY_AGE)
    elif rule.by == "saving":
        merits = _savings(structure, rule, policy.extents)
        policy = policy._replace(rank_by=BY_SAVING, merits=merits)
        for row, component in enumerate(model.components.values()):
            if not (paying := np.flatnonzero(merits[row] > 0)).size:
                ripe[row] = math.inf
            elif not isinstance(component.life, Wiener):
                ripe[row] = max(ripe[row], policy.extents[row] * (paying[0] - 1) / (_POINTS - 1))
    else:
        policy = _by_index(policy, structure, path)
    if rule.components is not None:
        ripe[[name not in rule.components for name in model.components]] = math.inf
    return policy._replace(ripe_ages=ripe)


def _savings(structure: Structure, rule: Opportunistic, extents: Floats) -> Floats:
    """Each component's expected saving over its age or level. The others are taken as new."""
    model = structure.model
    look_ahead = rule.look_ahead or saving.default_look_ahead(model, structure.tree)
    chances = structure.critical.astype(float)
    if rule.policy == "deferred":
        count, span = len(chances), min(look_ahead, saving.default_look_ahead(model, structure.tree))
        hazards = saving.hazards_within(model, np.zeros((count, 1)), span, np.ones(count, dtype=bool))
        chances = saving.stop_chances(structure, hazards)[:, 0]
    failure_costs, grid = saving.failure_costs(model, chances), np.linspace(0, 1, _POINTS)
    merits = np.empty((len(chances), _POINTS))
    for row, component in enumerate(model.components.values()):
        if isinstance(component.life, Wiener):
            shares = np.linspace(0, 0.999, _LEVELS)
            worn = (component.life.model_copy(update={"level": share * extents[row]}) for share in shares)
            avoided = np.interp(grid, shares, [avoided_failures(life, 0.0, look_ahead)[0] for life in worn])
        else:
            avoided = avoided_failures(
                component.life, grid * extents[row], look_ahead, component.minimal_repairs
            )
        merits[row] = failure_costs[row] * avoided - (component.cost.preventive or 0.0)
    return merits


def _by_index(policy: Policy, structure: Structure, path: KeyPath) -> Policy:
    model, grid, extents = structure.model, np.linspace(0, 1, _POINTS), policy.extents.copy()
    of = [as_new(component.life) for component in model.components.values()]
    for row, life in enumerate(of):
        if isinstance(life, Wiener):  # The index goes by age even for these.
            extents[row] = min(5 * lives.mean(life), 1e12)
    survival = np.array(
        [lives.probabilities([life], grid * extents[row])[1][0] for row, life in enumerate(of)]
    )
    policy = policy._replace(rank_by=BY_INDEX, merits=survival, extents=extents)
    if policy.deferred:
        if (count := sum(structure.cut_sets.counts_by_order().values())) > MOST_CUT_SETS:
            cause = (
                f"The deferred index sums over {count:,} cut sets, and the simulator takes {MOST_CUT_SETS:,}."
            )
            raise LimitError(model.source.locate(Problem(cause, "Write 'by: saving'.", path)))
        cuts = structure.cut_sets.most_probable(np.full(len(structure.rows), 0.5), max(1, count))
        starts, members = _packed([structure.rows[list(rows)] for rows, _ in cuts if rows])
        return policy._replace(cut_starts=starts, cut_members=members)
    rivals: list[Any] = [[] for _ in of]
    for batch, allowed in structure.serviceable():
        for component, column in zip(batch, allowed.T, strict=True):
            rivals[component] = np.setdiff1d(np.flatnonzero((column == 0) & ~structure.critical), [component])
    starts, members = _packed(rivals)
    return policy._replace(rival_starts=starts, rivals=members)


def _packed(lists: list[Any]) -> tuple[Indices, Indices]:
    starts = np.cumsum([0, *map(len, lists)]).astype(np.int32)
    return starts, np.array([each for members in lists for each in members], dtype=np.int32)
