"""The damage integral against sampling, closed forms and nested quadrature."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.planners.systems import damage_of, machine, model, wiener_survival
from wearline.analyses.overhaul.damage import connections_to_open, mission_failure
from wearline.engines.planning import damage
from wearline.model.disassembly import Damage
from wearline.model.lives import Wiener

RULES = ["first_passage", "at_inspection"]


def life(rule="first_passage", drift=0.3, volatility=1.2):
    return Wiener(threshold=50, drift=drift, volatility=volatility, failure=rule)


def failing(wear, level, damages, time=60.0):
    failed, working = damage.mission_failure(wear, level, damages, time)
    assert failed + working == pytest.approx(1, abs=1e-12)
    return failed[0]


@pytest.mark.parametrize("quadratic", [False, True])
def test_every_component_agrees_with_sampled_damage(quadratic):
    data, rng, draws = machine(3, 7, connections=16, quadratic=quadratic), np.random.default_rng(1), 100_000
    joints, checked = data["disassembly"]["connections"], 0
    for name, part in data["components"].items():
        if wear := part["life"].get("wiener"):
            own = [joint for joint in joints if name in joint["between"]]
            total = sum(
                damage_of(data["disassembly"], joint, part["damage_coefficient"], rng.standard_normal(draws))
                for joint in own
            )
            level = wear["threshold"] - 60 * wear["drift"] - total.mean() - 4
            sampled = wiener_survival(wear, wear["threshold"] - level - total, 60)
            _, working = mission_failure(model(data), name, [level], range(len(joints)))
            assert abs(working[0] - sampled.mean()) < 4 * sampled.std() / math.sqrt(draws)
            checked += len(own) > 2
    assert checked >= 3


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("volatility", [1.2, 0.02])
@pytest.mark.parametrize(
    "parts", [[(2, 1.5, 0), (1, 0.01, 0)], [(3, 0.9, 0.4), (0, 0, 0.7)], [(20, 9, 0), (2, 3, 0)]]
)
def test_two_connections_agree_with_nested_quadrature(rule, volatility, parts):
    wear, (first, second) = life(rule, volatility=volatility), (Damage(*part) for part in parts)
    level = 27 - first.least - second.least

    def given_second(z):
        left = 50 - level - first.least - second.least - second.linear * z - second.square * z * z
        kinks = [np.roots([first.square, first.linear, -max(at, 0)]).real.max() for at in (left, left - 18)]
        edges = np.unique(
            np.clip([*np.linspace(0, 9, 91), kinks[0], *(kinks[1] + np.linspace(-0.5, 0.5, 101))], 0, 9)
        )
        nodes, weights = np.polynomial.legendre.leggauss(8)
        y = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
        working = wiener_survival(
            wear.model_dump()["wiener"], left - first.linear * y - first.square * y * y, 60
        )
        return (
            2 * stats.norm.pdf(z) * np.outer(np.diff(edges), weights).ravel() @ (stats.norm.pdf(y) * working)
        )

    expected = integrate.quad(given_second, 0, 8, epsabs=1e-9, limit=200)[0]
    assert 1 - failing(wear, level, [first, second]) == pytest.approx(expected, abs=2e-8)


@pytest.mark.parametrize("distance", [0.01, 1.0, 4.0, 11.0])
def test_two_equal_half_normals_have_their_closed_form(distance):
    """P(|X| + |Y| < d) = erf(d ÷ 2)², from turning the square by 45 degrees."""
    expected = math.erfc(distance / 2) * (1 + math.erf(distance / 2))
    certain_wear = life(drift=0, volatility=0)
    assert failing(certain_wear, 50 - distance, [Damage(0, 1, 0)] * 2) == pytest.approx(
        expected, rel=1e-8, abs=0
    )


@pytest.mark.parametrize(("count", "distance"), [(1, 0.2), (2, 3.0), (5, 40.0), (40, 30.0), (40, 130.0)])
def test_squares_add_up_to_chi_squared(count, distance):
    got = failing(life(drift=0, volatility=0), 50 - distance, [Damage(0, 0, 1)] * count)
    assert got == pytest.approx(stats.chi2.sf(distance, count), rel=1e-7, abs=0)


@pytest.mark.parametrize("level", [30, 0, -40])
def test_one_connection_at_inspection_is_skew_normal(level):
    spread, scale = 1.2 * math.sqrt(60), 2.5
    expected = stats.skewnorm.sf(50 - level - 18 - 4, scale / spread, scale=math.hypot(scale, spread))
    assert failing(life("at_inspection"), level, [Damage(4, scale, 0)]) == pytest.approx(
        expected, rel=1e-7, abs=0
    )


def test_damage_past_the_threshold_fails_at_once_only_under_first_passage():
    assert failing(life(), 45, [Damage(6, 0, 0)]) == 1
    fallen_back = stats.norm.cdf((-1 - 18) / (1.2 * math.sqrt(60)))
    assert failing(life("at_inspection"), 45, [Damage(6, 0, 0)]) == pytest.approx(1 - fallen_back)


def test_discounted_damage_agrees_with_quadrature():
    def weighed(z):
        return 2 * stats.norm.pdf(z) * math.exp(-0.3 * (2 + 1.5 * z + 0.4 * z * z))

    expected = -math.log(integrate.quad(weighed, 0, 12)[0])
    assert damage.discounted_damage(Damage(2, 1.5, 0.4), 0.3) == pytest.approx(expected, rel=1e-9)


def test_a_removal_chain_opens_the_connections_of_all_that_comes_out_first():
    data = machine(1, 4)
    pairs = [["c0", "c1"], ["c1", "c2"], ["c2", "c3"]]
    data["disassembly"] = {
        "connections": [{"between": pair, "strength": 1} for pair in pairs],
        "remove_first": {"c3": ["c2"], "c2": ["c0"]},
    }
    assert connections_to_open(model(data)) == {"c0": {0}, "c1": {0, 1}, "c2": {0, 1, 2}, "c3": {0, 1, 2}}
