"""Missions against closed forms, and against a plain program that flies every mission."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import wearline
from tests.simulation.support import assert_near, outcome, outcomes
from tests.support import model_of

LIVES = [
    "{exponential: {rate: 0.01}}",
    "{weibull: {scale: 120, shape: 2.5}}",
    "{weibull: {scale: 120, shape: 0.7, location: 20}}",
    "{lognormal: {mu: 4.5, sigma: 0.6}}",
    "{gamma: {shape: 3.3, scale: 30}}",
    "{gamma: {shape: 0.4, scale: 300}}",
    "{fixed: {probability: 0.3}}",
    "{stages: {rates: [0.05, 0.02, 0.08], restore_rate: 0.03}}",
    "{wiener: {threshold: 50, level: 20, drift: 0.4, volatility: 2}}",
    "{wiener: {threshold: 50, level: 20, drift: 0, volatility: 4}}",
    "{wiener: {threshold: 50, level: 20, drift: 0.4, volatility: 2, failure: at_inspection}}",
]


@pytest.mark.parametrize("age", [0, 70])
@pytest.mark.parametrize("life", LIVES)
def test_one_mission_fails_as_the_exact_method_says(life, age):
    text = f"{{components: {{a: {{life: {life}, age: {age}}}}}, top: a, missions: {{length: 60, count: 1}}}}"
    (exact,) = wearline.reliability(model_of(text), time=60, mttf=False).unreliability
    assert_near(outcome(text).system_failures, exact)
    simulated = wearline.reliability(
        model_of(text), time=60, method="simulation", lifetimes=20_000, mttf=False
    )
    assert abs(simulated.unreliability[0] - exact) < 4 * simulated.standard_error[0]


def worn_pair(gate):
    life = "{life: {wiener: {threshold: 50, level: 20, drift: 0.6, volatility: 2, failure: at_inspection}}}"
    text = f"components: {{a: {life}, b: {life}}}\ngates: {{g: {{{gate}: [a, b]}}}}\ntop: g\n"
    return outcome(text + "missions: {length: 60, count: 1}"), stats.norm.sf(30, 36, 2 * math.sqrt(60))


def test_wear_found_at_one_inspection_is_not_blamed_in_the_order_of_the_file():
    result, each = worn_pair("or")
    either = 1 - (1 - each) ** 2
    for name in "ab":
        assert abs(result.subsystems[name] - 0.5) < 4 * 0.5 / math.sqrt(20_000 * either)
        assert result.components[name].system_failures == pytest.approx(
            result.subsystems[name] * result.system_failures.mean
        )
    assert_near(result.corrective, 2 * each)


def test_a_priority_gate_sees_either_order_of_wear_found_at_one_inspection():
    result, each = worn_pair("pand")
    assert_near(result.system_failures, each**2 / 2)


def test_a_failure_in_the_same_instant_that_changes_nothing_is_not_the_cause():
    result = outcome("""
        components:
          a: {life: {fixed: {probability: 1}}, cost: {downtime: 100}}
          b: {life: {fixed: {probability: 1}}, cost: {downtime: 7}}
          c: {life: {fixed: {probability: 0}}}
        gates: {both: {and: [b, c]}, g: {or: [a, both]}}
        top: g
        missions: {length: 1, count: 1}
    """)
    assert (result.cost.mean, result.components["a"].system_failures) == (100, 1)


def test_lost_time_and_discounting_of_an_exponential_life():
    rate, length, count, discount = 0.004, 100, 30, 5e-4
    result = outcome(f"""
        components: {{a: {{life: {{exponential: {{rate: {rate}}}}}, cost: {{corrective: 70, downtime: 500}}}}}}
        top: a
        missions: {{length: {length}, count: {count}}}
        costs: {{system_failure: 1, lost_time_rate: 3, setup: 30, discount_rate: {discount}}}
    """)
    end = math.exp(-discount * length)

    def cost(t):
        return 500 * math.exp(-discount * t) + 100 * end + 3 * (math.exp(-discount * t) - end) / discount

    first = integrate.quad(lambda t: cost(t) * rate * math.exp(-rate * t), 0, length)[0]
    assert_near(result.cost, first * (1 - end**count) / (1 - end))
    assert_near(result.lost_time, count * (length + math.expm1(-rate * length) / rate))


def test_quiet_missions_cost_no_work():
    result = outcome(
        "{components: {a: {life: {exponential: {rate: 1e-11}}}}, top: a, missions: {length: 1, count: 1e12}}"
    )
    assert_near(result.system_failures, 10)


def test_load_sharing_speeds_the_survivor():
    result = outcome("""
        defaults: {life: {exponential: {rate: 0.01}}}
        components: {a: {load_sharing: {when_failed: b, factor: 5}}, b: {load_sharing: {when_failed: a, factor: 5}}}
        gates: {both: {and: [a, b]}}
        top: both
        missions: {length: 40, count: 10}
    """)
    survives = (0.05 * math.exp(-0.02 * 40) - 0.02 * math.exp(-0.05 * 40)) / 0.03
    assert_near(result.system_failures, 10 * (1 - survives))


def test_a_dependent_needs_no_repair():
    result = outcome("""
        components: {bus: {life: {exponential: {rate: 0.01}}}, a: {life: {exponential: {rate: 0}}}}
        gates: {loss: {fdep: {trigger: bus, dependents: [a], probability: 0.25}}}
        top: a
        missions: {length: 50, count: 20}
    """)
    assert result.components["a"].corrective == 0
    assert_near(result.system_failures, 20 * 0.25 * -math.expm1(-0.5))


@pytest.mark.parametrize(
    ("split", "life"), [("hazard", LIVES[1]), ("probability", LIVES[1]), ("hazard", LIVES[6])]
)
def test_common_causes_match_the_decision_diagram(split, life):
    text = f"""
        defaults: {{life: {life}}}
        components: {{a: , b: , c: }}
        gates: {{two: {{vote: {{failed: 2, of: [a, b, c]}}}}}}
        top: two
        common_cause: {{g: {{model: mgl, members: [a, b, c], factors: [0.3, 0.4], split: {split}}}}}
        missions: {{length: 80, count: 1}}
    """
    (exact,) = wearline.reliability(model_of(text), time=80, mttf=False).unreliability
    assert_near(outcome(text, 100_000).system_failures, exact)


def test_false_alarms_have_a_chance_before_each_mission():
    result = outcome("""
        components: {a: {life: {exponential: {rate: 0}}, monitor: {detection: 0.5, false_alarm: 0.2}}}
        top: a
        missions: {length: 0.1, count: 30}
        strategies: {watch: {monitor: all}}
    """)
    assert_near(result.preventive, 6)
    assert result.preventive.sd == pytest.approx(math.sqrt(30 * 0.2 * 0.8), rel=0.03)


@pytest.mark.parametrize(
    ("policy", "replacements"),
    [
        ("replace_at_age: 0.5", 19),
        ("replace_at_age: 0.45", 19),
        ("replace_every: 0.3", 33),
        ("replace_every: 0.01", 99),
    ],
)
def test_replacements_fall_in_the_next_break_despite_rounding(policy, replacements):
    result = outcome(
        f"""
        components: {{a: {{life: {{exponential: {{rate: 0}}}}}}}}
        top: a
        missions: {{length: 0.1, count: 100}}
        strategies: {{plan: {{{policy}}}}}
        """,
        lifetimes=2,
    )
    assert result.preventive.mean == replacements


def test_work_done_together_shares_one_setup():
    together, apart = outcomes(
        """
        defaults: {life: {exponential: {rate: 0}}, cost: {preventive: 1}}
        components: {a: , b: }
        top: a
        missions: {length: 1, count: 13}
        costs: {setup: 100}
        strategies: {together: {replace_every: 4}, apart: {replace_every: {a: 4, b: 3}}}
        """,
        lifetimes=2,
    ).values()
    assert (together.cost.mean, apart.cost.mean) == (306, 607)


def fly_every_mission(random, life, start_age, count, length, detection, false_alarm, replace_age):
    """One component with two minimal repairs, written from the manual and sharing nothing with the simulator."""

    def draw(age):
        return life.isf(life.sf(age) * random.random(len(age)))

    age, repairs = np.full(8_000, float(start_age)), np.zeros(8_000)
    fails_at, maintained, corrective, preventive = draw(age), age.copy(), 0 * age, 0 * age
    fresh = np.zeros(len(age), dtype=bool)

    def maintain(which, replace=False):
        repairs[which] += 1
        new = which & (replace | (repairs > 2))
        age[new] = repairs[new] = 0
        fails_at[which], maintained[which] = draw(age[which]), age[which]

    for _ in range(count):
        doomed = fails_at - age <= length
        false = ~doomed & ~fresh & (random.random(len(age)) < false_alarm)
        maintain(false)
        old = age >= replace_age
        maintain(old, replace=True)
        alarm = (age > maintained) & doomed & (random.random(len(age)) < detection)
        maintain(alarm)
        preventive += 1.0 * false + old + alarm
        fresh = fails_at - age <= length
        age = np.minimum(age + length, fails_at)
        maintain(fresh)
        corrective += fresh
    return corrective, preventive


@pytest.mark.parametrize(("false_alarm", "replace_age"), [(0.1, 1e9), (0, 170)])
def test_monitoring_with_minimal_repair_matches_a_plain_program(false_alarm, replace_age):
    life, random = stats.gamma(4, scale=40), np.random.default_rng(3)
    corrective, preventive = fly_every_mission(random, life, 90, 40, 25, 0.6, false_alarm, replace_age)
    result = outcome(f"""
        components:
          a:
            life: {{gamma: {{shape: 4, scale: 40}}}}
            age: 90
            minimal_repairs: 2
            monitor: {{detection: 0.6, false_alarm: {false_alarm}}}
        top: a
        missions: {{length: 25, count: 40}}
        strategies: {{watch: {{monitor: [a], replace_at_age: {replace_age}}}}}
    """)
    assert_near(result.corrective, corrective.mean(), stats.sem(corrective))
    assert_near(result.preventive, preventive.mean(), stats.sem(preventive))
