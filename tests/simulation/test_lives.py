"""The distributions and the arithmetic under them, against SciPy and NumPy."""

import numpy as np
import pytest
from scipy import linalg, stats

from tests.support import model_of
from wearline.analyses.simulation.sampling import student
from wearline.analyses.simulation.study import Study
from wearline.engines import lives
from wearline.engines.kernel import lean_kernel
from wearline.engines.laws import LAW, age_at_hazard, law_of
from wearline.engines.simulation.batches import run_batch
from wearline.engines.stages import stage_generator
from wearline.engines.vectors import exp_in_place, log_in_place
from wearline.model.lives import Exponential, Gamma, Lognormal, Stages, Weibull, Wiener

PAIRS = [
    (Exponential(rate=0.3), stats.expon(scale=1 / 0.3)),
    (Weibull(scale=7, shape=2.5), stats.weibull_min(2.5, scale=7)),
    (Lognormal(mu=1.5, sigma=0.4), stats.lognorm(0.4, scale=np.exp(1.5))),
    (Gamma(shape=0.3, scale=5), stats.gamma(0.3, scale=5)),
    (Gamma(shape=250, scale=0.1), stats.gamma(250, scale=0.1)),
    (Stages(rates=[2, 2, 2]), stats.gamma(3, scale=0.5)),
    (Wiener(threshold=9, level=1, drift=2, volatility=1.5), stats.invgauss(4 / (64 / 2.25), scale=64 / 2.25)),
]
TAILS = np.array([1e-60, 1e-12, 1e-3, 0.4])


@pytest.mark.parametrize(("life", "oracle"), PAIRS, ids=lambda each: getattr(each, "kind", ""))
def test_both_tails_keep_their_digits(life, oracle):
    tails = TAILS[1:] if life.kind == "wiener" else TAILS  # SciPy's own quantiles stop there.
    times = np.concatenate([oracle.ppf(tails), oracle.isf(tails)])
    failed, working = lives.probabilities([life], times)
    np.testing.assert_allclose(failed[0], oracle.cdf(times), rtol=1e-10)
    np.testing.assert_allclose(working[0], oracle.sf(times), rtol=1e-10)
    np.testing.assert_allclose(lives.densities([life], times)[0], oracle.pdf(times), rtol=1e-10)
    assert lives.mean(life) == pytest.approx(oracle.mean())


@pytest.mark.parametrize(("life", "oracle"), PAIRS[:-1], ids=lambda each: getattr(each, "kind", ""))
def test_an_age_is_survived(life, oracle):
    age = oracle.isf(1e-4)
    failed, working = lives.probabilities([life], [1e-12 * age, 0.2 * age], age)
    assert failed[0, 0] == pytest.approx(1e-12 * age * oracle.pdf(age) / 1e-4, rel=1e-8, abs=0)
    assert working[0, 1] == pytest.approx(oracle.sf(1.2 * age) / 1e-4, rel=1e-9, abs=0)


def test_restoration_matches_the_matrix_exponential_and_survives_stiffness():
    life = Stages(rates=[0.5, 0.2, 0.9], restore_rate=0.4)
    generator = stage_generator(life.rates, life.restore_rate)
    assert lives.probabilities([life], 7)[0][0, 0] == pytest.approx(
        linalg.expm(7 * generator)[0, -1], rel=1e-12
    )
    assert lives.mean(life) == pytest.approx(-np.linalg.inv(generator[:-1, :-1])[0].sum())
    stiff = Stages(rates=[1e-9, 1e-9], restore_rate=100)
    assert lives.probabilities([stiff], 1e6)[0][0, 0] == pytest.approx(1e-20 * (1e6 - 0.01), rel=1e-10, abs=0)


@lean_kernel
def invert(laws, hazards):
    for index in range(len(hazards)):
        hazards[index] = age_at_hazard(laws[0], hazards[index])


@lean_kernel
def log_and_exp(logs, exps):
    log_in_place(logs, 1.0)
    exp_in_place(exps)


@pytest.mark.parametrize(("life", "oracle"), PAIRS[:5], ids=lambda each: getattr(each, "kind", ""))
def test_a_drawn_life_is_the_quantile_of_its_hazard(life, oracle):
    hazards = np.geomspace(1e-16, 300, 200)
    quantiles = np.where(hazards < 1, oracle.ppf(-np.expm1(-hazards)), oracle.isf(np.exp(-hazards)))
    invert(np.array([law_of(life)], dtype=LAW), hazards)
    np.testing.assert_allclose(hazards, quantiles, rtol=1e-10)


def test_vectorised_arithmetic_matches_numpy():
    random = np.random.default_rng(0)
    values, powers = (
        np.append(random.random(9_999), np.geomspace(1e-300, 1e300, 999)),
        random.uniform(-700, 700, 9_999),
    )
    logs, exps = values.copy(), powers.copy()
    log_and_exp(logs, exps)
    np.testing.assert_allclose(logs, np.log(values), rtol=1e-15)
    np.testing.assert_allclose(exps, np.exp(powers), rtol=1e-15)


def test_a_repaired_weibull_lifetime_does_not_depend_on_the_one_before():
    """Its lives are drawn ahead, from the hazard that it has reached."""
    text = """
        components:
          a: {life: {weibull: {scale: 3, shape: 1.7, location: 2}}, age: 1, minimal_repairs: 3, repair: 0.1}
        top: a
        operation: {horizon: 200}
        costs: {system_failure: 1, discount_rate: 0.01}
    """
    plan = Study(model_of(text)).bare
    alone = [run_batch(plan, 1, first, 1).figures[0].tolist() for first in range(20)]
    assert run_batch(plan, 1, 0, 20).figures.tolist() == alone


@pytest.mark.parametrize("freedom", [1, 9, 998, 999, 10**4, 10**9])
def test_students_point(freedom):
    assert student(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-12)
