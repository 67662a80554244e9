"""`availability` against the brute-force answers of the examples, queueing formulas and the simulator."""

import math

import numpy as np
import pytest
from scipy import integrate

import wearline
from tests.support import example, example_file, expected, model_of, run
from wearline.errors import InputError, LimitError

PAIR = """
defaults: {{life: {life}, repair: {repair}}}
components: {{a: {{}}, b: {{}}}}
gates: {{pair: {{{gate}: [a, b]}}}}
top: pair
operation: {operation}
costs: {{revenue_rate: 10, service_rate: 1}}
"""
EXPONENTIAL, WEIBULL = "{exponential: {rate: 0.02}}", "{weibull: {scale: 50, shape: 2}}"


def pair(gate="and", life=EXPONENTIAL, repair="{exponential: {rate: 0.1}}", operation="{horizon: 100}"):
    return model_of(PAIR.format(gate=gate, life=life, repair=repair, operation=operation))


def chain(transitions, up="[good]", more=""):
    return (
        f"markov:\n  initial: good\n  up: {up}\n  transitions:\n"
        + "".join(
            f"    - {{from: {source}, to: {target}, rate: {rate}}}\n" for source, target, rate in transitions
        )
        + more
    )


def assert_agrees_with_the_simulator(model, times):
    exact = wearline.availability(model, time=times, method="exact")
    drawn = wearline.availability(model, time=times, method="simulation", lifetimes=15_000)
    errors = drawn.standard_errors
    for key, error in (
        ("availability", drawn.standard_error),
        ("average_availability", errors.average_availability),
        ("steady_state", errors.steady_state),
        ("failure_frequency", errors.failure_frequency),
    ):
        gap = np.abs(np.subtract(getattr(exact, key), getattr(drawn, key)))
        assert np.all(gap <= 4.5 * np.array(error) + 1e-12), key
        assert np.all(np.array(error) < 0.01)


@pytest.mark.parametrize("name", ["three_unit_plant", "three_unit_tree"])
def test_the_three_unit_plant_matches_its_brute_force_answers(name):
    found, known = run("availability", example_file(name), "--time", "1,10,30", "--json").json, expected(name)
    for key in ("times", "availability", "profit", "steady_state"):
        assert found[key] == pytest.approx(known[key], rel=1e-9)
    assert found["method"] == "exact"
    # Each repair renews the plant, so it is up for one MTTF and down for 1 / mu.
    assert (found["mean_up_time"], found["mean_down_time"]) == pytest.approx((known["mttf"], 25), rel=1e-9)
    at_10 = sum(
        (
            term["coefficient"] * math.cos(10 * term["frequency"])
            + term["sine"] * math.sin(10 * term["frequency"])
        )
        * 10 ** term["power"]
        * math.exp(10 * term["rate"])
        for term in found["closed_form"]
    )
    assert at_10 == pytest.approx(known["availability"][1], rel=1e-9)
    assert sum(state["steady_state"] for state in found["states"] if state["up"]) == pytest.approx(
        found["steady_state"]
    )


@pytest.mark.slow
def test_the_assembly_plant_matches_its_steady_state_and_reaches_it():
    result = wearline.availability(example("assembly_plant"))
    assert (result.steady_state, *result.availability) == pytest.approx((0.983217944,) * 2, abs=1e-9)
    assert (result.method, result.times, result.profit, result.states) == ("numerical", (87600,), None, None)
    assert "Improve Blower (B14) first" in str(result)


def test_independent_units_match_their_formulas():
    def down(time):
        return (-math.expm1(-0.12 * time) / 6) ** 2

    result = wearline.availability(pair(), time=[40, 0, 1e-4])
    assert result.unavailability == pytest.approx([down(40), 0, down(1e-4)], rel=1e-12, abs=0)
    lost = [integrate.quad(down, 0, time, epsabs=0, epsrel=1e-12)[0] for time in result.times]
    assert result.down_time == pytest.approx(lost, rel=1e-10, abs=0)
    assert result.profit[0] == pytest.approx(10 * (40 - lost[0]) - 40, rel=1e-11)
    assert result.average_availability[1] == 1
    assert (result.steady_state, result.failure_frequency, result.mean_down_time) == pytest.approx(
        (35 / 36, 0.2 / 36, 5)
    )


def test_three_hundred_independent_units_need_no_joint_chain():
    units = {
        f"u{n}": {"life": {"exponential": {"rate": 1e-5 * (1 + n)}}, "repair": {"exponential": {"rate": 1}}}
        for n in range(300)
    }
    model = wearline.Model.from_data(
        {"components": units, "gates": {"line": {"or": list(units)}}, "top": "line"}
    )
    result = wearline.availability(model)
    assert result.steady_state == pytest.approx(np.prod(1 / (1 + 1e-5 * np.arange(1, 301))), rel=1e-12)
    assert result.times == result.availability == ()


def test_one_crew_matches_the_machine_repair_queue():
    weights = np.array([1, 0.4, 0.08])
    result = wearline.availability(pair(operation="{crews: 1}"))
    assert (result.steady_state, result.mean_down_time) == pytest.approx((1.4 / weights.sum(), 10))


