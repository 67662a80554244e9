"""Continuous operation against renewal theory and queueing formulas."""

import math

import pytest
from scipy import integrate

import wearline
from tests.simulation.support import assert_near, outcome, outcomes
from tests.support import example, model_of


def test_alternating_renewal():
    fail, mend, horizon = 0.02, 0.1, 300
    result = outcome(f"""
        components: {{a: {{life: {{exponential: {{rate: {fail}}}}}, repair: {{exponential: {{rate: {mend}}}}}}}}}
        top: a
        operation: {{horizon: {horizon}}}
    """)
    down = fail / (fail + mend) * (horizon + math.expm1(-(fail + mend) * horizon) / (fail + mend))
    assert_near(result.lost_time, down)
    assert_near(result.system_failures, fail * (horizon - down))


def test_minimal_repair_is_the_power_law_process():
    result = outcome("""
        components: {a: {life: {weibull: {scale: 100, shape: 2.2}}, repair: instant, minimal_repairs: 1e9, age: 50}}
        top: a
        operation: {horizon: 300}
    """)
    assert_near(result.corrective, 3.5**2.2 - 0.5**2.2)
    assert result.corrective.sd**2 == pytest.approx(result.corrective.mean, rel=0.05)


@pytest.mark.parametrize("crews", [1, 2, 3])
def test_crews_give_the_machine_repair_queue(crews):
    result = outcome(
        f"""
        defaults: {{life: {{exponential: {{rate: 0.05}}}}, repair: {{exponential: {{rate: 0.1}}}}}}
        components: {{a: , b: , c: }}
        gates: {{two: {{vote: {{failed: 2, of: [a, b, c]}}}}}}
        top: two
        operation: {{horizon: 2e5, crews: {crews}}}
        """,
        lifetimes=40,
    )
    weights = [math.prod(0.5 * (3 - k) / min(k + 1, crews) for k in range(failed)) for failed in range(4)]
    assert_near(result.availability, sum(weights[:2]) / sum(weights))
    assert_near(result.degraded_time, 2e5 * weights[1] / sum(weights))


def test_a_series_that_stops_ageing_while_down_follows_barlow_and_proschan():
    result = outcome(
        """
        components:
          a: {life: {weibull: {scale: 100, shape: 2}}, repair: 20}
          b: {life: {gamma: {shape: 2, scale: 30}}, repair: {lognormal: {mu: 2, sigma: 0.5}}}
        gates: {either: {or: [a, b]}}
        top: either
        operation: {horizon: 1e6, age_while_down: false}
        """,
        lifetimes=20,
    )
    assert_near(result.availability, 1 / (1 + 20 / (100 * math.gamma(1.5)) + math.exp(2.125) / 60))


def test_renewal_matches_the_markov_chain():
    model = example("three_unit_tree")
    (profit,) = wearline.availability(model, time=1000).profit
    result = wearline.simulate(model, lifetimes=20_000).strategies["corrective"]
    assert_near(result.availability, (profit + 0.1 * 1000) / 1000)


def test_brief_failures_come_out_as_they_do_through_the_gates():
    """A set-up cost sends every failure the long way, and changes nothing else."""
    text = """
        defaults: {life: {weibull: {scale: 50, shape: 1.5}}, repair: instant, minimal_repairs: 1}
        components: {a: , b: , c: {repair: 30}, d: {repair: 10}, e: }
        gates: {top: {or: [a, pair, d]}, pair: {vote: {failed: 2, of: [b, c, e]}}}
        top: top
        operation: {horizon: 2000, crews: 2}
        strategies: {plan: {replace_every: {b: 70}, replace_at_age: {e: 40}}}
    """
    short, long = outcome(text, 300), outcome(text + "    costs: {setup: 1}", 300)
    assert (short.components, short.subsystems) == (long.components, long.subsystems)
    assert short.lost_time.mean == pytest.approx(long.lost_time.mean)


def test_age_replacement_has_the_textbook_cost_rate():
    result = outcome(
        """
        defaults: {cost: {corrective: 9, preventive: 2}}
        components: {a: {life: {weibull: {scale: 100, shape: 3}}, repair: 6, preventive_time: 2}}
        top: a
        operation: {horizon: 2e6}
        strategies: {plan: {replace_at_age: 60}}
        """,
        lifetimes=30,
    )
    survives, up = math.exp(-(0.6**3)), integrate.quad(lambda t: math.exp(-((t / 100) ** 3)), 0, 60)[0]
    cycles = 2e6 / (up + 2 * survives + 6 * (1 - survives))
    assert_near(result.cost, cycles * (2 * survives + 9 * (1 - survives)))
    assert_near(result.lost_time, 2e6 - cycles * up)
    assert result.system_failures.mean == result.corrective.mean  # A planned outage is no failure.


