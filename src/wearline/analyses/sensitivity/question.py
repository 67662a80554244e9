"""Derivatives and elasticities of every measure to every parameter, and sweeps over a range."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wearline.analyses import options
from wearline.analyses.options import Progress, Times
from wearline.analyses.processes.process import METHODS, SIMULATED, Inquiry
from wearline.analyses.processes.running import (
    is_ever_repaired,
    obstacle_to_running,
    running_assumptions,
    strategy_assumptions,
    times_asked,
)
from wearline.analyses.processes.simulated import STEP
from wearline.analyses.sensitivity.measures import Findings, Measure, Sampling, measures_of
from wearline.analyses.sensitivity.parameters import Parameters, counting_parameters, parameters_of
from wearline.analyses.sensitivity.result import Measured, SensitivityResult, Sweep
from wearline.analyses.sensitivity.sweeps import Sweeps, swept_values
from wearline.analyses.static_time import is_timeless
from wearline.engines.kernel import Floats
from wearline.errors import InputError, LimitError, Problem, listing
from wearline.model.system import Model

MOST_DERIVATIVES = 2_000_000
"""Parameters times times."""


def sensitivity(
    model: Model,
    *,
    time: Times | None = None,
    sweep: Sweeps | None = None,
    parameters: str | Iterable[str] | None = None,
    repair: bool = True,
    no_repair: bool = False,
    lifetimes: int | None = None,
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
    ranges, times = swept_values(sweep), np.array(_times(model, time))
    repair = repair and not no_repair
    _check(model, repair)
    named = parameters_of(model, parameters, ranges)
    if len(named.asked) * len(times) > MOST_DERIVATIVES:
        cause = f"{len(named.asked):,} parameters at {len(times):,} times are over {MOST_DERIVATIVES:,} derivatives."
        raise LimitError(Problem(cause, "Ask for fewer times, or choose some with --parameters."))
    variants = {name: [_variant(named, name, value) for value in values] for name, values in ranges.items()}
    inquiry = Inquiry(
        repair=repair, parameters=frozenset(named.keys[name] for name in named.asked), progress=progress
    )
    found = measures_of(named.model, times, inquiry, sampling)
    measures, counts = found.measures, counting_parameters(named.model)
    slopes = {name: _slopes(measure, named, counts) for name, measure in measures.items()}
    elasticities = {name: _elasticities(measures[name], by_name, named) for name, by_name in slopes.items()}
    sweeps = {
        name: _sweep(name, ranges[name], each, times, inquiry, sampling) for name, each in variants.items()
    }
    method = max((measure.method for measure in measures.values()), key=METHODS.index)
    ranked_by, ranking = _ranking(model, measures, elasticities)
    return SensitivityResult(
        method=method,
        methods={name: measure.method for name, measure in measures.items()},
        routes=found.routes,
        times=tuple(times.tolist()),
        parameters={name: named.value(name) for name in named.asked},
        values={name: _plain(measure.value) for name, measure in measures.items()},
        derivatives=_all_plain(slopes),
        elasticities=_all_plain(elasticities),
        standard_errors=_all_plain(
            {name: _errors(each, named) for name, each in measures.items() if each.slope_errors}
        ),
        ranked_by=ranked_by,
        ranking=ranking,
        sweep=sweeps,
        seed=sampling.seed
        if method == SIMULATED or any(each.standard_errors for each in sweeps.values())
        else None,
        assumptions=_assumptions(model, found, repair),
        warnings=_warnings(named, counts, measures, slopes),
        model=model,
    )


def _times(model: Model, time: Times | None) -> tuple[float, ...]:
    return times_asked(model, time, running=False) or (
        (0.0,) if model.components and is_timeless(model) else ()
    )


def _check(model: Model, repair: bool) -> None:
    if not model.markov:
        model.require_top()
    elif obstacle := obstacle_to_running(model):
        raise obstacle
    elif not repair:
        cause = "a chain written by hand does not say which of its transitions are repairs."
        raise options.bad_option("no_repair", cause, "Set their rates to 0 with --set.")


def _variant(named: Parameters, name: str, value: float) -> Model:
    try:
        return named.model.with_parameters({named.keys[name]: value})
    except InputError as error:
        first = error.problems[0]
        cause = f"--sweep: {name} cannot be {value:g}: {first.cause.replace(named.keys[name] + ' =', name + ' =')}"
        raise InputError(replace(first, cause=cause)) from None


def _slopes(measure: Measure, named: Parameters, counts: set[str]) -> dict[str, Any]:
    """A parameter that the measure does not depend on has a derivative of 0, unless the measure is infinite."""
    nothing = np.where(np.isfinite(measure.value), 0.0, math.nan)
    keys = ((name, named.keys[name]) for name in named.asked)
    return {
        name: nothing + (math.nan if key in counts else measure.slopes.get(key, 0.0)) for name, key in keys
    }


def _elasticities(measure: Measure, slopes: Mapping[str, Any], named: Parameters) -> dict[str, Any]:
    """Over the size of the measure, so that a loss which shrinks counts as a gain."""
    size = np.where(np.asarray(measure.value) == 0, math.nan, np.abs(measure.value))
    with np.errstate(all="ignore"):
        return {name: slope * named.value(name) / size + 0.0 for name, slope in slopes.items()}


def _errors(measure: Measure, named: Parameters) -> dict[str, Any]:
    errors = measure.slope_errors or {}
    return {name: errors.get(named.keys[name], np.zeros_like(measure.value)) for name in named.asked}


def _plain(numbers: Any) -> Measured:
    listed = np.asarray(numbers, float).tolist()
    if isinstance(listed, list):
        return tuple(None if math.isnan(each) else each for each in listed)
    return None if math.isnan(listed) else float(listed)


def _all_plain(table: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Measured]]:
    return {measure: {name: _plain(each) for name, each in row.items()} for measure, row in table.items()}


def _ranking(
    model: Model, measures: Mapping[str, Measure], elasticities: Mapping[str, Mapping[str, Any]]
) -> tuple[str | None, tuple[str, ...]]:
    """By the elasticity, at the last time given, of what the owner of such a system would first ask about."""
    running = ("unavailability", "steady_state_unavailability") if is_ever_repaired(model) else ()
    for measure in (*running, "unreliability", "mttf"):
        if measure in measures and np.size(measures[measure].value):
            sizes = {name: abs(np.ravel(each)[-1]) for name, each in elasticities[measure].items()}
            if moving := [name for name, size in sizes.items() if size > 0]:
                return measure, tuple(sorted(moving, key=lambda name: -float(f"{sizes[name]:.9g}")))
    return None, ()


def _sweep(
    name: str,
    values: tuple[float, ...],
    models: list[Model],
    times: Floats,
    inquiry: Inquiry,
    sampling: Sampling,
) -> Sweep:
    points = []
    for done, model in enumerate(models):
        inquiry.report(f"Sweeping {name}", done / len(models))
        points.append(measures_of(model, times, Inquiry(repair=inquiry.repair), sampling).measures)
    simulated = [key for key in points[0] if any(point[key].error is not None for point in points)]
    return Sweep(
        values=values,
        measures={key: tuple(_plain(point[key].value) for point in points) for key in points[0]},
        standard_errors={key: tuple(_plain(point[key].error) for point in points) for key in simulated},
    )


def _assumptions(model: Model, found: Findings, repair: bool) -> tuple[str, ...]:
    notes = ["One parameter changes at a time, and those defined by a formula over it follow."]
    if "availability" in found.measures:
        notes += running_assumptions(model)
    else:
        notes += strategy_assumptions(model)
        notes.append(
            "Reliability is of one mission. Availability and profit are not given, as repair waits for its end."
        )
    if any(each.repair for each in model.components.values()) and not repair:
        notes.append("Reliability and MTTF count no repair; availability and profit do.")
    if any(measure.slope_errors for measure in found.measures.values()):
        notes.append(
            f"A derivative to a parameter of a simulated part is the slope between {STEP:.0%} above and below it, "
            "with the same random numbers. It is not given where no lifetime differed."
        )
    return tuple(notes)


def _warnings(
    named: Parameters,
    counts: set[str],
    measures: Mapping[str, Measure],
    slopes: Mapping[str, Mapping[str, Any]],
) -> tuple[str, ...]:
    warnings = []
    if whole := [name for name in named.asked if named.keys[name] in counts]:
        warnings.append(f"A whole number has no derivative: use --sweep for {listing(whole)}.")
    lacking = {
        name: None
        for measure, row in slopes.items()
        for name, slope in row.items()
        if measures[measure].method != SIMULATED
        and name not in whole
        and np.any(np.isnan(slope) & np.isfinite(measures[measure].value))
    }
    if lacking:
        warnings.append(
            f"Some derivatives cannot be had at these values: use --sweep for {listing(list(lacking))}."
        )
    return tuple(warnings)