def test_a_series_that_rests_while_down_matches_barlow_and_proschan():
    assert wearline.availability(
        pair("or", operation="{age_while_down: false}")
    ).steady_state == pytest.approx(1 / 1.4)


def test_instant_repair_has_failures_and_no_downtime():
    result = wearline.availability(pair("or", repair="instant"))
    assert (
        *result.availability,
        result.steady_state,
        result.failure_frequency,
        result.mean_down_time,
    ) == pytest.approx((1, 1, 0.04, 0))


def test_renewal_in_a_fixed_time_matches_the_mean_cycle():
    result = wearline.availability(pair(repair="null", operation="{horizon: 1e4, renewal: 24}"))
    assert (result.steady_state, *result.availability) == pytest.approx((75 / 99,) * 2, rel=1e-9)


def test_without_repair_it_is_the_survival():
    result = wearline.availability(pair("or", WEIBULL, "null"), time=30)
    assert (*result.availability, result.steady_state) == pytest.approx((math.exp(-0.72), 0))
    assert "Nothing is repaired" in result.assumptions[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"operation": "{crews: 1}"},
        {
            "gate": "spare",
            "life": "{stages: {rates: [0.1, 0.05], restore_rate: 0.02}}",
            "operation": "{crews: 1}",
        },
        {"gate": "pand", "operation": "{crews: 1, age_while_down: false}"},
        {"life": WEIBULL, "repair": "{lognormal: {mu: 2.5, sigma: 0.6}}"},
        {"gate": "or", "life": WEIBULL + ", age: 40, minimal_repairs: 2", "repair": "9"},
        {"gate": "or", "life": "{wiener: {threshold: 9, level: 5, drift: 0.2, volatility: 0.6}}"},
        {"life": "{stages: {rates: [0.1, 0.05]}}, age: 20"},
        {
            "life": WEIBULL + ", age: 30",
            "repair": "null",
            "operation": "{renewal: {gamma: {shape: 2.5, scale: 8}}}",
        },
        {"operation": "{crews: 1, renewal: 30}"},
    ],
    ids=str,
)
def test_the_simulator_agrees(options):
    assert_agrees_with_the_simulator(pair(**options), [25, 70, 300])


def test_a_crew_with_weibull_lives_is_simulated_and_says_why():
    model = pair(life=WEIBULL, operation="{horizon: 100, crews: 1}")
    result = wearline.availability(model, lifetimes=2_000)
    assert (result.method, result.lifetimes) == ("simulation", 2_000)
    assert "'a' has a Weibull life" in result.route
    assert result.standard_error[0] == pytest.approx(
        math.sqrt(np.prod(result.availability + result.unavailability) / 2_000), rel=0.01
    )
    with pytest.raises(LimitError, match="Leave out --method"):
        wearline.availability(model, method="exact")


def test_a_simulation_that_sees_no_failure_gives_a_bound():
    model = pair(life="{weibull: {scale: 1e9, shape: 2}}", operation="{horizon: 100, crews: 1}")
    assert "under 0.003" in wearline.availability(model, lifetimes=1_000).warnings[0]


def test_missions_are_refused_with_the_command_that_can():
    with pytest.raises(InputError, match=r"(?s)between missions.*'simulate'.*operation:"):
        wearline.availability(example("pump_station"))


def test_crews_beside_a_written_chain_are_refused():
    with pytest.raises(InputError, match="'crews' acts on components"):
        wearline.availability(model_of(chain([("good", "bad", 1)], more="operation: {crews: 1}")))


REPAIRED = [("good", "bad", 1), ("bad", "good", 3)]


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (chain([*REPAIRED, ("island", "good", 1)]), 0, ":7: The state 'island' is unreachable"),
        (chain([("good", "bad", 1), ("bda", "good", 3)]), 0, "Did you mean 'bad'?"),
        (chain([*REPAIRED, ("bad", "goood", 3)]), 0, "stays down there for ever. Did you mean 'good'?"),
        (chain([("good", "worn", 1), ("worn", "Good", 1)], "[good, worn]"), 0, "Did you mean 'good'?"),
        (chain([*REPAIRED, ("good", "bad", 2)]), 0, "the rates are added"),
        (chain([*REPAIRED, ("good", "good", 2)]), 0, "to itself has no effect"),
        (chain(REPAIRED, "[bad]"), 0, "initial state 'good' is down"),
        (chain(REPAIRED, "[good, bad]"), 0, "never fails"),
        (chain(REPAIRED, "[godo]"), 2, "No transition has the state 'godo'. Did you mean 'good'?"),
    ],
)
def test_a_suspect_chain_is_reported(tmp_path, text, status, words):
    (tmp_path / "chain.yaml").write_text(text)
    outcome = run("availability", tmp_path / "chain.yaml")
    assert outcome.status == status
    assert words in outcome.err


def test_a_chain_that_ends_in_numbered_failures_is_not_suspect():
    moves = [("good", "state1", 1), ("state1", "state2", 1), ("good", "state3", 1)]
    assert model_of(chain(moves, "[good, state1]")).warnings == ()
