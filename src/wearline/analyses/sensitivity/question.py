"""Derivatives and elasticities of every measure to every parameter, and sweeps over a range."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from wearline.analyses import options
from wearline.analyses.options import Progress, Times
from wearline.analyses.processes.process import METHODS, SIMULATED, STEP, Inquiry
from wearline.analyses.processes.running import (
    has_built_in_repair,
    obstacle_to_running,
    running_assumptions,
    strategy_assumptions,
    times_asked,
)
from wearline.analyses.sensitivity.measures import Measure, Sampling, measures_of
from wearline.analyses.sensitivity.parameters import Parameters, parameters_of
from wearline.analyses.sensitivity.result import SensitivityResult, Sweep
from wearline.analyses.sensitivity.slopes import Slopes, plain
from wearline.analyses.sensitivity.sweeps import Sweeps, swept_values
from wearline.analyses.static_time import is_timeless
from wearline.engines.kernel import Floats
from wearline.errors import InputError, LimitError, Problem
from wearline.model.formula import gradient_of
from wearline.model.system import Model

MOST_POINTS = 500_000
"""The parameters and the swept values together, times the number of times."""


def sensitivity(
    model: Model,
    *,
    time: Times | None = None,
    sweep: Sweeps | None = None,
    parameters: str | Iterable[str] | None = None,
    repair: bool = True,
    no_repair: bool = False,
    lifetimes: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> SensitivityResult:
    """How availability, reliability, MTTF and profit change with each parameter.

    `parameters` names some of them, or is "all" to add the plain numbers of lives and repairs, which stand
    in anyway if the file has no parameters. `sweep` is "mu=0.01:0.1:10" or {"mu": [0.01, 0.02]}.
    `no_repair` leaves repairs out of reliability and MTTF. The rest is for parts that must be simulated.
    """
    size = None if lifetimes is None else options.whole("lifetimes", lifetimes, 2, 10**9)
    sampling = Sampling(size, options.seed_of(seed), options.jobs_of(jobs))
    ranges, times, repair = swept_values(sweep), np.array(_times(model, time)), repair and not no_repair
    _check_model(model, repair)
    named = parameters_of(model, parameters, ranges)
    _check_size(len(named.asked) + sum(map(len, ranges.values())), len(times))
    for name, values in ranges.items():  # A value out of range is refused before any long work.
        for value in (min(values), max(values)):
            _variant(named, name, value)
    inquiry = Inquiry(
        repair=repair, parameters=frozenset(map(named.keys.__getitem__, named.asked)), progress=progress
    )
    measures, routes = measures_of(named.model, times, inquiry, sampling)
    sweeps = {name: _sweep(named, name, values, times, inquiry, sampling) for name, values in ranges.items()}
    method = max((measure.method for measure in measures.values()), key=METHODS.index)
    is_random = method == SIMULATED or any(each.standard_errors for each in sweeps.values())
    return SensitivityResult(
        method=method,
        methods={name: measure.method for name, measure in measures.items()},
        routes=routes,
        times=tuple(times.tolist()),
        parameters={name: named.value(name) for name in named.asked},
        values={name: plain(measure.value) for name, measure in measures.items()},
        value_errors={name: plain(each.error) for name, each in measures.items() if each.error is not None},
        **Slopes(measures, named).fields(),
        sweep=sweeps,
        seed=sampling.seed if is_random else None,
        assumptions=tuple(_assumptions(model, measures, repair)),
        model=model,
    )


def _times(model: Model, time: Times | None) -> tuple[float, ...]:
    return times_asked(model, time, running=False) or (
        (0.0,) if model.components and is_timeless(model) else ()
    )


def _check_model(model: Model, repair: bool) -> None:
    if not model.markov:
        model.require_top()
    elif obstacle := obstacle_to_running(model):
        raise obstacle
    elif not repair:
        cause = "a chain written by hand does not say which of its transitions are repairs."
        raise options.bad_option("no_repair", cause, "Set their rates to 0 with --set.")


def _check_size(cases: int, times: int) -> None:
    if cases * times > MOST_POINTS:
        cause = f"{cases:,} parameters and swept values at {times:,} times are over {MOST_POINTS:,} points."
        raise LimitError(Problem(cause, "Ask for fewer times, or choose some with --parameters."))


def _variant(named: Parameters, name: str, value: float) -> Model:
    try:
        return named.model.with_parameters({named.keys[name]: value})
    except InputError as error:
        first = error.problems[0]
        reason = first.cause.replace(f"{named.keys[name]} =", f"{name} =")
        raise InputError(replace(first, cause=f"--sweep: {name} cannot be {value:g}: {reason}")) from None


def _sweep(
    named: Parameters,
    name: str,
    values: tuple[float, ...],
    times: Floats,
    inquiry: Inquiry,
    sampling: Sampling,
) -> Sweep:
    points = []
    for done, value in enumerate(values):
        inquiry.report(f"Sweeping {name}", done / len(values))
        points.append(
            measures_of(_variant(named, name, value), times, Inquiry(repair=inquiry.repair), sampling)[0]
        )
    simulated = [key for key in points[0] if any(point[key].error is not None for point in points)]
    return Sweep(
        values=values,
        measures={key: tuple(plain(point[key].value) for point in points) for key in points[0]},
        standard_errors={key: tuple(plain(point[key].error) for point in points) for key in simulated},
    )


def _assumptions(model: Model, measures: Mapping[str, Measure], repair: bool) -> Iterator[str]:
    if any(map(gradient_of, model.parameters.values())):
        yield "One parameter changes at a time, and those defined by a formula over it follow."
    if "availability" in measures:
        yield from running_assumptions(model)
    else:
        yield from strategy_assumptions(model)
        yield "Reliability is of one mission. There is no availability, since repairs wait for its end."
    if has_built_in_repair(model):
        yield "Some events have their repair built in, so the tree gives no reliability and no MTTF."
    elif not repair and any(each.repair for each in model.components.values()):
        yield "Reliability and MTTF count no repair; availability and profit do."
    if "mttf" in measures and any(gate.kind in ("not", "xor") for gate in model.gates.values()):
        yield (
            "A static tree with negation can recover by itself. Its reliability is then the probability "
            "of being up at that time, and it has no MTTF."
        )
    if any(measure.slope_errors for measure in measures.values()):
        yield (
            f"A derivative to a parameter of a simulated part is the slope between {STEP:.0%} above and "
            "below it, with the same random numbers. It is not given where no lifetime differed."
        )
