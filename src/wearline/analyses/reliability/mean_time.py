"""The mean time to the first failure. It is no function of the modules' means, so it has routes of its own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearline.analyses.reliability.parts import (
    Chained,
    Request,
    Simulated,
    Solved,
    by_chain,
    by_simulation,
    chained,
)
from wearline.analyses.static_time import is_timeless, measure_of
from wearline.analyses.static_tree import StaticTree
from wearline.engines.diagrams.quadrature import mean_life
from wearline.engines.kernel import Floats
from wearline.errors import LimitError, WearlineError
from wearline.model.lives import Fixed, Weibull
from wearline.model.system import Model
from wearline.model.unavailabilities import is_timed

_FOREVER = 1e300
_STATES_FOR_NEGATION = 100_000
_LIFETIMES_FOR_THE_MEAN = 200_000
_MOST_BREAKS = 200


class MeanTime(NamedTuple):
    """`note` says why there is no value, or how it was had if not as the probabilities were."""

    value: float | None = None
    standard_error: float | None = None
    note: str | None = None


def of_part(model: Model, part: Solved) -> MeanTime:
    """For a `model` that was solved in one piece."""
    return _simulated(model, part) if isinstance(part, Simulated) else _of_chain(part)


def _simulated(model: Model, part: Simulated) -> MeanTime:
    if part.mttf is None:
        return MeanTime(note="There is no MTTF: the system outlasts what a simulation can follow.")
    note = None
    if math.isfinite(part.mttf) and _may_get_stuck(model):
        note = "Every simulated lifetime ended. If there is a rare way never to fail, the MTTF is infinite."
    return MeanTime(part.mttf, part.mttf_standard_error, note)


def _may_get_stuck(model: Model) -> bool:
    """Whether chance could decide that it never fails."""
    kinds = {gate.kind for gate in model.gates.values()} | {
        each.life.kind for each in model.components.values()
    }
    return not kinds.isdisjoint(("pand", "por", "mutex", "not", "xor", "fixed"))


def _of_chain(part: Chained) -> MeanTime:
    from wearline.engines.markov.long_run import mean_time_to_failure

    try:
        return MeanTime(float(mean_time_to_failure(part.chain)), 0.0)
    except LimitError as error:
        return _lacking(error)


def of_tree(model: Model, tree: StaticTree, modules: Mapping[str, Solved], request: Request) -> MeanTime:
    """For the whole `model`, which is the static `tree` over its `modules`."""
    lives = [
        tree.model.components[name].life
        for event in tree.events
        for name in event.members
        if name not in modules
    ]
    if measure_of(tree) == "unavailability" or any(
        isinstance(life, Fixed) and is_timed(life.probability) for life in lives
    ):
        return MeanTime(note="There is no MTTF, since not every event has a life that ends in one failure.")
    if tree.constant is not None:
        return MeanTime(0.0 if tree.constant else math.inf, 0.0)
    chains = {name: part for name, part in modules.items() if isinstance(part, Chained)}
    try:
        if len(chains) < len(modules):
            return _of_whole_simulation(model, request)
        if not tree.coherent and not is_timeless(model):
            return _with_negation(model, request)
        if _may_last_forever(tree, chains):
            return MeanTime(math.inf, 0.0)
        shifts = sorted({life.location for life in lives if isinstance(life, Weibull)})[:_MOST_BREAKS]
        return MeanTime(float(mean_life(lambda times: _survival(tree, chains, times), shifts)[0]), 0.0)
    except LimitError as error:
        return _lacking(error)


def _of_whole_simulation(model: Model, request: Request) -> MeanTime:
    alone = replace(request, times=np.empty(0), lifetimes=request.lifetimes or _LIFETIMES_FOR_THE_MEAN)
    mean = _simulated(model, by_simulation(model, alone, mttf=True))
    if mean.value is None:
        return mean
    return mean._replace(
        note=f"The MTTF is from a simulation of the whole system. {mean.note or ''}".rstrip()
    )


def _lacking(error: WearlineError) -> MeanTime:
    return MeanTime(note=f"There is no MTTF. {error.problems[0].cause}")


def _with_negation(model: Model, request: Request) -> MeanTime:
    """The area under the chance of working would count the time after a failure has been undone."""
    small = replace(request, times=np.empty(0), state_limit=request.state_limit or _STATES_FOR_NEGATION)
    try:
        mean = _of_chain(by_chain(model, small, gives_up=True))
    except WearlineError:
        return MeanTime(note="With negation the tree's probabilities give no MTTF. --method simulation does.")
    return mean._replace(note=mean.note or "The MTTF is that to the first failure, from a Markov chain.")


def _may_last_forever(tree: StaticTree, chains: Mapping[str, Chained]) -> bool:
    from wearline.engines.markov.long_run import steady_state

    ends = {
        id(part): steady_state(part.chain) for part in {id(part): part for part in chains.values()}.values()
    }
    given = {name: (ends[id(part)].down, ends[id(part)].up) for name, part in chains.items()}
    return bool(tree.probability(*tree.event_probabilities([_FOREVER], given))[1][0] > 0)


def _survival(tree: StaticTree, chains: Mapping[str, Chained], times: Floats) -> Floats:
    distinct = {id(part): part.chain for part in chains.values()}
    curves = {key: chained(chain, times) for key, chain in distinct.items()}
    given = {name: (curves[id(part)].failed, curves[id(part)].working) for name, part in chains.items()}
    return tree.probability(*tree.event_probabilities(times, given))[1]
