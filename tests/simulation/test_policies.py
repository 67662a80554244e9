"""The policies in the loop against the planners, and their consequences against plain programs."""

import math

import numpy as np
import pytest
from scipy import stats

import wearline
from tests.simulation.support import assert_near, outcome, outcomes, plant_at_a_stop, replaced_in
from tests.support import example


@pytest.mark.parametrize("by", ["saving", "index"])
@pytest.mark.parametrize(
    ("failed", "policy"), [(["B01"], "immediate"), (["B06"], "immediate"), (["B01"], "deferred")]
)
def test_with_money_to_spare_the_opportunistic_choice_is_the_planners(failed, policy, by):
    model = plant_at_a_stop(failed, {"by": by, "policy": policy, "look_ahead": 900})
    plan = getattr(
        wearline.opportunity(model, failed=failed, time=0, policy=policy, look_ahead=900), f"by_{by}"
    )
    chosen = replaced_in(model)
    assert len(chosen) == len(plan.selected)
    assert chosen == set(plan.selected) or by == "index"  # Like components tie.


def test_the_opportunistic_choice_keeps_its_budget():
    model = plant_at_a_stop(["B01"], {"by": "index", "budget": 40_000})
    assert 30_000 < sum(model.components[name].cost.preventive for name in replaced_in(model)) <= 40_000


def test_servicing_by_age_renews_the_group_at_each_failure():
    result = outcome(
        """
        defaults: {life: {weibull: {scale: 100, shape: 2}}, repair: instant}
        components: {a: , b: , c: }
        gates: {any: {or: [a, b, c]}}
        top: any
        operation: {horizon: 1e5}
        strategies: {group: {opportunistic: {by: age, older_than: 1e-9}}}
        """,
        lifetimes=100,
    )
    squared_variation = 4 / math.pi - 1
    assert_near(result.corrective, 1e5 / (100 / math.sqrt(3) * math.gamma(1.5)) + (squared_variation - 1) / 2)
    assert result.preventive.mean == 2 * result.corrective.mean


def test_the_deferred_policy_repairs_only_once_the_system_is_down():
    result = outcome(
        """
        defaults: {life: {exponential: {rate: 0.01}}, repair: instant, cost: {corrective: 1, preventive: 1}}
        components: {a: , b: }
        gates: {both: {and: [a, b]}}
        top: both
        costs: {system_failure: 10}
        operation: {horizon: 1e5}
        strategies: {wait: {opportunistic: {policy: deferred}}}
        """,
        lifetimes=200,
    )
    assert_near(result.system_failures, 1e5 / 150 + (12_500 / 150**2 - 1) / 2)
    assert (result.corrective.mean, result.preventive.mean) == (2 * result.system_failures.mean, 0)


def test_policies_judge_a_dynamic_tree_by_its_static_likeness():
    station = example("pump_station")
    plans = {
        "corrective": {},
        "saving": {"opportunistic": {}},
        "selective": {"selective": {"required_reliability": 0.95}},
    }
    results = wearline.simulate(station.with_sections(strategies=plans), lifetimes=300).strategies
    for name in ("saving", "selective"):
        assert results[name].system_failures.mean < 0.9 * results["corrective"].system_failures.mean
        assert results[name].components["charger"].preventive == 0  # It does not wear.


@pytest.mark.parametrize("ignore_damage", [False, True])
@pytest.mark.parametrize("required", [0.5, 0.7, 0.9, 0.9999])
def test_the_selective_choice_is_the_planners_and_delivers_what_it_predicts(required, ignore_damage):
    model = example("gearbox").with_sections(
        missions={"length": 60, "count": 1, "required_reliability": required},
        strategies={"s": {"selective": {"ignore_damage": ignore_damage}}},
    )
    plans = wearline.overhaul(model)
    plan = plans.ignoring_damage if ignore_damage else plans.with_damage
    assert replaced_in(model) == set(plan.selected)
    failures = wearline.simulate(model, lifetimes=5_000).strategies["s"].system_failures
    assert_near(failures, 1 - plan.reliability_with_damage, 1 / 5_000)


def test_damage_accumulates_on_a_level_that_is_drawn_only_when_needed():
    """The oracle walks the path mission by mission, with the bridge's probability of a crossing in between."""
    random, level, failures = np.random.default_rng(5), np.full(40_000, 5.0), np.zeros(40_000)
    failed = np.zeros(len(level), dtype=bool)
    for mission in range(12):
        if mission and mission % 2 == 0:
            level += ~failed * 2 * (1 + 0.5 * np.abs(random.standard_normal(len(level))))
        end = level + 0.3 * 10 + 1.5 * math.sqrt(10) * random.standard_normal(len(level))
        gaps = np.maximum(30 - level, 0) * np.maximum(30 - end, 0)
        failed = random.random(len(level)) < np.exp(-2 * gaps / (1.5**2 * 10))
        level, failures = np.where(failed, 0, end), failures + failed
    worn, gentle = outcomes(
        """
        components:
          a: {life: {wiener: {threshold: 30, level: 5, drift: 0.3, volatility: 1.5}}, damage_coefficient: 0.5}
          cover: {life: {exponential: {rate: 0}}}
        top: a
        missions: {length: 10, count: 12}
        disassembly: {connections: [{between: [a, cover], strength: 4, adjustment: {location: 1, scale: 0.5}}]}
        strategies: {open: {replace_every: {cover: 20}}, shut: {}}
        """,
        lifetimes=40_000,
    ).values()
    assert_near(worn.corrective, failures.mean(), stats.sem(failures))
    assert gentle.corrective.mean < 0.8 * worn.corrective.mean
