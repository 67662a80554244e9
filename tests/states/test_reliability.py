"""The `reliability` command: its numbers, its choice of method, and what it says."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import wearline
from tests.states.brute_force import BruteForce
from tests.states.random_models import exponential, plain_repairable_system, random_system
from tests.support import example, example_file, expected, model_of, run
from wearline.analyses.generated_chain import generate
from wearline.analyses.splitting import split
from wearline.engines.markov.long_run import mean_time_to_failure
from wearline.engines.markov.transient import transient
from wearline.errors import InputError, LimitError

WEIBULL = "{life: {weibull: {scale: 2, shape: 2}}}"


def system(gates, components="abcd", life="{life: {exponential: {rate: 1}}}", more=""):
    listed = ", ".join(f"{name}: {{}}" for name in components) if components.isalpha() else components
    return model_of(f"defaults: {life}\ncomponents: {{{listed}}}\ngates: {{{gates}}}\ntop: top\n{more}")


def methods(result):
    return {part.name: part.method for part in result.parts}


def weibull_failed(time):
    return -math.expm1(-((time / 2) ** 2))


def test_a_two_input_pand_has_its_closed_form():
    rates = "a: {life: {exponential: {rate: 5.11e-5}}}, b: {life: {exponential: {rate: 1.11e-4}}}"
    result = wearline.reliability(system("top: {pand: [a, b]}", rates), time=10)
    assert result.unreliability[0] == pytest.approx(2.83347e-7, rel=2e-6)
    assert (result.method, result.mttf, result.standard_error) == ("exact", math.inf, (0.0,))
    assert "may never fail" in str(result)


@pytest.mark.parametrize("name", ["three_unit_plant", "three_unit_tree"])
def test_the_three_unit_plant_written_and_generated(name):
    wanted = expected(name)
    answer = run("reliability", example_file(name), "--time", "1,10,30", "--json").json
    assert 1 - np.array(answer["unreliability"]) == pytest.approx(wanted["reliability"], rel=1e-8)
    assert answer["mttf"] == pytest.approx(wanted["mttf"], rel=1e-8)
    assert (answer["method"], answer["times"]) == ("exact", [1, 10, 30])


@pytest.mark.parametrize("options", [{}, {"repair": True}, {"negation": True}])
def test_modules_give_what_one_unreduced_chain_does(options):
    routes = set()
    for seed in range(100):
        model = random_system(seed, **options)
        result = wearline.reliability(model, time=[0, 0.4, 1.5], mttf=seed < 30)
        chain = generate(model, first_failure=True, reductions=False).chain
        if result.measure == "unreliability":
            wanted = transient(chain, result.times).down
            assert result.unreliability == pytest.approx(wanted, rel=1e-9, abs=1e-14), seed
        assert seed >= 30 or result.mttf == pytest.approx(mean_time_to_failure(chain), rel=1e-8), seed
        routes.add(frozenset(methods(result).values()))
    assert {"bdd", "markov"} in routes


def test_with_repair_it_is_the_first_failure_as_plain_enumeration_has_it():
    for seed in range(40):
        model = plain_repairable_system(seed)
        result, brute_force = wearline.reliability(model, time=1.3), BruteForce(model, first_failure=True)
        assert result.unreliability[0] == pytest.approx(brute_force.down_at(1.3), rel=1e-9), seed
        if math.isfinite(result.mttf):
            assert result.mttf == pytest.approx(brute_force.mean_time(), rel=1e-8), seed


REPAIRED = "{life: {exponential: {rate: 1.0e-6}}, repair: {exponential: {rate: 10}}}"


def test_a_stiff_repairable_pair_has_the_textbook_mttf_with_and_without_repair():
    model = system("top: {and: [a, b]}", "ab", REPAIRED)
    assert wearline.reliability(model).mttf == pytest.approx((3e-6 + 10) / 2e-12, rel=1e-12)
    assert wearline.reliability(model, no_repair=True).mttf == pytest.approx(1.5e6, rel=1e-9)
    two_pairs = system("top: {or: [g, h]}, g: {and: [a, b]}, h: {and: [c, d]}", life=REPAIRED)
    assert wearline.reliability(two_pairs).mttf == pytest.approx(
        wearline.reliability(two_pairs, method="markov").mttf, rel=1e-9
    )


@pytest.mark.parametrize(
    ("top", "more", "modules"),
    [
        ("or", "", {"g", "h"}),
        ("and", "", {"top"}),
        ("or", "operation: {crews: 1}", {"top"}),
        ("or", "operation: {crews: 4}", {"g", "h"}),
    ],
)
def test_repairable_modules_stay_apart_only_in_series_and_with_crews_enough(top, more, modules):
    model = system(
        f"top: {{{top}: [g, h]}}, g: {{and: [a, b]}}, h: {{and: [c, d]}}", life=REPAIRED, more=more
    )
    assert set(split(model, first_failure=True).modules) == modules


def test_the_repair_of_a_single_point_of_failure_needs_no_simulation():
    life = "{life: {weibull: {scale: 2, shape: 2}}, repair: 8}"
    result = wearline.reliability(system("top: {or: [a, b]}", "ab", life, "operation: {crews: 1}"), time=1)
    assert methods(result) == {"top": "bdd"}
    assert result.unreliability[0] == pytest.approx(1 - math.exp(-0.5), rel=1e-12)
    assert result.mttf == pytest.approx(math.sqrt(2) * math.gamma(1.5), rel=1e-9)


def test_entangled_inputs_are_grouped_and_the_rest_stay_static():
    components = f"a: {{}}, b: {{}}, s: {{dormancy: 0}}, w: {WEIBULL}"
    model = system("top: {or: [g, w, h]}, g: {spare: [a, s]}, h: {spare: [b, s]}", components)
    result = wearline.reliability(model, time=1)
    assert methods(result) == {"top": "bdd", "top (part with g)": "markov"}
    assert result.reliability[0] == pytest.approx(3 * math.exp(-2) * (1 - weibull_failed(1)), rel=1e-12)


def test_hot_spares_and_plain_dependencies_are_exact_for_any_life():
    gates = "top: {and: [g, c]}, g: {spare: [a, b]}, f: {fdep: {trigger: d, dependents: [a, c], probability: 0.3}}"
    result, q = wearline.reliability(system(gates, life=WEIBULL), time=1), weibull_failed(1)
    assert methods(result) == {"top": "bdd"}
    assert result.unreliability[0] == pytest.approx(q * (0.3 * q + (1 - 0.3 * q) * q * q), rel=1e-12)


def test_a_static_tree_keeps_its_precision_at_both_ends():
    result = wearline.reliability(system("top: {and: [a, b, c]}", "abc"), time=[1e-100, 600])
    assert result.unreliability[0] == pytest.approx(1e-300, rel=1e-12, abs=0)
    assert result.reliability[1] == pytest.approx(3 * math.exp(-600), rel=1e-12, abs=0)
    assert result.mttf == pytest.approx(11 / 6, rel=1e-10)


def test_a_chain_of_gates_ten_thousand_deep_above_a_spare():
    gates = {f"g{depth}": {"or": [f"g{depth + 1}"]} for depth in range(10_000)} | {
        "g10000": {"spare": ["a", "b"]}
    }
    components = {name: {"life": exponential(1), "dormancy": 0} for name in "ab"}
    model = wearline.Model.from_data({"components": components, "gates": gates, "top": "g0"})
    assert wearline.reliability(model, time=1, mttf=False).reliability[0] == pytest.approx(
        2 / math.e, rel=1e-12
    )


def test_static_negation_gives_the_state_and_says_so_while_a_chain_gives_the_first_failure():
    model, q = system("top: {xor: [a, b]}", "ab"), 1 - math.exp(-1)
    result = wearline.reliability(model, time=1)
    assert (result.measure, result.unreliability[0]) == ("state", pytest.approx(2 * q * (1 - q), rel=1e-12))
    assert "--method markov" in result.warnings[0]
    assert result.mttf == pytest.approx(0.5)
    assert wearline.reliability(model, time=1, method="markov").reliability[0] == pytest.approx(math.exp(-2))
    assert wearline.reliability(system("top: {xor: [a, b]}", "ab", WEIBULL), time=1).mttf is None


@pytest.mark.parametrize(("kind", "failed", "mttf"), [("or", 1, 0), ("and", 0, math.inf)])
def test_a_tree_that_is_always_or_never_failed_says_so(kind, failed, mttf):
    result = wearline.reliability(system(f"top: {{{kind}: [a, n]}}, n: {{not: [a]}}", "a"), time=1)
    assert (result.unreliability, result.mttf) == ((failed,), mttf)
    assert ("always failed" if failed else "never failed") in str(result)


def test_unavailabilities_are_called_so_and_have_no_mttf():
    result = wearline.reliability(
        system("top: {and: [a, b]}", "ab", "{life: {glm: {rate: 1, repair_rate: 3}}}"), time=50
    )
    assert (result.measure, result.mttf) == ("unavailability", None)
    assert result.unreliability[0] == pytest.approx(1 / 16)
    assert "unavailability" in str(result)


def standby(extra=""):
    """A cold Weibull standby, which has no chain, in series with an exponential one and a single unit."""
    wear = "{life: {weibull: {scale: 2, shape: 2}}, dormancy: 0}"
    components = f"a: {wear}, b: {wear}, c: {{}}, d: {{dormancy: 0}}, e: {{}}"
    gates = "top: {or: [g, h, e]}, g: {spare: [a, b]}, h: {spare: [c, d]}"
    return system(gates, components, "{life: {exponential: {rate: 0.1}}}", extra)


def standby_reliability(time):
    both = quad(
        lambda first: first / 2 * (1 - weibull_failed(first)) * weibull_failed(time - first), 0, time
    )[0]
    return (1 - both) * (1 + 0.1 * time) * math.exp(-0.2 * time)


def test_only_the_module_with_no_chain_is_simulated():
    result = wearline.reliability(standby(), time=[0, 2, 4], lifetimes=40_000, jobs=1)
    assert (result.method, methods(result)) == (
        "exact+simulation",
        {"top": "bdd", "g": "simulation", "h": "markov"},
    )
    assert result.parts[1].reason == "'a' has a Weibull life"
    assert (result.unreliability[0], result.standard_error[0], result.is_upper_bound[0]) == (0, 0, False)
    for time, value, error in list(zip(result.times, result.reliability, result.standard_error, strict=True))[
        1:
    ]:
        assert abs(value - standby_reliability(time)) <= 4 * error < 0.01
    assert abs(result.mttf - quad(standby_reliability, 0, 30)[0]) <= 4 * result.mttf_standard_error
    assert "Which method served which part" in str(result)


@pytest.mark.slow
def test_the_standard_error_of_a_mixed_answer_is_the_spread_over_seeds():
    wear = "{life: {weibull: {scale: 2, shape: 2}}, dormancy: 0}"
    model = system("top: {and: [g, h]}, g: {spare: [a, b]}, h: {spare: [c, d]}", life=wear)
    runs = [
        wearline.reliability(model, time=3.5, mttf=False, lifetimes=1000, seed=seed, jobs=1)
        for seed in range(100)
    ]
    spread = np.std([each.unreliability[0] for each in runs], ddof=1)
    assert spread == pytest.approx(np.mean([each.standard_error[0] for each in runs]), rel=4 / math.sqrt(200))


def test_no_observed_failure_gives_an_upper_bound():
    result = wearline.reliability(
        standby(), time=1e-7, method="simulation", lifetimes=1000, mttf=False, jobs=1
    )
    assert result.unreliability == result.high == (pytest.approx(1 - 0.05**0.001),)
    assert (result.is_upper_bound, result.low) == ((True,), (0,))
    assert "under 0.003" in str(result)


def test_an_unseen_module_is_not_taken_as_zero_beside_a_small_exact_part():
    result = wearline.reliability(standby(), time=1e-3, lifetimes=1000, mttf=False, jobs=1)
    assert result.is_upper_bound == (True,)
    assert result.low[0] == pytest.approx(1e-4, rel=1e-3)
    assert result.unreliability[0] == pytest.approx(1e-4 + 1 - 0.05**0.001, rel=1e-3)


def test_an_unseen_module_that_adds_little_only_widens_the_interval():
    result = wearline.reliability(standby(), time=0.2, lifetimes=1000, mttf=False, jobs=1)
    assert (result.parts[1].is_upper_bound, result.is_upper_bound) == ((True,), (False,))
    assert result.unreliability[0] == pytest.approx(1 - 1.02 * math.exp(-0.04))
    assert result.low[0] <= 1 - standby_reliability(0.2) < result.high[0]


def test_past_the_state_limit_it_simulates_or_refuses():
    model = system("top: {pand: [a, b, c, d]}")
    result = wearline.reliability(model, time=2, state_limit=3, lifetimes=40_000, jobs=1)
    assert (result.method, result.mttf) == ("simulation", math.inf)
    assert "over 3 states" in result.parts[0].reason
    assert abs(result.unreliability[0] - (1 - math.exp(-2)) ** 4 / 24) <= 4 * result.standard_error[0]
    with pytest.raises(LimitError, match="--state-limit"):
        wearline.reliability(model, time=2, state_limit=3, method="exact")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (standby, {"method": "exact"}, "'a' has a Weibull life"),
        (standby, {"method": "markov"}, "'a' has a Weibull life"),
        (standby, {"method": "bdd"}, "cannot follow the order"),
        (standby, {"method": "simulaton"}, "Did you mean 'simulation'"),
        (standby, {"time": -1}, "negative"),
        (standby, {"mttf": False}, "--time"),
        (standby, {"lifetimes": 0}, "--lifetimes"),
        (lambda: example("three_unit_plant"), {"repair": False}, "which of its transitions are repairs"),
        (lambda: example("three_unit_plant"), {"method": "simulation"}, "written by hand"),
    ],
)
def test_what_cannot_be_honoured_is_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        wearline.reliability(model(), **options)


@pytest.mark.parametrize(("required", "verdict"), [(0.5, "That meets"), (0.9, "That falls short")])
def test_the_mission_is_the_default_time_and_its_requirement_is_judged(required, verdict):
    model = system(
        "top: {and: [a, b]}", "ab", more=f"missions: {{length: 1, required_reliability: {required}}}"
    )
    result = wearline.reliability(model)
    assert result.times == (1,)
    assert verdict in str(result)


def test_several_times_keep_their_order_and_make_a_chart():
    result = wearline.reliability(system("top: {or: [a]}", "a"), time=[2, 0, 1])
    assert result.reliability == pytest.approx(np.exp([-2, 0, -1]))
    curve = result.to_figures()["Reliability over time"].data[0]
    assert (tuple(curve.x), tuple(curve.y)) == ((0, 1, 2), pytest.approx(np.exp([0, -1, -2])))
