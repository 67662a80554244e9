"""`sensitivity` against the brute-force answers of the examples, formulas, and differences of sweeps."""

import math

import numpy as np
import pytest

import wearline
from tests.support import example, example_file, expected, model_of, run, shared_file
from wearline.errors import InputError

TIMES = [15, 60]
MIXED = """
parameters: {a: 0.02, b: 70, c: 0.3, d: 1.7, price: 5, twice: 2 * a}
costs: {revenue_rate: price, service_rate: c * price}
top: system
"""
MODELS = {
    "static": """
components:
  x: {life: {weibull: {scale: b, shape: d}}, age: b / 4}
  y: {life: {lognormal: {mu: log(b), sigma: c}}}
  z: {life: {fixed: {probability: c}}}
  w: {life: {gamma: {shape: d, scale: 1 / twice}}}
gates: {system: {vote: {failed: 2, of: [x, y, z, w]}}}""",
    "modules": """
components:
  x: {life: {exponential: {rate: a}}}
  y: {life: {exponential: {rate: 0.02}}, dormancy: c}
  z: {life: {exponential: {rate: 1 / b}}}
  w: {life: {weibull: {scale: b, shape: d}}}
gates:
  system: {or: [pair, w]}
  pair: {spare: [x, y]}
  shock: {fdep: {trigger: z, dependents: [x], probability: c}}""",
    "like units with unlike parameters and one crew": """
defaults: {repair: {exponential: {rate: c}}}
components:
  x: {life: {exponential: {rate: a}}}
  y: {life: {exponential: {rate: 0.02}}}
  z: {life: {stages: {rates: [twice, 1 / b]}}, load_sharing: {when_failed: x, factor: d}}
gates: {system: {vote: {failed: 2, of: [x, y, z]}}}
operation: {crews: 1}""",
    "independent repair": """
components:
  x: {life: {exponential: {rate: a}}, repair: {exponential: {rate: c}}}
  y: {life: {weibull: {scale: b, shape: d}}, repair: {gamma: {shape: 2, scale: 1 / c}}}
gates: {system: {or: [x, y]}}""",
    "renewal in a fixed time": """
components: {x: {life: {exponential: {rate: a}}}, y: {life: {weibull: {scale: b, shape: d}}}}
gates: {system: {and: [x, y]}}
operation: {renewal: 10 * d}""",
    "common causes": """
defaults: {life: {weibull: {scale: b, shape: d}}}
components: {x: {}, y: {}, z: {}}
common_cause: {all: {model: mgl, members: [x, y, z], factors: [c, 10 * a]}}
gates: {system: {vote: {failed: 2, of: [x, y, z]}}}""",
}
PAIR = """
components: {{a: {{life: {life}}}, b: {{life: {life}, dormancy: 0}}}}
gates: {{pair: {{{gate}: [a, b]}}}}
top: pair
"""


@pytest.mark.parametrize("name", ["three_unit_plant", "three_unit_tree"])
def test_the_three_unit_plant_matches_its_brute_force_answers(name):
    found, known = run("sensitivity", example_file(name), "--time", "1,10,30", "--json").json, expected(name)
    for measure, slopes in known["derivatives_at_10"].items():
        at_10 = {
            key: each if measure == "mttf" else each[1] for key, each in found["derivatives"][measure].items()
        }
        assert at_10 == pytest.approx(slopes, rel=1e-9, abs=1e-14)
    for measure in ("availability", "reliability", "profit", "mttf", "steady_state"):
        assert found["values"][measure] == pytest.approx(known[measure], rel=1e-9)
    # Every parameter is a rate, so doubling them all halves the MTTF.
    assert sum(found["elasticities"]["mttf"].values()) == pytest.approx(-1, rel=1e-12)
    assert (found["method"], found["ranking"][0]) == ("exact", "lambda_c")


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
def test_derivatives_match_differences_of_a_sweep(kind):
    model = model_of(MIXED + MODELS[kind])
    steps = {name: 3e-4 * model.parameters[name] for name in ("a", "b", "c", "d", "price")}
    sweep = {
        name: [model.parameters[name] - step, model.parameters[name] + step] for name, step in steps.items()
    }
    result = wearline.sensitivity(model, time=TIMES, sweep=sweep)
    assert result.method != "simulation"
    for name, step in steps.items():
        for measure, (below, above) in result.sweep[name].measures.items():
            slope = np.subtract(above, below) / (2 * step)
            assert result.derivatives[measure][name] == pytest.approx(slope, rel=2e-5, abs=1e-8), (
                measure,
                name,
            )


def test_without_parameters_each_life_has_its_own():
    result = wearline.sensitivity(
        model_of(PAIR.format(life="{exponential: {rate: 0.1}}", gate="and")), time=5
    )
    assert dict(result.parameters) == {"a.rate": 0.1, "b.rate": 0.1}
    slope = 5 * math.exp(-0.5) * math.expm1(-0.5)
    assert result.derivatives["reliability"]["a.rate"] == pytest.approx((slope,), rel=1e-13)
    assert result.derivatives["mttf"]["b.rate"] == pytest.approx(-1 / 0.1**2 + 1 / 0.2**2, rel=1e-9)


def test_plain_numbers_can_be_named_beside_the_parameters():
    model = model_of(MIXED + MODELS["modules"])
    assert "y.rate" not in wearline.sensitivity(model).parameters
    assert {"a", "y.rate"} < set(wearline.sensitivity(model, parameters="all").parameters)
    assert list(wearline.sensitivity(model, parameters="y.rate,b").derivatives["mttf"]) == ["y.rate", "b"]


def test_a_written_chain_without_parameters_has_its_transitions():
    model = model_of("markov: {initial: ok, up: ok, transitions: [{from: ok, to: out, rate: 0.5}]}")
    assert dict(wearline.sensitivity(model).derivatives["mttf"]) == pytest.approx({"ok->out": -4})


