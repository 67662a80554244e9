"""Reliability, MTTF, availability and profit of one model, each with its derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wearline.analyses.processes.building import process_of
from wearline.analyses.processes.process import Curve, Inquiry, NoExactMethodError, Process, added
from wearline.analyses.processes.running import has_built_in_repair, is_ever_repaired, obstacle_to_running
from wearline.engines.kernel import Floats
from wearline.model.formula import gradient_of
from wearline.model.system import Model


class Measure(NamedTuple):
    """A number or an array over the times. The errors are standard errors, where it is simulated."""

    value: Any
    slopes: Mapping[str, Any]
    method: str
    error: Any = None
    slope_errors: Mapping[str, Any] | None = None


class Findings(NamedTuple):
    """`routes` say how reliability and availability were obtained, with the measures that go with each."""

    measures: dict[str, Measure]
    routes: dict[str, str]


class Sampling(NamedTuple):
    """For what has to be simulated. Without `lifetimes`, a fixed amount of work decides."""

    lifetimes: int | None
    seed: int
    jobs: int | None


Reading = Callable[[Process, Model, Floats], dict[str, Measure]]


def measures_of(model: Model, times: Floats, inquiry: Inquiry, sampling: Sampling) -> Findings:
    """Every measure that the model has, each by the surest method."""
    measures: dict[str, Measure] = {}
    routes: dict[str, str] = {}
    questions: list[tuple[str, Inquiry, Reading]] = []
    if not has_built_in_repair(model):
        questions.append(("reliability", replace(inquiry, first_failure=True), _until_failure))
    if has_built_in_repair(model) or not obstacle_to_running(model):
        questions.append(("availability", replace(inquiry, repair=True), _with_repair))
    for name, asked, read in questions:
        if name == "availability" and _is_reliability(model) and model.costs.revenue_rate is None:
            measures |= _without_repair(measures)
            routes[name] = "the same as reliability, since nothing is repaired"
            continue
        try:
            process = process_of(model, asked)
            measures |= read(process, model, times)
            routes[name] = process.route
        except NoExactMethodError as reason:
            from wearline.analyses.sensitivity.replicates import replicated

            simulated, routes[name] = replicated(model, times, asked, sampling, read, str(reason))
            measures |= simulated
    return Findings(measures, routes)


def _is_reliability(model: Model) -> bool:
    """Whether the system, once down, stays down."""
    can_recover = model.markov or any(gate.kind in ("not", "xor") for gate in model.gates.values())
    return not (can_recover or is_ever_repaired(model))


def _without_repair(measures: Mapping[str, Measure]) -> dict[str, Measure]:
    return {"availability": measures["reliability"], "unavailability": measures["unreliability"]}


def _both_ways(
    up: str, down: str, curve: Curve, method: str, index: int | slice = slice(None)
) -> dict[str, Measure]:
    slopes = {name: slope[index] for name, slope in curve.slopes.items()}
    return {
        up: Measure(np.minimum(curve.up[index], 1.0), added((-1.0, slopes)), method),
        down: Measure(np.minimum(curve.down[index], 1.0), slopes, method),
    }


def _until_failure(process: Process, model: Model, times: Floats) -> dict[str, Measure]:
    measures = _both_ways("reliability", "unreliability", process.at(times), process.method)
    return measures | {"mttf": Measure(*process.mean_life(), process.method)}


def _with_repair(process: Process, model: Model, times: Floats) -> dict[str, Measure]:
    measures = _both_ways("availability", "unavailability", process.at(times), process.method)
    revenue, service = model.costs.revenue_rate, model.costs.service_rate
    if revenue is not None:
        up_time, _, by_down_time = process.time_spent(times)
        slopes = added(
            (-revenue, by_down_time), (up_time, gradient_of(revenue)), (-times, gradient_of(service))
        )
        measures["profit"] = Measure(revenue * up_time - service * times, slopes, process.method)
    limit = process.long_run().curve
    return measures | _both_ways("steady_state", "steady_state_unavailability", limit, process.method, 0)