def test_periodic_replacement_with_minimal_repair_follows_barlow_and_hunter():
    result = outcome("""
        components: {a: {life: {weibull: {scale: 100, shape: 2}}, repair: instant, minimal_repairs: 1e9}}
        top: a
        operation: {horizon: 1500}
        strategies: {plan: {replace_every: 150}}
    """)
    assert result.preventive.mean == 9
    assert_near(result.corrective, 10 * 1.5**2)


@pytest.mark.parametrize("policy", ["replace_every", "replace_at_age"])
def test_what_has_no_repair_waits_for_its_planned_replacement(policy):
    result = outcome(f"""
        components: {{a: {{life: {{exponential: {{rate: 0.01}}}}}}}}
        top: a
        operation: {{horizon: 1000}}
        strategies: {{plan: {{{policy}: 100}}}}
    """)
    assert (result.corrective.mean, result.preventive.mean) == (0, 9)
    assert_near(result.lost_time, 1000 * math.exp(-1))


def test_a_monitor_turns_its_share_of_failures_into_planned_work():
    result = outcome("""
        components:
          a: {life: {exponential: {rate: 0.01}}, repair: instant, monitor: {detection: 0.7}}
          b: {life: {exponential: {rate: 0}}, monitor: {detection: 1, false_alarm: 0.1, warning_time: 10}}
        top: a
        operation: {horizon: 1005}
        strategies: {watch: {monitor: all}}
    """)
    assert_near(result.corrective, 0.3 * 10.05)
    assert_near(result.preventive, 0.7 * 10.05 + 10)


def test_a_warning_gives_up_its_time_of_life():
    result = outcome(
        """
        defaults: {monitor: {detection: 1, warning_time: 30}}
        components: {a: {life: {weibull: {scale: 50, shape: 2, location: 100}}, repair: 1}}
        top: a
        operation: {horizon: 1e6}
        strategies: {watch: {monitor: all}}
        """,
        lifetimes=20,
    )
    assert result.corrective.mean == 0
    assert_near(result.preventive, 1e6 / (70 + 50 * math.gamma(1.5)) - 0.5)


def test_a_repair_breaks_a_circle_of_dependencies():
    result = outcome(
        """
        defaults: {repair: 10}
        components: {a: {life: {exponential: {rate: 0.02}}}, b: {life: {exponential: {rate: 0.01}}}}
        gates:
          ab: {fdep: {trigger: a, dependents: [b]}}
          ba: {fdep: {trigger: b, dependents: [a]}}
          both: {and: [a, b]}
        top: both
        operation: {horizon: 1e6}
        """,
        lifetimes=20,
    )
    assert_near(result.availability, 1 / 1.2 / 1.1)


def test_a_repaired_primary_frees_its_spare_for_a_gate_that_waits():
    text = """
        defaults: {life: {exponential: {rate: 0.05}}, repair: {exponential: {rate: 0.1}}}
        components: {a: , b: , shared: {dormancy: 0}}
        gates: {left: {spare: [a, shared]}, right: {spare: [b, shared]}, top: {or: [left, right]}}
        top: top
        operation: {horizon: 2e5}
    """
    assert_near(outcome(text, 40).availability, wearline.availability(model_of(text)).steady_state)


def test_an_idle_policy_leaves_every_lifetime_as_it_was():
    result = outcomes(
        """
        defaults: {life: {weibull: {scale: 100, shape: 2}}, repair: {exponential: {rate: 1}}, cost: {corrective: 1}}
        components: {a: , b: {cost: {corrective: 0, preventive: 0}}}
        top: a
        operation: {horizon: 1000}
        strategies: {plain: {}, other: {replace_at_age: {b: 30}, investment: 5}}
        """,
        lifetimes=200,
    )["other"]
    assert result.preventive.mean > 20
    assert (result.roi.low, result.roi.high, result.net_benefit.mean) == (0, 0, -5)


def test_an_outage_that_outlasts_planned_work_is_blamed_on_what_failed():
    result = outcome(
        """
        components:
          a: {life: {exponential: {rate: 0}}, preventive_time: 4}
          b: {life: {weibull: {scale: 1e-3, shape: 1, location: 12}}}
        gates: {g: {or: [a, b]}}
        top: g
        operation: {horizon: 19}
        strategies: {s: {replace_every: {a: 10}}}
        """,
        lifetimes=10,
    )
    assert (result.subsystems, result.components["b"].system_failures) == ({"a": 0, "b": 1}, 1)
