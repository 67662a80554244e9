"""The expected saving against renewal theory and against the simulator."""

import math

import pytest
from scipy import special, stats

import wearline
from tests.support import example, model_of
from wearline.engines.planning.renewal import avoided_failures
from wearline.model.lives import Gamma, Stages, Weibull, Wiener


@pytest.mark.parametrize(
    "life", [Gamma(shape=2, scale=100), Stages(rates=(0.01, 0.01))], ids=["gamma", "stages"]
)
@pytest.mark.parametrize("look_ahead", [1, 150, 5_000, 1e9])
def test_two_equal_stages_have_their_closed_form(life, look_ahead):
    """A survivor is in its second stage with probability λa ÷ (1 + λa), which is worth (1 − exp(−2λL)) ÷ 2."""
    expected = 3 / 4 * -math.expm1(-0.02 * look_ahead) / 2
    assert avoided_failures(life, [0, 300], look_ahead) == pytest.approx([0, expected], rel=2e-4)


@pytest.mark.parametrize("shape", [0.7, 1.5, 6])
@pytest.mark.parametrize("scale", [1e-2, 1e5])
def test_in_the_long_run_it_is_the_share_of_a_mean_life_that_is_used_up(shape, scale):
    hazard = 0.8**shape
    remaining = special.gammaincc(1 / shape, hazard) * math.exp(hazard)
    got = avoided_failures(Weibull(scale=scale, shape=shape), 0.8 * scale, 60 * scale)
    assert got == pytest.approx([1 - remaining], rel=3e-3)


def test_with_minimal_repairs_alone_it_is_the_difference_of_the_hazards():
    got = avoided_failures(Weibull(scale=100, shape=2), 150, 100, minimal_repairs=1000)
    assert got == pytest.approx([2.5**2 - 1.5**2 - 1])


def test_a_worn_wiener_part_avoids_its_inverse_gaussian_probability_of_failing():
    life = Wiener(threshold=50, level=40, drift=0.3, volatility=0.5)
    expected = stats.invgauss.cdf(30, 10 / 0.3 / 400, scale=400)
    assert avoided_failures(life, 0, 30) == pytest.approx([expected], rel=1e-6)


def test_nearly_new_components_are_left_alone_where_the_index_spends_the_budget():
    result = wearline.opportunity(example("assembly_plant"), failed="B01", time=50, budget=100_000)
    assert result.by_saving.selected == ()
    assert result.by_index.cost > 90_000


@pytest.mark.parametrize(
    "life",
    [
        "exponential: {rate: 0.01}",
        "weibull: {scale: 100, shape: 1}",
        "weibull: {scale: 100, shape: 0.6}",
        "gamma: {scale: 100, shape: 1}",
        "stages: {rates: [0.01]}",
        "fixed: {probability: 0.3}",
    ],
)
def test_a_component_with_no_wear_out_is_left_alone_even_if_the_work_is_free(life):
    text = f"""
    defaults: {{life: {{{life}}}, cost: {{corrective: 900, preventive: 0}}}}
    components: {{a: {{}}, b: {{}}}}
    gates: {{system: {{or: [a, b]}}}}
    top: system
    costs: {{system_failure: 1.0e9}}
    """
    result = wearline.opportunity(model_of(text), failed="a", time=170)
    assert result.saving["b"] <= 0
    assert result.by_saving.selected == ()


def test_the_default_look_ahead_is_the_mean_life_from_new_within_the_horizon():
    text = """
    defaults: {life: {weibull: {scale: 100, shape: 2}}, age: 70, cost: {corrective: 9, preventive: 1}}
    components: {a: {}, b: {}}
    gates: {system: {or: [a, b]}}
    top: system
    costs: {system_failure: 10}
    """
    assert wearline.opportunity(model_of(text)).look_ahead == pytest.approx(
        100 / math.sqrt(2) * math.gamma(1.5)
    )
    assert wearline.opportunity(model_of(text + "operation: {horizon: 20}")).look_ahead == 20


def test_under_the_deferred_policy_a_backup_stops_the_system_if_its_partner_has_failed_by_then():
    result = wearline.opportunity(
        example("assembly_plant"), failed="B01", time=900, policy="deferred", look_ahead=500
    )
    partner = stats.weibull_min(1.21, scale=3364)
    assert result.components["B03"].stop_probability == pytest.approx(1 - partner.sf(1400) / partner.sf(900))
    assert result.components["B02"].stop_probability == 1


STATION = {
    "components": {
        "seal": {
            "life": {"weibull": {"scale": 900, "shape": 2}},
            "cost": {"corrective": 300, "preventive": 100},
        },
        "motor": {
            "life": {"weibull": {"scale": 1000, "shape": 3}},
            "age": 800,
            "minimal_repairs": 1,
            "cost": {"corrective": 900, "preventive": 400},
        },
        "shaft": {
            "life": {"lognormal": {"mu": 7, "sigma": 0.4}},
            "age": 900,
            "cost": {"corrective": 700, "preventive": 300, "downtime": 8000},
        },
        "fan_a": {
            "life": {"gamma": {"shape": 5, "scale": 150}},
            "age": 700,
            "cost": {"corrective": 2000, "preventive": 150},
        },
        "fan_b": {
            "life": {"exponential": {"rate": 1e-3}},
            "age": 700,
            "cost": {"corrective": 2000, "preventive": 150},
        },
    },
    "defaults": {"repair": "instant"},
    "gates": {"fans": {"and": ["fan_a", "fan_b"]}, "system": {"or": ["seal", "motor", "shaft", "fans"]}},
    "top": "system",
    "operation": {"horizon": 800},
    "costs": {"system_failure": 3000, "setup": 250},
}


@pytest.mark.slow
def test_the_simulator_confirms_the_predicted_saving():
    plan = wearline.opportunity(wearline.Model.from_data(STATION), failed="seal", look_ahead=800).by_saving
    assert plan.selected == ("motor", "shaft", "fan_a")
    renewed = {
        name: part | {"age": 0} if name in plan.selected else part
        for name, part in STATION["components"].items()
    }
    without, with_plan = (
        wearline.simulate(wearline.Model.from_data(data), lifetimes=200_000, seed=seed).to_dict()[
            "strategies"
        ]["corrective"]["cost"]
        for seed, data in enumerate((STATION, STATION | {"components": renewed}))
    )
    error = math.hypot(without["se"], with_plan["se"])
    assert error < 0.005 * plan.total
    assert abs(without["mean"] - with_plan["mean"] - plan.cost - plan.total) < 3.5 * error


def test_lost_time_adds_to_the_cost_of_a_failure():
    data = STATION | {
        "defaults": {"repair": 10},
        "costs": {"system_failure": 3000, "lost_time_rate": 50, "degraded_share": 0.2},
    }
    parts = wearline.opportunity(wearline.Model.from_data(data), failed="seal").components
    assert parts["motor"].failure_cost == 900 + 3000 + 50 * 10
    assert parts["fan_a"].failure_cost == 2000 + 0.2 * 50 * 10
