"""Generated chains against closed forms, plain enumeration, the simulator, Storm, and themselves unreduced."""

import math

import numpy as np
import pytest

import wearline
from tests.states.brute_force import BruteForce
from tests.states.random_models import exponential, plain_repairable_system, random_system
from tests.states.storm import random_galileo, storm_range
from tests.support import example, expected, model_of
from wearline.analyses.generated_chain import Reductions, generate, obstacle
from wearline.analyses.simulated_curves import simulated_availability, simulated_unreliability
from wearline.engines.markov.derivatives import derivative
from wearline.engines.markov.long_run import limiting_probabilities, mean_time_to_failure, steady_state
from wearline.engines.markov.transient import transient
from wearline.engines.states import tables
from wearline.errors import InputError, LimitError

TIMES = [0, 0.4, 1.5]
REDUCTIONS = (Reductions(True, True), Reductions(True, False), Reductions(False, True))
FAMILIES = {
    "lasting": {"renewal": True},
    "negation": {"negation": True, "renewal": True},
    "repair": {"repair": True, "renewal": True},
    "repair and negation": {"repair": True, "negation": True},
}


def down(model, times=TIMES, **options):
    return transient(generate(model, **options).chain, times).down


def voting(count, failed, component, **sections):
    names = [f"unit{number}" for number in range(count)]
    gates = {"top": {"vote": {"failed": failed, "of": names}}}
    return wearline.Model.from_data(
        {"components": dict.fromkeys(names, component), "gates": gates, "top": "top", **sections}
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_each_reduction_gives_what_the_unreduced_chain_does(family):
    shrunk = dict.fromkeys(REDUCTIONS, 0)
    for seed in range(50):
        model = random_system(seed, **FAMILIES[family])
        for first_failure in (True, False):
            whole = generate(model, first_failure=first_failure, reductions=False).chain
            wanted = np.array(transient(whole, TIMES))
            for reductions in REDUCTIONS:
                chain = generate(model, first_failure=first_failure, reductions=reductions).chain
                assert np.array(transient(chain, TIMES)) == pytest.approx(wanted, rel=1e-9, abs=1e-14), seed
                shrunk[reductions] += chain.size < whole.size
    assert min(shrunk.values()) >= 3, "each reduction has to be at work for this to be a test of it"


RACES = {
    "dependents": "f: {fdep: {trigger: x, dependents: [a1, b1, b2, a2]}}",
    "dependencies": "f: {fdep: {trigger: x, dependents: [a1, b2]}}, g: {fdep: {trigger: x, dependents: [b1, a2]}}",
}


@pytest.mark.parametrize("race", RACES)
def test_like_parts_that_fail_in_unlike_order_are_not_swapped(race, monkeypatch):
    model = model_of(f"""
        defaults: {{life: {{exponential: {{rate: 1}}}}}}
        components: {{x: {{}}, a1: {{}}, b1: {{}}, c1: {{}}, a2: {{}}, b2: {{}}, c2: {{}}}}
        gates: {{top: {{or: [g1, g2]}}, g1: {{and: [p1, c1]}}, g2: {{and: [p2, c2]}},
                p1: {{pand: [a1, b1]}}, p2: {{pand: [a2, b2]}}, {RACES[race]}}}
        top: top""")
    wanted = down(model, first_failure=True, reductions=False)
    assert down(model, first_failure=True) == pytest.approx(wanted, rel=1e-12)
    monkeypatch.setattr(tables, "racing", lambda *arguments, **options: set())
    assert down(model, first_failure=True) != pytest.approx(wanted, rel=1e-3)


def test_repair_crews_and_renewal_agree_with_plain_enumeration():
    for seed in range(60):
        model = plain_repairable_system(seed)
        for first_failure in (True, False):
            wanted = BruteForce(model, first_failure).down_at(1.3)
            assert down(model, [1.3], first_failure=first_failure)[0] == pytest.approx(wanted, rel=1e-9), seed


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_the_simulator_agrees_with_the_chain(family):
    lifetimes = 5_000
    for seed in range(20):
        model, asked = (
            random_system(seed, **FAMILIES[family]),
            {"lifetimes": lifetimes, "seed": seed, "jobs": 1},
        )
        failed = simulated_unreliability(model, TIMES, mttf=False, **asked).unreliability
        up = simulated_availability(model, TIMES, **asked).availability
        for simulated, first_failure in ((failed, True), (1 - up, False)):
            exact = down(model, first_failure=first_failure)
            error = np.sqrt(np.abs(exact * (1 - exact)) / lifetimes) + 0.5 / lifetimes
            assert np.all(np.abs(simulated - exact) <= 4 * error), seed


@pytest.mark.slow
def test_storm_agrees_on_random_dynamic_trees(tmp_path):
    stormpy = pytest.importorskip("stormpy.dft", reason="needs Storm as a second opinion")
    path, compared = tmp_path / "tree.dft", 0
    for seed in range(70):
        if (text := random_galileo(seed)).count("lambda") > 8:
            continue
        path.write_text(text, encoding="utf-8")
        try:
            least, most = storm_range(path, 1)
        except (stormpy.StormError, RuntimeError):  # It refuses some trees that can never fail.
            continue
        ours = wearline.reliability(path, time=1, mttf=False).unreliability[0]
        assert least * (1 - 1e-5) - 1e-12 <= ours <= most * (1 + 1e-5) + 1e-12, text
        compared += 1
    assert compared >= 40


def test_hot_spares_are_an_and_even_if_one_can_no_longer_fail():
    """Storm gives 0.1153 here."""
    model = model_of("""
        defaults: {life: {exponential: {rate: 1}}}
        components: {p: {}, a: {}, b: {}, c: {}}
        gates: {top: {spare: [p, g, c]}, g: {pand: [a, b]}}
        top: top""")
    assert down(model, [1], first_failure=True)[0] == pytest.approx((1 - math.exp(-1)) ** 4 / 2, rel=1e-12)


def test_like_units_with_crews_make_a_birth_and_death_chain():
    unit = {"life": exponential(0.1), "repair": exponential(2.0)}
    chain = generate(voting(40, 5, unit, operation={"crews": 2}), first_failure=False).chain
    weights = np.cumprod([1, *((40 - k) * 0.1 / (2.0 * min(k + 1, 2)) for k in range(40))])
    assert chain.size == 41
    assert steady_state(chain).down == pytest.approx(weights[5:].sum() / weights.sum(), rel=1e-12)


def test_a_beta_factor_adds_a_shock_to_the_members_own_rates():
    group = {"model": "beta", "members": ["unit0", "unit1"], "factors": 0.2}
    model = voting(2, 2, {"life": exponential(1.0)}, common_cause={"both": group})
    wanted = 1 - math.exp(-0.2) * (1 - (1 - math.exp(-0.8)) ** 2)
    assert down(model, [1], first_failure=True)[0] == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize(
    "life", [{"gamma": {"shape": 3, "scale": 0.5}}, {"weibull": {"shape": 1, "scale": 0.5}}]
)
def test_erlang_and_exponential_lives_are_known_under_other_names(life):
    from scipy.stats import gamma

    law = gamma(next(iter(life.values()))["shape"], scale=0.5)
    wanted = 1 - law.sf(1.7) / law.sf(0.7)
    assert down(voting(1, 1, {"life": life, "age": 0.7}), [1], first_failure=True)[0] == pytest.approx(
        wanted, rel=1e-12
    )


def test_a_component_outside_the_tree_still_takes_a_crew():
    model = model_of("""
        defaults: {life: {exponential: {rate: 1}}, repair: {exponential: {rate: 2}}}
        components: {a: {}, b: {}, other: {life: {exponential: {rate: 5}}}}
        gates: {top: {and: [a, b]}}
        top: top
        operation: {crews: 1}""")
    assert wearline.reliability(model).mttf == pytest.approx(BruteForce(model, True).mean_time(), rel=1e-10)


@pytest.mark.parametrize("operation", [{}, {"renewal": "instant"}])
def test_failures_of_no_duration_are_counted(operation):
    unit = {"life": exponential(0.3), **({} if operation else {"repair": "instant"})}
    generated = generate(voting(2, 1, unit, operation=operation), first_failure=False)
    chain, edges = generated.chain, generated.passing
    sources = np.searchsorted(chain.starts, edges, side="right") - 1
    rates = chain.coefficients[edges] * chain.values[chain.terms[edges]]
    assert steady_state(chain).up == 1
    assert limiting_probabilities(chain)[sources] @ rates == pytest.approx(0.6)


def test_the_three_unit_tree_has_its_expected_availability_and_states():
    wanted, generated = expected("three_unit_tree"), generate(example("three_unit_tree"), first_failure=False)
    assert transient(generated.chain, wanted["times"]).up == pytest.approx(wanted["availability"], rel=1e-8)
    assert steady_state(generated.chain).up == pytest.approx(wanted["steady_state"], rel=1e-8)
    names = {generated.describe(state) for state in range(generated.chain.size)}
    assert names == {"all working", "a worn", "b1 failed", "a worn, b1 failed", "system failed"}


PARAMETRIC = """
parameters: {rate: 0.7, twin: 0.7, warmth: 0, load: 1, p: 0.4, q: 0.2, beta: 0.1, age: 0.5, mend: 2, scale: 1.5}
components:
  a: {life: {stages: {rates: [rate, 2 * rate], restore_rate: mend}}, age: age}
  b: {life: {gamma: {shape: 2, scale: scale}}, dormancy: warmth, repair: {exponential: {rate: mend}}}
  c: {life: {exponential: {rate: rate}}, load_sharing: {when_failed: a, factor: load}}
  d: {life: {exponential: {rate: twin}}}
  e: {life: {fixed: {probability: q}}}
  f: {life: {exponential: {rate: rate}}}
gates:
  top: {vote: {failed: 3, of: [s, c, d, e, f]}}
  s: {spare: [a, b]}
  tie: {fdep: {trigger: e, dependents: [a], probability: p}}
common_cause: {group: {model: beta, members: [c, f], factors: beta}}
top: top
"""


def test_gradients_match_differences_even_at_zero_and_between_equal_rates():
    model, step = model_of(PARAMETRIC), 1e-6
    generated = generate(model, first_failure=True, differentiable=True)
    assert set(generated.gradient) == set(model.parameters)
    for name, value in model.parameters.items():
        low, middle, high = (
            mean_time_to_failure(
                generate(model.with_parameters({name: value + k * step}), first_failure=True).chain
            )
            for k in range(3)
        )
        exact = derivative(mean_time_to_failure, generated.chain, generated.gradient[name])
        assert exact == pytest.approx((4 * middle - 3 * low - high) / (2 * step), rel=1e-6), name


def test_a_chain_that_outgrows_every_first_buffer_is_right():
    rates = [1 + number / 7 for number in range(13)]
    components = {f"c{number}": {"life": exponential(rate)} for number, rate in enumerate(rates)}
    model = wearline.Model.from_data(
        {"components": components, "gates": {"top": {"and": list(components)}}, "top": "top"}
    )
    chain = generate(model, first_failure=True).chain
    assert chain.size == 2**13
    assert transient(chain, [1]).down[0] == pytest.approx(
        math.prod(-math.expm1(-rate) for rate in rates), rel=1e-11
    )
    with pytest.raises(LimitError, match="over 1,000 states"):
        generate(model, first_failure=True, state_limit=1000)


def test_many_ways_to_start_are_summed_or_refused():
    unit = {"life": {"fixed": {"probability": 0.25}}}
    wanted = sum(math.comb(12, k) * 0.25**k * 0.75 ** (12 - k) for k in range(5, 13))
    assert down(voting(12, 5, unit), [0], first_failure=True)[0] == pytest.approx(wanted, rel=1e-12)
    with pytest.raises(LimitError, match="ways to start"):
        generate(voting(40, 5, unit), first_failure=True)


@pytest.mark.parametrize(
    ("unit", "reason"),
    [
        ({"life": {"weibull": {"scale": 1, "shape": 2}}}, "a Weibull life"),
        ({"life": {"gamma": {"scale": 1, "shape": 2.5}}}, "a gamma life"),
        ({"life": exponential(1), "repair": 8}, "a constant repair time"),
        (
            {"life": {"stages": {"rates": [1, 1]}}, "repair": "instant", "minimal_repairs": 1},
            "minimal repairs",
        ),
        ({"life": {"fixed": {"probability": 0.5}}, "repair": "instant"}, "a fixed life"),
    ],
)
def test_what_has_a_memory_is_refused_by_name(unit, reason):
    model = voting(2, 2, unit)
    assert f"'unit0' has {reason}" in obstacle(model)
    with pytest.raises(InputError, match=reason):
        generate(model, first_failure=True)
