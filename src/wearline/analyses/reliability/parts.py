"""Solves one independent part of a system: by its Markov chain where it has one, or else by simulation."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wearline.analyses.options import Progress
from wearline.engines.kernel import Flags, Floats
from wearline.errors import LimitError, Problem
from wearline.model.gates import Fdep, Pand, Por, Vote
from wearline.model.system import Model

if TYPE_CHECKING:
    from wearline.engines.markov.chain import Chain

_SEEDS = 2**63
_MODULES_SHARE = 0.5
"""Of the usual work, for all simulated modules together. The rest is for the MTTF."""


@dataclass(frozen=True)
class Request:
    """The options of `reliability`, checked."""

    times: Floats
    method: str
    mttf: bool
    repair: bool
    lifetimes: int | None
    seed: int
    jobs: int | None
    state_limit: int | None
    memory: float | None
    progress: Progress | None


class Chained(NamedTuple):
    """A part solved exactly, by a chain that stops at its first failure."""

    chain: Chain
    failed: Floats
    working: Floats


class Simulated(NamedTuple):
    """A part of which `failures` out of `lifetimes` had failed by each time."""

    failures: Floats
    lifetimes: int
    is_certain: Flags
    """Where nothing is left to chance: at time 0, unless something is drawn then."""
    mttf: float | None
    mttf_standard_error: float | None
    assumptions: tuple[str, ...]
    reason: str | None

    @property
    def failed(self) -> Floats:
        return self.failures / self.lifetimes

    @property
    def working(self) -> Floats:
        return (self.lifetimes - self.failures) / self.lifetimes


Solved = Chained | Simulated


def chained(chain: Chain, times: Floats) -> Chained:
    from wearline.engines.markov.transient import transient

    measures = transient(chain, times)
    return Chained(chain, np.minimum(measures.down, 1.0), np.minimum(measures.up, 1.0))


def by_chain(part: Model, request: Request, *, gives_up: bool = False) -> Chained:
    """`gives_up` stops early where the chain would take long, for a caller that can do without it."""
    from wearline.analyses.generated_chain import QUICK_WORK, STATE_LIMIT, generate

    generated = generate(
        part,
        first_failure=True,
        repair=request.repair,
        state_limit=request.state_limit or STATE_LIMIT,
        work_limit=QUICK_WORK if gives_up and not request.state_limit else math.inf,
        progress=request.progress,
    )
    return chained(generated.chain, request.times)


def by_simulation(
    part: Model, request: Request, *, mttf: bool, reason: str | None = None, offset: int = 0
) -> Simulated:
    """Parts that are to be independent need different `offset`s to the seed."""
    from wearline.analyses.simulated_curves import simulated_unreliability

    curve = simulated_unreliability(
        part,
        request.times.tolist() or [0.0],
        repair=request.repair,
        mttf=mttf,
        lifetimes=request.lifetimes,
        seed=(request.seed + offset * (_SEEDS // 1_000_003)) % _SEEDS,
        jobs=request.jobs,
        progress=request.progress,
    )
    return Simulated(
        np.array(curve.failures, float)[: len(request.times)],
        int(curve.lifetimes),
        (request.times == 0) & (not _starts_by_chance(part)),
        curve.mttf if mttf else None,
        curve.mttf_standard_error if mttf else None,
        tuple(curve.assumptions),
        reason,
    )


def _starts_by_chance(part: Model) -> bool:
    if any(component.life.kind in ("fixed", "wiener", "glm") for component in part.components.values()):
        return True
    is_tossed = any(isinstance(gate, Fdep) and gate.probability < 1 for gate in part.gates.values())
    return is_tossed and bool(part.house_events or any(gate.kind == "not" for gate in part.gates.values()))


def solve_modules(modules: Mapping[str, Model], top: str, request: Request) -> dict[str, Solved]:
    """Each module by the surest method that the request allows. Copies of one module are generated once."""
    known: dict[Hashable, Chained | str] = {}
    found: dict[str, Chained | str] = {}
    for name, part in modules.items():
        shape = _shape(part) if len(modules) > 1 else None
        # An obstacle names a component of its own module, and is quick to find again.
        if shape not in known or (isinstance(known[shape], str) and _obstacle(part, request)):
            known[shape] = _chain_or_reason(part, request)
        found[name] = known[shape]
    left = sum(isinstance(each, str) for each in found.values())
    solved: dict[str, Solved] = {}
    for name, each in found.items():
        if isinstance(each, str):
            own = request if name == top else _with_share(modules[name], request, _MODULES_SHARE / left)
            wanted = request.mttf and name == top
            solved[name] = by_simulation(modules[name], own, mttf=wanted, reason=each, offset=len(solved))
        else:
            solved[name] = each
    return solved


def _with_share(part: Model, request: Request, share: float) -> Request:
    """The request with as many lifetimes as take this share of the work that a simulation usually gets."""
    from wearline.analyses.simulated_curves import USUAL_EVENTS, USUAL_LIFETIMES
    from wearline.analyses.simulation.sampling import effort_of, lifetimes_of
    from wearline.analyses.simulation.scope import require_simulable
    from wearline.engines.simulation.plans import operation_plan

    if request.lifetimes is not None:
        return request
    require_simulable(part, part.components)
    plan = operation_plan(part, None, float(request.times.max(initial=0.0)), repair=request.repair)
    effort = effort_of(part, plan, request.seed)
    return replace(request, lifetimes=lifetimes_of(None, effort, USUAL_LIFETIMES, share * USUAL_EVENTS))


def _obstacle(part: Model, request: Request) -> str | None:
    from wearline.analyses.generated_chain import obstacle

    return obstacle(part, first_failure=True, repair=request.repair)


def _chain_or_reason(part: Model, request: Request) -> Chained | str:
    from wearline.analyses.generated_chain import NoChainError

    if request.method != "auto":
        return by_chain(part, request)
    try:
        return by_chain(part, request, gives_up=True)
    except NoChainError as error:
        return error.reason
    except LimitError as error:
        return _in_passing(error.problems[0])


def _in_passing(problem: Problem) -> str:
    return problem.cause[0].lower() + problem.cause[1:].rstrip(".")


def _shape(part: Model) -> Hashable:
    """All that its chain depends on, with places in the order of declaration for names."""
    place = {name: place for place, name in enumerate((*part.components, *part.house_events, *part.gates))}
    components = tuple(
        (each.life, each.repair, each.age, each.dormancy, each.minimal_repairs)
        + ((place[each.load_sharing.when_failed], each.load_sharing.factor) if each.load_sharing else ())
        for each in part.components.values()
    )
    gates = tuple(
        (
            gate.kind,
            gate.failed if isinstance(gate, Vote) else gate.probability if isinstance(gate, Fdep) else 0,
            isinstance(gate, Pand | Por) and gate.exclusive,
            *map(place.__getitem__, gate.inputs),
        )
        for gate in part.gates.values()
    )
    groups = tuple(
        (group.model, group.factors, group.split, *map(place.__getitem__, group.members))
        for group in part.common_cause.values()
    )
    return components, tuple(part.house_events.values()), gates, groups, place[part.require_top()]
