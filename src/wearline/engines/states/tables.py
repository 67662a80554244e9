"""A model as the arrays from which its chain is generated."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearline.engines.gate_tables import GateTables, gate_tables
from wearline.engines.kernel import Indices, Records
from wearline.engines.states.factors import NEVER, ONE, Factors
from wearline.engines.states.links import DEPENDENCY, INPUT, SHOCK, Links, close_order, links_of
from wearline.engines.states.memoryless import Clock, clock_of, stages_at
from wearline.engines.states.races import racing
from wearline.model.common_cause import CommonCause
from wearline.model.components import Component
from wearline.model.gates import Fdep
from wearline.model.lives import Duration, Exponential, Fixed, Gamma, Stages, Weibull, is_instant
from wearline.model.system import Model

INSTANT, NONE = -2, -3
"""In place of the rate of a repair or renewal: it takes no time, or there is none."""
HIT = -1
"""The outcome of a draw that fails something. Any other outcome is a stage."""
UNLIMITED = 30_000


PART = np.dtype(
    [
        ("likeness", "i4"),  # Equal for nodes that behave alike, wherever they stand.
        ("first_rate", "i4"),  # This and the next: the part of `rates` for its stages, or a shock's one rate.
        ("end_rate", "i4"),
        ("first_option", "i4"),  # This and the next: how it may start, or how an fdep's toss may fall.
        ("end_option", "i4"),
        ("first_link", "i4"),
        ("end_link", "i4"),
        ("first_victim", "i4"),  # This and the next: the part of `victims` that a shock breaks.
        ("end_victim", "i4"),
        ("restore", "i4"),
        ("repair", "i4"),
        ("dormancy", "i4"),
        ("load", "i4"),
        ("exposed", "i4"),  # Whether a dependency or a shock can fail it.
    ]
)
OPTION = np.dtype([("factor", "i4"), ("outcome", "i4")])
LINK = np.dtype([("role", "i4"), ("target", "i4"), ("edge", "i4")])


class Rules(NamedTuple):
    """How the system is run, and which reductions apply."""

    top: int
    components: int
    crews: int
    renewal: int
    stops: bool
    """Nothing matters once the system has failed, but the wait for its renewal if there is one."""
    ages_while_down: bool
    merges: bool
    lasting: bool
    """Failures are for good and states are merged, so only what can still change the top event counts."""
    refinements: int
    """Rounds in which like nodes are told apart by their surroundings; 0 without symmetry."""


class Plant(NamedTuple):
    """`parts` has a row for each node of the tree, and then one for each common cause."""

    parts: Records
    rates: Indices
    options: Records
    links: Records
    """From each node to all that can bear on its failing."""
    victims: Indices
    order: Indices
    """The order in which ties between like nodes are broken."""
    marked: Indices
    """The edges whose marks are part of a state."""
    at_rest: Records


class Reductions(NamedTuple):
    """`symmetry` counts like parts where it could name them; `merging` forgets what no longer matters."""

    symmetry: bool = True
    merging: bool = True


@dataclass(frozen=True)
class StateTables:
    gates: GateTables
    plant: Plant
    rules: Rules
    factors: Factors
    starts: int
    """The number of ways in which the components can start."""


class _Part(NamedTuple):
    kind: object
    clock: Clock = Clock(())
    options: Sequence[tuple[int, int]] = ()
    victims: Sequence[int] = ()
    repair: int = NONE
    dormancy: int = ONE
    load: int = ONE


def state_tables(
    model: Model, repaired: Collection[str], factors: Factors, reductions: Reductions, *, first_failure: bool
) -> StateTables:
    """The tables for a model in which everything bears on the top. Only the `repaired` components are."""
    gates, top, operation = gate_tables(model), model.require_top(), model.operation
    shocks, alone = _common_causes(model, gates.index, factors)
    parts = [
        _component(model.components[name], name in repaired, alone.get(name), factors)
        if name in model.components
        else _gate(model, name, factors)
        for name in gates.names
    ] + shocks
    crews = (
        operation.crews if operation and operation.crews and operation.crews < len(repaired) else UNLIMITED
    )
    recovers = bool(repaired) or any(gate.kind in ("not", "xor") for gate in model.gates.values())
    renewal = NONE if first_failure or not operation else _duration(operation.renewal, factors)
    lasting = reductions.merging and not recovers
    clocks = [(part.clock, part.repair) for part in parts[: gates.components]]
    symmetric = reductions.symmetry and len(set(clocks)) < len(clocks)
    pinned = racing(model, gates.names, recovers=recovers, queues=crews < UNLIMITED) if symmetric else set()
    links = links_of(model, gates.index, [shock.victims if shock.clock.rates else () for shock in shocks])
    rules = Rules(
        top=gates.index[top],
        components=gates.components,
        crews=int(crews),
        renewal=renewal,
        stops=first_failure or lasting or renewal != NONE,
        ages_while_down=not operation or operation.age_while_down,
        merges=reductions.merging,
        lasting=lasting,
        refinements=_refinements(links) if symmetric else 0,
    )
    order = close_order(links, rules.top) if symmetric else range(len(parts))
    plant = _plant(gates, parts, links, {gates.index[name] for name in (top, *pinned)}, order)
    starts = math.prod(len(part.options) or 1 for part in (*parts[: gates.components], *shocks))
    return StateTables(gates, plant, rules, factors, starts)


def _refinements(links: Links) -> int:
    """One round is enough for a plain tree. Dependencies can make a grid of it, which takes the most."""
    if sum(map(len, links)) < len(links):
        return 1
    return 4 if any(role == DEPENDENCY for own in links for role, _, _ in own) else 2


def _duration(duration: Duration | None, factors: Factors) -> int:
    if duration is None:
        return NONE
    return INSTANT if is_instant(duration) else clock_of(duration, factors).rates[0]


def _draw(chances: Sequence[int], outcomes: Sequence[int]) -> list[tuple[int, int]]:
    return [option for option in zip(chances, outcomes, strict=False) if option[0] != NEVER]


def _toss(probability: float, factors: Factors) -> list[tuple[int, int]]:
    return _draw(factors.derived(lambda p: [1 - p, p], probability), [0, HIT])


def _component(component: Component, is_repaired: bool, alone: _Part | None, factors: Factors) -> _Part:
    life, sharing = component.life, component.load_sharing
    if alone:
        clock, options = alone.clock, alone.options
    elif isinstance(life, Fixed):
        clock, options = Clock(()), _toss(life.probability, factors)
    else:
        clock = clock_of(life, factors)
        options = _draw(stages_at(life, component.age, factors), range(len(clock.rates)))
    if clock.rates == (NEVER,):
        clock = Clock(())
    repair = _duration(component.repair, factors) if is_repaired else NONE
    dormancy = factors.of(component.dormancy) if clock.rates else ONE
    load = factors.of(sharing.factor) if sharing else ONE
    return _Part((clock, repair), clock, options, (), repair, dormancy, load)


def _gate(model: Model, name: str, factors: Factors) -> _Part:
    gate = model.gates.get(name)
    if isinstance(gate, Fdep):
        options = _toss(gate.probability, factors)
        return _Part(("fdep", *options), options=options)
    kind = gate.kind if gate else "house"
    return _Part("vote" if kind in ("and", "or") else kind)


def _common_causes(
    model: Model, index: dict[str, int], factors: Factors
) -> tuple[list[_Part], dict[str, _Part]]:
    """A shock for each set of members that can fail together, and for each member its life alone."""
    shocks, alone = [], {}
    for group in model.common_cause.values():
        for size, cause in enumerate(_causes_by_size(model, group, factors), start=1):
            if size == 1:
                alone.update(dict.fromkeys(group.members, cause))
            elif cause.clock.rates or any(outcome == HIT for _, outcome in cause.options):
                sets = itertools.combinations([index[member] for member in group.members], size)
                shocks += [cause._replace(victims=victims) for victims in sets]
    return shocks, alone


def _causes_by_size(model: Model, group: CommonCause, factors: Factors) -> Iterator[_Part]:
    life, size = model.components[group.members[0]].life, len(group.members)

    def shares(*numbers: Any) -> list[Any]:
        if group.model == "beta":
            return [1 - numbers[0], *[0.0] * (size - 2), numbers[0]]
        return group.model_copy(update={"factors": numbers}).shares()

    if isinstance(life, Fixed):
        both = factors.derived(
            lambda p, *numbers: [each for share in shares(*numbers) for each in (1 - p * share, p * share)],
            life.probability,
            *group.factors,
        )
        for place in range(size):
            yield _Part("at the start", options=_draw(both[2 * place :], [0, HIT]))
        return
    assert isinstance(life, Exponential | Stages | Weibull | Gamma)
    if isinstance(life, Weibull | Gamma):
        power, number = -1, life.scale
    else:
        power, number = 1, life.rate if isinstance(life, Exponential) else life.rates[0]
    for rate in factors.derived(
        lambda x, *rest: [x**power * s for s in shares(*rest)], number, *group.factors
    ):
        yield _Part(("shock", rate), Clock(() if rate == NEVER else (rate,)))


def _appended(whole: list[Any], more: Sequence[Any]) -> tuple[int, int]:
    """Where `more` starts and ends in the whole."""
    whole += more
    return len(whole) - len(more), len(whole)


def _plant(
    gates: GateTables, parts: list[_Part], links: Links, unique: set[int], order: Sequence[int]
) -> Plant:
    """Pack the parts. Those that are `unique` are like no other."""
    likeness: dict[object, int] = {}
    rows, rates, options, victims = [], list[int](), list[tuple[int, int]](), list[int]()
    packed, marked = list[tuple[int, int, int]](), []
    for node, (part, own) in enumerate(zip(parts, links, strict=True)):
        row = [likeness.setdefault(node if node in unique else part.kind, len(likeness))]
        row += (*_appended(rates, part.clock.rates), *_appended(options, part.options))
        row += (*_appended(packed, own), *_appended(victims, part.victims))
        exposed = any(role in (DEPENDENCY, SHOCK) for role, _, _ in own)
        rows.append((*row, part.clock.restore, part.repair, part.dormancy, part.load, exposed))
        is_ordered = part.kind in ("pand", "por")
        marked += [edge for role, _, edge in own if role == DEPENDENCY or (role == INPUT and is_ordered)]
    return Plant(
        np.array(rows, PART),
        np.array(rates, np.int32),
        np.array(options, OPTION),
        np.array(packed, LINK),
        np.array(victims, np.int32),
        np.array(order, np.int32),
        np.array(marked, np.int32),
        gates.at_rest,
    )
