"""Splits the system into modules, has each solved by the surest method, and puts the answer together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wearline.analyses import options
from wearline.analyses.options import Progress, Times
from wearline.analyses.reliability import estimates, mean_time, notes
from wearline.analyses.reliability.estimates import Estimate, Structure
from wearline.analyses.reliability.mean_time import MeanTime
from wearline.analyses.reliability.parts import (
    Request,
    Simulated,
    Solved,
    by_chain,
    by_simulation,
    chained,
    solve_modules,
)
from wearline.analyses.reliability.result import (
    BDD,
    EXACT,
    MARKOV,
    MIXED,
    SIMULATION,
    ReliabilityResult,
    SolvedPart,
)
from wearline.analyses.splitting import Split, split
from wearline.analyses.static_time import default_time, is_timeless, measure_of
from wearline.analyses.static_tree import static_tree
from wearline.errors import listing
from wearline.model.system import Model

if TYPE_CHECKING:
    from wearline.analyses.static_tree import StaticTree

METHODS = ("auto", EXACT, BDD, MARKOV, SIMULATION)
MOST_LIFETIMES = 10**12
MOST_STATES = 100_000_000


class _Answer(NamedTuple):
    estimate: Estimate
    mean: MeanTime
    parts: tuple[SolvedPart, ...]
    notes: tuple[str, ...] = ()
    measure: str = "unreliability"
    constant: bool | None = None


def reliability(
    model: Model,
    *,
    time: Times | None = None,
    method: str = "auto",
    mttf: bool = True,
    repair: bool = True,
    no_mttf: bool = False,
    no_repair: bool = False,
    lifetimes: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    state_limit: float | None = None,
    memory: float | None = None,
    progress: Progress | None = None,
) -> ReliabilityResult:
    """The probability that the system has failed by each `time`, and the mean time to that first failure.

    `time` defaults to the mission length or the horizon; with neither, only the mean is given. `method` "auto"
    simulates only the modules that no exact method serves, and "exact" refuses to. "bdd", "markov" and
    "simulation" take the whole system by that one method. `no_mttf=True` is `mttf=False`, and so for repair.
    """
    times, time_notes = _times(model, time, mttf and not no_mttf)
    request = Request(
        times=np.array(times, float),
        method=options.choice("method", method, METHODS),
        mttf=mttf and not no_mttf,
        repair=repair and not no_repair,
        lifetimes=None if lifetimes is None else options.whole("lifetimes", lifetimes, 2, MOST_LIFETIMES),
        seed=options.seed_of(seed),
        jobs=None if jobs is None else options.jobs_of(jobs),
        state_limit=None
        if state_limit is None
        else options.whole("state_limit", state_limit, 1, MOST_STATES),
        memory=None if memory is None else options.amount("memory", memory, positive=True),
        progress=progress,
    )
    answer = _of_written_chain(model, request) if model.markov else _of_components(model, request)
    found, methods = answer.estimate, {part.method for part in answer.parts}
    assumed = (
        *time_notes,
        *notes.assumptions(model, answer.measure, request.repair),
        *answer.notes,
        answer.mean.note,
    )
    return ReliabilityResult(
        method=EXACT if SIMULATION not in methods else SIMULATION if len(methods) == 1 else MIXED,
        measure=answer.measure,
        top=model.top,
        times=times,
        unreliability=tuple(found.failed.tolist()),
        reliability=tuple(found.working.tolist()),
        standard_error=tuple(found.standard_error.tolist()),
        low=tuple(found.low.tolist()),
        high=tuple(found.high.tolist()),
        is_upper_bound=tuple(found.is_upper_bound.tolist()),
        mttf=answer.mean.value,
        mttf_standard_error=answer.mean.standard_error,
        always_failed=answer.constant is True,
        never_failed=answer.constant is False,
        required_reliability=model.missions.required_reliability if model.missions else None,
        seed=request.seed if SIMULATION in methods else None,
        parts=answer.parts,
        assumptions=tuple(dict.fromkeys(note for note in assumed if note)),
        warnings=(notes.STATE_WARNING,) if answer.measure == "state" else (),
        model=model,
    )


def _times(model: Model, time: Times | None, has_mean: bool) -> tuple[tuple[float, ...], tuple[str, ...]]:
    if time is not None:
        return options.times(time), ()
    if (own := options.own_time(model)) is not None:
        return (own,), (f"The time is the model's {'mission length' if model.missions else 'horizon'}.",)
    is_fixed = bool(model.components or model.gates) and is_timeless(model)
    if (usual := default_time(model)) is not None:
        note = f"Open-PSA files hold no mission time, so it is taken as {usual:g}. Set it with --time."
        return (usual,), () if is_fixed else (note,)
    if is_fixed and not any(component.repair for component in model.components.values()):
        return (0.0,), ()
    if not has_mean:
        cause = "the model has no mission length or horizon, and the MTTF is left out."
        raise options.bad_option("time", cause, "Give one or more times, such as --time 100,1000.")
    return (), ()


def _of_written_chain(model: Model, request: Request) -> _Answer:
    from wearline.analyses.written_chain import written_chain
    from wearline.engines.markov.chain import absorbing

    if request.method in (BDD, SIMULATION):
        raise options.bad_option(
            "method", "a chain written by hand is solved as it is.", "Leave the option out."
        )
    if not request.repair:
        cause = "a chain written by hand does not say which of its transitions are repairs."
        raise options.bad_option("no_repair", cause, "Give their rate a parameter, and --set that to 0.")
    return _of_one_part(model, chained(absorbing(written_chain(model).chain), request.times), request)


def _of_components(model: Model, request: Request) -> _Answer:
    model.require_top()
    if request.method == SIMULATION:
        return _of_one_part(model, by_simulation(model, request, mttf=request.mttf), request)
    if request.method == MARKOV:
        return _of_one_part(model, by_chain(model, request), request)
    parts = split(model, first_failure=True, repair=request.repair)
    if request.method == BDD and parts.modules:
        names = listing([f"'{name}'" for name in parts.modules], most=3)
        cause = f"a decision diagram cannot follow the order of failures and repairs in {names}."
        raise options.bad_option(
            "method", cause, "Leave the option out, or add --no-repair if repair is the cause."
        )
    modules = solve_modules(parts.modules, parts.top, request)
    if parts.top in modules:
        return _of_one_part(parts.modules[parts.top], modules[parts.top], request)
    return _of_tree(model, parts, modules, request)


def _of_one_part(model: Model, part: Solved, request: Request) -> _Answer:
    mean = mean_time.of_part(model, part) if request.mttf else MeanTime()
    record = _record(model, part)
    if isinstance(part, Simulated):
        return _Answer(_estimate_of(part), mean, (record,), part.assumptions)
    down = part.chain.down
    constant = True if down.all() else None if down.any() else False
    return _Answer(_estimate_of(part), mean, (record,), constant=constant)


def _estimate_of(part: Solved) -> Estimate:
    if isinstance(part, Simulated):
        return estimates.estimate(estimates.ONE_PART, part.failed[None], part.working[None], {0: part})
    return estimates.exact(part.failed, part.working)


def _record(model: Model, part: Solved) -> SolvedPart:
    method, size, reason = (
        (SIMULATION, part.lifetimes, part.reason)
        if isinstance(part, Simulated)
        else (MARKOV, part.chain.size, None)
    )
    found = _estimate_of(part)
    return SolvedPart(
        name=model.top or "chain",
        method=method,
        components=len(model.components),
        size=size,
        unreliability=tuple(found.failed.tolist()),
        is_upper_bound=tuple(found.is_upper_bound.tolist()),
        reason=reason,
    )


def _of_tree(model: Model, parts: Split, modules: dict[str, Solved], request: Request) -> _Answer:
    tree = static_tree(parts.model, leaves=modules, memory=request.memory, progress=request.progress)
    failed, working = tree.event_probabilities(
        request.times, {name: (part.failed, part.working) for name, part in modules.items()}
    )
    simulated = {tree.row[name]: part for name, part in modules.items() if isinstance(part, Simulated)}
    found = estimates.estimate(Structure(tree.probability, tree.gradient), failed, working, simulated)
    mean = mean_time.of_tree(model, tree, modules, request) if request.mttf else MeanTime()
    own = SolvedPart(
        name=parts.top,
        method=BDD,
        components=sum(event.name in model.components and event.name not in modules for event in tree.events),
        size=tree.diagram.size,
        unreliability=tuple(found.failed.tolist()),
        is_upper_bound=tuple(found.is_upper_bound.tolist()),
    )
    records = (own, *(_record(parts.modules[name], part) for name, part in modules.items()))
    return _Answer(found, mean, records, tuple(_notes_of(simulated)), _measure(model, tree), tree.constant)


def _notes_of(simulated: dict[int, Simulated]) -> Iterator[str]:
    return (note for part in simulated.values() for note in part.assumptions)


def _measure(model: Model, tree: StaticTree) -> str:
    measure = measure_of(tree)
    may_come_and_go = not tree.coherent and tree.constant is None and not is_timeless(model)
    return "state" if measure == "unreliability" and may_come_and_go else measure
