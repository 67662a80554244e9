"""What one more failure, and one more preventive action, of each component costs the whole system.

The component is given a constant failure rate, far from its own, both in the system and alone. The change in
the system's figures, over the change in its own counts, is the price. It takes in all that the simulator knows:
redundancy, spares, crews, lost and degraded time. And a rare failure is priced as sharply as a common one.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wearline.analyses.optimize import alone as solo
from wearline.analyses.optimize.alone import Alone, Counts
from wearline.analyses.optimize.choices import NOTHING, Candidate, Choices, Setting, stays_failed, takes_time
from wearline.analyses.optimize.trials import FEWEST_LIFETIMES, MEASURES, TOTAL, Order, Sample, Trials
from wearline.engines.kernel import Floats
from wearline.engines.lives import mean
from wearline.engines.simulation.plans import lifetime_plan
from wearline.model.frozen import FrozenDict
from wearline.model.lives import Exponential, Wiener

_ADDED_SHARE = 0.1
"""A probe adds this share of all failures: enough to stand out, and too few to change how the system runs."""
_MOST_OUT_OF_ACTION = 0.2
_MOST_LIFETIMES = 100_000
_PROBES_AT_ONCE = 64


class Price(NamedTuple):
    """For a unit of each of its counts alone, the change in each of `MEASURES`."""

    harm: Floats
    harm_error: Floats
    work: Floats
    exposure: float
    """How fast it ages in the system, beside alone."""

    def averaged(self, other: Price) -> Price:
        error = np.hypot(self.harm_error, other.harm_error) / 2
        exposure = (self.exposure + other.exposure) / 2
        return Price((self.harm + other.harm) / 2, error, (self.work + other.work) / 2, exposure)


class _Probe(NamedTuple):
    at: int
    life: Exponential
    alone: Alone
    settings: tuple[Setting, ...]
    """No work, and then replacements if those need a probe too."""


def shares_costs(choices: Choices, at: int) -> bool:
    """Whether preventive work on it costs anything besides its own price."""
    model = choices.model
    opens = bool(model.disassembly and model.disassembly.connections)
    return bool(model.costs.setup) or opens or takes_time(model, choices.components[at])


def prices_at(
    trials: Trials, alone: Mapping[int, Alone], present: Candidate, events: float
) -> dict[int, Price]:
    choices = trials.choices
    solo.measure(trials, ((each, present.settings[at]) for at, each in alone.items()))
    runs = 1 + sum(1 + shares_costs(choices, at) for at in alone)
    count = int(min(_MOST_LIFETIMES, max(FEWEST_LIFETIMES, events / runs / trials.effort(present))))
    lifetimes = trials.unused(count)
    (reference,) = trials.measure([present], trials.seed, lifetimes)
    reference.rows[:, TOTAL] -= choices.investment(present)
    added = max(1.0, _ADDED_SHARE * reference.corrective.sum())
    probes = [_probe(choices, at, each.counts[present.settings[at]], added) for at, each in alone.items()]
    for probe in probes:
        probe.alone.allow(events / runs / 10)
    solo.measure(trials, ((probe.alone, each) for probe in probes for each in probe.settings))
    prices = {}
    for start in range(0, len(probes), _PROBES_AT_ONCE):
        some = probes[start : start + _PROBES_AT_ONCE]
        orders = [order for probe in some for order in _orders(trials, probe, present, lifetimes)]
        samples = trials.run(orders, MEASURES)
        for probe in some:
            own = alone[probe.at].counts[present.settings[probe.at]]
            prices[probe.at] = _price(choices, probe, own, reference, [next(samples) for _ in probe.settings])
    return prices


def _probe(choices: Choices, at: int, own: Counts, added: float) -> _Probe:
    """One that fails often already is made never to fail, and any other to fail often."""
    component, horizon = choices.components[at], choices.study.horizon
    if stays_failed(choices.model, component):
        rate = 0.0 if own.harm.mean() > 0.1 * horizon else 1 / horizon
    else:
        repair = choices.mission or (mean(component.repair) if component.repair else 0.0)
        rate = min(added / horizon, _MOST_OUT_OF_ACTION / repair if repair else math.inf)
        fails_at_the_end = isinstance(component.life, Wiener) and component.life.failure == "at_inspection"
        if own.failures > rate * horizon / 2 or (fails_at_the_end and own.failures):
            rate = 0.0
    life, settings = Exponential(rate=rate), [NOTHING]
    if shares_costs(choices, at):
        service = (
            mean(component.preventive_time) if component.preventive_time and not choices.mission else 0.0
        )
        # An odd share of the horizon, so that it does not keep falling due together with other work.
        gap = min(0.37 * horizon, max(0.93 * horizon / added, service / _MOST_OUT_OF_ACTION))
        settings.append(Setting(age=max(gap, choices.mission)))
    twin = solo.stripped(component).model_copy(update={"life": life, "age": 0.0})
    return _Probe(at, life, Alone(choices, at, twin, 1 / rate if rate else horizon), tuple(settings))


def _orders(trials: Trials, probe: _Probe, present: Candidate, lifetimes: range) -> list[Order]:
    choices, name = trials.choices, trials.choices.names[probe.at]
    changed = choices.components[probe.at].model_copy(update={"life": probe.life, "age": 0.0})
    components = FrozenDict({**choices.model.components, name: changed})
    bare, orders = lifetime_plan(choices.model.model_copy(update={"components": components})), []
    for setting in probe.settings:
        candidate = present.changed({probe.at: setting})
        strategy = choices.strategy(candidate)
        plan = bare.with_strategy(
            choices.study.monitors(strategy), strategy.replace_at_age, strategy.replace_every
        )
        orders.append(Order(plan, trials.seed, lifetimes, trials.effort(candidate)))
    return orders


def _price(choices: Choices, probe: _Probe, own: Counts, reference: Sample, samples: list[Sample]) -> Price:
    at, probed = probe.at, probe.alone.counts[NOTHING]
    failures = own.failures + probed.failures
    seen = reference.corrective[at] + samples[0].corrective[at]
    exposure = (
        float(seen / failures)
        if failures and not stays_failed(choices.model, choices.components[at])
        else 1.0
    )
    work = np.zeros(len(MEASURES))
    work[TOTAL] = exposure * (choices.components[at].cost.preventive or 0.0)
    if len(samples) > 1 and (done := (timed := probe.alone.counts[probe.settings[1]]).work.mean()):
        first = _slope(samples[0].rows - reference.rows, own, probed, work)[0]
        moved = (samples[1].rows - samples[0].rows).mean(axis=0) - first * (
            timed.harm.mean() - probed.harm.mean()
        )
        work = np.maximum(work, moved / done)
    harm, error = _slope(samples[0].rows - reference.rows, own, probed, work)
    return Price(harm, error, work, max(exposure, 1e-3))


def _slope(changes: Floats, own: Counts, probed: Counts, work_price: Floats) -> tuple[Floats, Floats]:
    """The price of harm and its standard error, once the preventive work that the probe spares is put back."""
    more = probed.harm.mean() - own.harm.mean()
    if not more:
        return np.zeros(len(MEASURES)), np.zeros(len(MEASURES))
    slope = (changes.mean(axis=0) + work_price * own.work.mean()) / more
    return np.maximum(slope, 0.0), changes.std(axis=0, ddof=1) / math.sqrt(len(changes)) / abs(more)
