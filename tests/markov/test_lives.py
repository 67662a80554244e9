"""Derivatives of lives against Richardson's differences, and the renewal equation against exact series."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support import model_of
from wearline.analyses.processes.process import Inquiry, NoExactMethodError
from wearline.analyses.processes.renewals import repaired_component
from wearline.engines.life_derivatives import failure_slopes
from wearline.engines.lives import probabilities

LIVES = {
    "exponential: {rate: a}": {"a": 0.02},
    "weibull: {scale: a, shape: b, location: c}": {"a": 60, "b": 2.3, "c": 2},
    "weibull: {scale: a, shape: b}": {"a": 60, "b": 0.6},
    "lognormal: {mu: a, sigma: b}": {"a": 3.5, "b": 0.7},
    "gamma: {shape: a, scale: b}": {"a": 2.6, "b": 14},
    "gamma: {shape: a, scale: 90 / b}": {"a": 0.3, "b": 2},
    "gamma: {shape: a, scale: 0.2}": {"a": 250},
    "fixed: {probability: a * b}": {"a": 0.2, "b": 0.5},
    "stages: {rates: [a, b, a], restore_rate: c}": {"a": 0.05, "b": 0.1, "c": 0.02},
    "wiener: {threshold: a, level: b, drift: c, volatility: d}": {"a": 10, "b": 2, "c": 0.2, "d": 0.9},
    "wiener: {threshold: a, drift: c, volatility: d, failure: at_inspection}": {"a": 9, "c": 0.2, "d": 0.9},
    "glm: {probability: a, rate: b, repair_rate: c}": {"a": 0.1, "b": 0.01, "c": 0.04},
    "periodic_test: {rate: a, interval: 21, first_test: 7}": {"a": 0.01},
}


def unit(body, **parameters):
    return model_of(f"parameters: {parameters}\ncomponents: {{unit: {{{body}}}}}\ntop: unit")


def difference(function, model, name, share=2e-4):
    """Richardson's extrapolation of central differences."""
    value = model.parameters[name]

    def central(step):
        above, below = (
            np.array(function(model.with_parameters({name: value + each}))) for each in (step, -step)
        )
        return (above - below) / (2 * step)

    return (4 * central(share * value) - central(2 * share * value)) / 3


@pytest.mark.parametrize("age", ["0", "old"])
@pytest.mark.parametrize("life", LIVES)
def test_life_derivatives_match_differences(life, age):
    model, times = (
        unit(f"life: {{{life}}}, age: {age}", old=30, **LIVES[life]),
        np.array([0, 5.0, 45, 52, 130]),
    )

    def failed(each):
        component = each.components["unit"]
        return probabilities([component.life], times, component.age)[0][0]

    slopes = failure_slopes(model.components["unit"].life, times, model.components["unit"].age)
    for name in model.parameters:
        assert slopes.get(name, 0 * times) == pytest.approx(
            difference(failed, model, name), rel=1e-6, abs=1e-10
        )


def process(model, parameters=()):
    component = model.components["unit"]
    return repaired_component("unit", component, component.repair, Inquiry(parameters=frozenset(parameters)))


def test_exponential_times_match_their_formula_however_stiff():
    times = np.append(np.geomspace(1e-4, 1e11, 31), [1e18, 1e300])
    found = process(unit("life: {exponential: {rate: 1e-9}}, repair: {exponential: {rate: 100}}")).at(times)
    assert found.down == pytest.approx(-1e-9 * np.expm1(-100 * times) / (100 + 1e-9), rel=1e-9, abs=0)


@pytest.mark.parametrize(("life", "repair"), [(3.5, 0.7), (0.4, 1.6), (400.0, 30.0)])
def test_gamma_times_match_their_series(life, repair):
    """Sums of gamma times of one scale are gamma. The last pair is so regular that it ripples for long."""
    model = unit(
        f"life: {{gamma: {{shape: {life}, scale: 2}}}}, repair: {{gamma: {{shape: {repair}, scale: 2}}}}"
    )
    times, cycles = (life + repair) * np.array([0.3, 1.9, 2.05, 7.0, 33.0, 201.3]), np.arange(600)[:, None]
    started = cycles * (life + repair) + life
    exact = (stats.gamma.cdf(times / 2, started) - stats.gamma.cdf(times / 2, started + repair)).sum(axis=0)
    assert process(model).at(times).down == pytest.approx(exact, rel=1e-8, abs=1e-12)


def test_a_constant_repair_matches_its_series_at_the_kinks():
    times, earlier = np.array([0, 3, 7.99, 8, 8.01, 16, 24.5, 190, 193, 1000]), np.arange(200)[:, None]
    up = stats.poisson.pmf(earlier, 0.1 * np.maximum(times - 8 * earlier, 0)).sum(axis=0)
    assert process(unit("life: {exponential: {rate: 0.1}}, repair: 8")).at(times).up == pytest.approx(
        up, abs=1e-10
    )


def test_a_weibull_location_matches_its_series():
    """With a shape of 1 the life is a fixed 50 and then exponential; the first has only 30 to wait."""
    model = unit("life: {weibull: {scale: 20, shape: 1, location: 50}}, repair: 5, age: 20")
    times, count = np.array([29, 31, 35, 36, 85.5, 92, 700, 1400]), np.arange(1, 60)[:, None]
    running = times - 30 - 55 * (count - 1)
    exact = (stats.gamma.cdf(running / 20, count) - stats.gamma.cdf((running - 5) / 20, count)).sum(axis=0)
    assert process(model).at(times).down == pytest.approx(exact, abs=1e-10)


def test_minimal_repairs_match_the_mean_of_the_third_failure():
    repaired = process(unit("life: {weibull: {scale: 100, shape: 2}}, repair: 4, minimal_repairs: 2"))
    running = 100 * math.gamma(3.5) / math.gamma(3)
    limit, frequency = repaired.long_run()
    assert (limit.down[0], frequency) == pytest.approx((12 / (running + 12), 3 / (running + 12)), rel=1e-10)
    assert repaired.at(np.array([1e5])).down == pytest.approx(limit.down, rel=1e-9)


def test_time_down_matches_quadrature():
    repaired = process(
        unit("life: {weibull: {scale: 90, shape: 2.4}}, repair: {lognormal: {mu: 1.5, sigma: 0.5}}")
    )
    exact = integrate.quad(lambda time: repaired.at(np.array([time])).down[0], 0, 300, epsrel=1e-10)[0]
    assert repaired.time_spent(np.array([300.0, 0.0])).down == pytest.approx([exact, 0], rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "body",
    [
        "life: {weibull: {scale: a, shape: b}}, repair: {lognormal: {mu: log(c), sigma: 0.5}}, age: d",
        "life: {weibull: {scale: a, shape: b, location: d}}, repair: c, minimal_repairs: 1",
    ],
)
def test_renewal_derivatives_match_differences(body):
    model, times = unit(body, a=80, b=2.2, c=6, d=15), np.array([20, 100, 333, 3000.0])

    def values(each):
        return np.append(process(each).at(times).down, process(each).long_run().curve.down)

    repaired = process(model, model.parameters)
    for name in model.parameters:
        slopes = np.append(repaired.at(times).slopes[name], repaired.long_run().curve.slopes.get(name, 0.0))
        assert slopes == pytest.approx(difference(values, model, name, 1e-3), rel=1e-5, abs=1e-9)


def test_a_life_too_regular_to_follow_is_refused_rather_than_smoothed():
    with pytest.raises(NoExactMethodError, match="too regularly"):
        process(unit("life: {lognormal: {mu: 0, sigma: 1e-4}}, repair: 0.1")).at(np.array([1e5]))