def test_an_infinite_mttf_has_no_derivative():
    found = wearline.sensitivity(
        model_of(PAIR.format(life="{exponential: {rate: 0.1}}", gate="pand")), time=5
    ).to_dict()
    assert (found["values"]["mttf"], found["derivatives"]["mttf"]) == (
        "inf",
        {"a.rate": None, "b.rate": None},
    )


def test_a_count_has_no_derivative_but_can_be_swept():
    text = PAIR.format(life="{exponential: {rate: 0.02}}, repair: {exponential: {rate: 0.1}}", gate="and")
    result = wearline.sensitivity(model_of(text + "parameters: {n: 1}\noperation: {crews: n}"), sweep="n=1,2")
    assert result.derivatives["steady_state"]["n"] is None
    assert "use --sweep for n" in result.warnings[-1]
    assert result.sweep["n"].measures["steady_state"] == pytest.approx((1.4 / 1.48, 35 / 36))


def test_no_repair_leaves_repair_out_of_the_mttf_only():
    model = model_of(
        PAIR.format(life="{exponential: {rate: 0.02}}, repair: {exponential: {rate: 0.1}}", gate="and")
    )
    counted, left_out = (wearline.sensitivity(model, no_repair=flag).values for flag in (False, True))
    assert (counted["mttf"], left_out["mttf"]) == pytest.approx((0.16 / 0.0008, 75))
    assert counted["steady_state"] == left_out["steady_state"]


def test_events_with_repair_built_in_have_no_reliability():
    result = wearline.sensitivity(
        model_of(PAIR.format(life="{glm: {rate: 1, repair_rate: 3}}", gate="and")), time=9
    )
    assert "reliability" not in result.derivatives
    assert result.derivatives["steady_state"]["a.rate"] == pytest.approx(-3 / 64)


@pytest.mark.slow
def test_a_simulated_part_matches_the_formula_within_its_errors():
    """A cold spare's MTTF is the sum of the two mean lives."""
    result = wearline.sensitivity(
        model_of(PAIR.format(life="{weibull: {scale: 50, shape: 2}}", gate="spare")),
        time=80,
        lifetimes=20_000,
    )
    slope, error = result.derivatives["mttf"]["b.scale"], result.standard_errors["mttf"]["b.scale"]
    assert result.method == "simulation"
    assert abs(slope - math.gamma(1.5)) < 5 * error < 0.05
    assert abs(result.values["mttf"] - 100 * math.gamma(1.5)) < 5 * result.value_errors["mttf"] < 2


@pytest.mark.slow
def test_simulated_derivatives_with_a_crew_match_the_chain():
    """Asking for the derivative to a Weibull shape of 1 is what forces the simulation."""
    text = PAIR.format(
        life="{weibull: {scale: 50, shape: 1}}, repair: {exponential: {rate: 0.05}}", gate="and"
    )
    model = model_of(text + "operation: {crews: 1, horizon: 200}\ncosts: {revenue_rate: 1}")
    exact = wearline.sensitivity(model)
    drawn = wearline.sensitivity(model, parameters="a.shape,b.scale", lifetimes=30_000)
    assert (exact.method, drawn.method) == ("exact", "simulation")
    for measure in ("availability", "reliability", "profit", "mttf"):
        slope, error = (
            np.array(each[measure]["b.scale"]) for each in (drawn.derivatives, drawn.standard_errors)
        )
        assert abs(slope - exact.derivatives[measure]["b.scale"]) < 5 * error < 1.5 * abs(slope), measure


def test_a_sweep_matches_one_run_for_each_value():
    found = run("sensitivity", example_file("three_unit_plant"), "--sweep", "mu_a=0.01:0.03:3", "--json").json
    plant = example("three_unit_plant")
    one_by_one = [
        wearline.availability(plant.with_parameters({"mu_a": value})).steady_state
        for value in (0.01, 0.02, 0.03)
    ]
    assert found["sweep"]["mu_a"]["values"] == [0.01, 0.02, 0.03]
    assert found["sweep"]["mu_a"]["measures"]["steady_state"] == pytest.approx(one_by_one, rel=1e-14)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sweep": "mu"}, "not NAME=RANGE"),
        ({"sweep": "muu=1,2"}, "Did you mean 'mu'"),
        ({"sweep": "mu=1:2:0.5"}, "whole number of values"),
        ({"sweep": "mu=1:2:1e9"}, "Give 1 to 1,000"),
        ({"sweep": "mu=0:2:5:log"}, "lies above 0"),
        ({"sweep": "mu=1,nan"}, "not a finite number"),
        ({"sweep": {"mu": [-1]}}, "mu cannot be -1"),
        ({"sweep": ["mu=1", "mu=2"]}, "swept twice"),
        ({"parameters": "lamda_c"}, "Did you mean 'lambda_c'"),
        ({"no_repair": True}, "which of its transitions are repairs"),
    ],
)
def test_bad_options_are_explained(options, words):
    with pytest.raises(InputError, match=words):
        wearline.sensitivity(example("three_unit_plant"), **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["qcomp/cabinets.4-3-false.dft", "dftcalc/ftpp_standard.dft", "storm/spare3.dft"]
)
def test_elasticities_of_the_mttf_of_galileo_trees_add_up_by_eulers_theorem(name):
    """Doubling every rate, and halving every scale, halves the MTTF."""
    result = wearline.sensitivity(wearline.load(shared_file(f"corpus/galileo/{name}")))
    signed = [-size if key.endswith(".scale") else size for key, size in result.elasticities["mttf"].items()]
    assert (result.method, sum(signed)) == ("exact", pytest.approx(-1, rel=1e-8))
