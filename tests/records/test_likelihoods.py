"""The likelihoods, their maxima and their intervals, against SciPy's distributions and brute force."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import logsumexp

import wearline
from tests.records.samples import HEAVY, INF, lives_of
from wearline.engines.fitting import maximum
from wearline.engines.fitting.families import Exponential, Gamma, Lognormal, Weibull
from wearline.engines.fitting.likelihood import height
from wearline.engines.fitting.nonparametric import kaplan_meier, turnbull
from wearline.engines.fitting.sample import arrange
from wearline.engines.lives import probabilities

FAMILIES = {"weibull": Weibull(), "lognormal": Lognormal(), "gamma": Gamma(), "exponential": Exponential()}
ORACLES = {
    "exponential": lambda rate: (stats.expon, {"scale": 1 / rate}),
    "weibull": lambda scale, shape: (stats.weibull_min, {"c": shape, "scale": scale}),
    "lognormal": lambda mu, sigma: (stats.lognorm, {"s": sigma, "scale": math.exp(mu)}),
    "gamma": lambda shape, scale: (stats.gamma, {"a": shape, "scale": scale}),
}
TRUE = {
    "exponential": {"rate": 0.01},
    "weibull": {"scale": 100, "shape": 2.2},
    "lognormal": {"mu": 4.4, "sigma": 0.7},
    "gamma": {"shape": 3, "scale": 30},
}
# Every kind of row: exact, running, left and interval censored, some entering late, some counted.
MIXED = lives_of(
    [30, 55, 80, 120, 140, 60, 0, 0, 20, 90, 45, 200],
    [30, 55, 80, 120, INF, INF, 40, 15, 70, 160, 46, 400],
    entry=[0, 10, 0, 100, 50, 0, 0, 0, 20, 30, 0, 0],
    count=[1, 2, 1, 1, 4, 3, 2, 1, 1, 2, 1, 1],
)


def scipy_log_likelihood(life, parameters, lives):
    law, keys = ORACLES[life](**parameters)
    with np.errstate(all="ignore"):
        between = np.log(law.sf(lives.lower, **keys) - law.sf(lives.upper, **keys))
        terms = np.where(lives.lower == lives.upper, law.logpdf(lives.lower, **keys), between)
    return float(lives.count @ (terms - law.logsf(lives.entry, **keys)))


def fit_of(lives, life, **options):
    return wearline.fit(lives._asdict(), life=life, **options).fits[life]


@pytest.mark.parametrize("life", TRUE)
def test_the_fit_is_the_maximum_of_scipys_likelihood(life):
    fit, names = fit_of(MIXED, life), list(TRUE[life])
    assert fit.log_likelihood == pytest.approx(scipy_log_likelihood(life, fit.parameters, MIXED), abs=1e-10)
    found = optimize.minimize(
        lambda logs: -scipy_log_likelihood(life, dict(zip(names, np.exp(logs), strict=True)), MIXED),
        np.log(list(TRUE[life].values())),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-13},
    )
    assert list(fit.parameters.values()) == pytest.approx(np.exp(found.x), rel=1e-6)
    law, keys = ORACLES[life](**fit.parameters)
    assert (fit.mean, fit.median, fit.b10) == pytest.approx((law.mean(**keys), *law.ppf([0.5, 0.1], **keys)))
    assert fit.curve.values == pytest.approx(law.cdf(fit.curve.times, **keys))
    free, units = len(names), 20
    assert fit.aicc == pytest.approx(
        2 * free - 2 * fit.log_likelihood + 2 * free * (free + 1) / (units - free - 1)
    )


POINTS = [
    (life, point)
    for life in ("weibull", "lognormal", "gamma")
    for point in [(0.3, -0.4), (-1, 0.5), (2, -1.5)]
]


@pytest.mark.parametrize(("life", "point"), [*POINTS, ("gamma", (0.1, 7.5))])
def test_derivatives_match_central_differences(life, point):
    sample, point, step = arrange(MIXED), np.array(point), 1e-4
    here = height(FAMILIES[life], sample, point)
    for axis, shift in enumerate(step * np.eye(2)):
        up, down = (height(FAMILIES[life], sample, point + side * shift) for side in (1, -1))
        assert here.gradient[axis] == pytest.approx((up.value - down.value) / (2 * step), rel=1e-5, abs=1e-7)
        assert here.hessian[axis] == pytest.approx(
            (up.gradient - down.gradient) / (2 * step), rel=1e-3, abs=1e-4
        )


@pytest.mark.parametrize("life", ["weibull", "lognormal", "gamma"])
def test_at_each_end_of_an_interval_scipys_profile_has_fallen_by_half_the_chi_squared_point(life):
    fit = fit_of(MIXED, life, confidence=0.9)
    for name, other in (tuple(TRUE[life]), tuple(TRUE[life])[::-1]):
        for end in (fit.intervals[name].low, fit.intervals[name].high):
            best = optimize.minimize_scalar(
                lambda x, fixed={name: end}, other=other: (
                    -scipy_log_likelihood(life, {**fixed, other: x}, MIXED)
                ),
                bounds=(fit.parameters[other] / 3, fit.parameters[other] * 3),
                options={"xatol": 1e-8},
            )
            assert fit.log_likelihood + best.fun == pytest.approx(stats.chi2.ppf(0.9, 1) / 2, abs=1e-6)


def test_gamma_tails_that_underflow_match_sums_of_poisson_terms():
    shape, counts, mean = 2000, np.arange(20_000), np.array([0.2, 4.0])
    poisson = stats.poisson.logpmf(counts[:, None], shape * mean)
    with np.errstate(all="ignore"):
        failed = Gamma().failure(np.log(mean), 0, math.log(shape)).value[0]
        working = Gamma().survival(np.log(mean), 0, math.log(shape)).value[1]
    assert (failed, working) == pytest.approx(
        (logsumexp(poisson[shape:, 0]), logsumexp(poisson[:shape, 1])), rel=1e-12
    )


@pytest.mark.parametrize("life", TRUE)
def test_a_fitted_life_means_the_same_to_the_engines(life):
    fit = fit_of(MIXED, life)
    part = wearline.Model.from_data({"components": {"part": fit.model}}).components["part"]
    failed, _ = probabilities([part.life], np.array(fit.curve.times), np.zeros(1))
    assert failed[0] == pytest.approx(fit.curve.values, rel=1e-9)


@pytest.mark.parametrize("life", TRUE)
def test_a_very_narrow_interval_is_an_exact_failure_times_its_width(life):
    ages = np.array([3.0, 5.0, 8.0, 13.0])
    exact, narrow = fit_of(lives_of(ages, ages), life), fit_of(lives_of(ages, ages + 2.0**-30), life)
    assert narrow.parameters == pytest.approx(exact.parameters, rel=1e-8)
    assert narrow.log_likelihood == pytest.approx(exact.log_likelihood + 4 * math.log(2.0**-30), abs=1e-4)


@pytest.mark.parametrize("ages", [[1000, 1000.1, 1000.3], [1e-9, 1, 1e9], [1, 1, 1, 1, 1e6]])
def test_extreme_spreads_match_the_closed_forms(ages):
    result, logs = wearline.fit({"age": ages}), np.log(ages)
    assert result.fits["lognormal"].parameters == pytest.approx(
        {"mu": logs.mean(), "sigma": logs.std()}, abs=1e-9
    )
    assert result.fits["gamma"].mean == pytest.approx(np.mean(ages), rel=1e-9)
    weibull = result.fits["weibull"].parameters
    assert np.mean((np.array(ages) / weibull["scale"]) ** weibull["shape"]) == pytest.approx(1, rel=1e-8)


def test_many_rows_give_the_root_of_the_weibull_score_equation():
    random = np.random.default_rng(1)
    life, stop = 50 * random.weibull(1.7, 60_000), random.uniform(0, 100, 60_000)
    age, failed = np.minimum(life, stop), life < stop
    fit = wearline.fit({"age": age, "failed": failed * 1}, life="weibull").fits["weibull"]
    shape = optimize.brentq(
        lambda k: 1 / k + np.log(age[failed]).mean() - np.average(np.log(age), weights=age**k), 1, 3
    )
    scale = ((age**shape).sum() / failed.sum()) ** (1 / shape)
    assert fit.parameters == pytest.approx({"scale": scale, "shape": shape}, rel=1e-9)
    assert fit.interval_method.startswith("Wald")


def test_a_known_shape_gives_the_weibayes_scale():
    fit = wearline.fit(HEAVY, shape=2).fits["weibull"]
    assert fit.parameters == pytest.approx({"scale": math.sqrt((55 + 3600) / 5), "shape": 2})
    assert list(fit.intervals) == ["scale"]


def test_without_failures_there_are_bounds_and_no_fit():
    result = wearline.fit({"hours": [100, 300], "status": ["S", "S"], "count": [4, 2], "entry": [0, 100]})
    assert (result.best, dict(result.fits)) == (None, {})
    assert "No unit has failed" in result.not_fitted["weibull"]
    bounds = result.without_failures
    assert math.exp(-bounds.greatest_rate * 800) == pytest.approx(0.05)
    assert math.exp(
        -(4 * 100**2 + 2 * (300**2 - 100**2)) / bounds.least_weibull_scale["2"] ** 2
    ) == pytest.approx(0.05)


@pytest.mark.parametrize(
    "lives",
    [
        lives_of([1, 2, 3, 10], [INF, INF, INF, 10]),
        lives_of([7, 7, 7], [7, 7, 7]),
        lives_of([1, 10], [10, 100]),
        lives_of([0, 5], [5, INF], count=[3, 9]),
    ],
    ids=["one failure after every survivor", "ties", "touching intervals", "one inspection"],
)
def test_records_that_set_no_limit_to_the_shape_give_only_a_rate(lives):
    result = wearline.fit(lives._asdict())
    assert (result.best, list(result.fits)) == ("exponential", ["exponential"])
    assert all("one same age" in result.not_fitted[life] for life in ("weibull", "lognormal", "gamma"))
    rate = result.fits["exponential"].parameters["rate"]
    heights = [scipy_log_likelihood("exponential", {"rate": rate * f}, lives) for f in (0.999, 1, 1.001)]
    assert np.argmax(heights) == 1


def test_a_single_failure_never_makes_a_shape_the_best():
    assert wearline.fit({"age": [99.9] + [100] * 2 + [5] * 9, "failed": [1] + [0] * 11}).best == "exponential"


def test_a_likelihood_that_rises_for_ever_is_not_a_fit():
    """Half had failed by age 1 and only 3 in 10 by age 10, so a flatter life always fits better."""
    result = wearline.fit(lives_of([0, 0, 1, 10], [1, 10, INF, INF], count=[5, 3, 5, 7])._asdict())
    assert list(result.fits) == ["exponential"]
    assert "no maximum" in result.not_fitted["weibull"]


def test_records_that_leave_the_shape_open_leave_the_scale_open():
    """With every unit entering late, SciPy's likelihood is still high at a tiny shape and scale."""
    lives = lives_of([10, 12, 15, 20], [10, 12, 15, INF], entry=[8, 9, 13, 18])
    result = wearline.fit(lives._asdict(), life="weibull")
    fit = result.fits["weibull"]
    assert scipy_log_likelihood("weibull", {"scale": 1e-15, "shape": 0.1}, lives) > fit.log_likelihood - 1.92
    assert (fit.intervals["shape"].low, fit.intervals["scale"].low, fit.intervals["scale"].high) == (
        0,
        0,
        INF,
    )
    assert any("no limit" in warning for warning in result.warnings)


def test_units_that_were_all_found_failed_give_no_fit():
    result = wearline.fit({"lower": [0, 0], "upper": [5, 9]})
    assert result.best is None
    assert "any shorter life" in result.not_fitted["exponential"]


def test_a_search_that_is_cut_short_is_not_shown(monkeypatch):
    monkeypatch.setattr(maximum, "_MOST_STEPS", 1)
    result = wearline.fit(HEAVY, life="weibull")
    assert (result.best, dict(result.fits), list(result.not_fitted)) == (None, {}, ["weibull"])


@pytest.mark.slow
@pytest.mark.parametrize("life", TRUE)
def test_intervals_cover_the_truth_95_times_in_100(life):
    """40 units, a third censored, some entering late. The bound is 3 standard errors."""
    (law, keys), random, runs, family = (
        ORACLES[life](**TRUE[life]),
        np.random.default_rng(5),
        120,
        FAMILIES[life],
    )
    covered = np.zeros(len(family.parameters))
    for _ in range(runs):
        entry = random.uniform(0, 60, 40) * (random.random(40) < 0.3)
        age, stop = (
            law.isf(random.random(40) * law.sf(entry, **keys), **keys),
            entry + random.uniform(20, 250, 40),
        )
        peak = maximum.maximise(
            family, arrange(lives_of(np.minimum(age, stop), np.where(age < stop, age, INF), entry))
        )
        found = maximum.estimates(peak, 0.95, profile=True)
        covered += [found[name].low < true < found[name].high for name, true in TRUE[life].items()]
    assert covered / runs == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / runs))


def test_kaplan_meier_matches_scipy():
    random = np.random.default_rng(2)
    age, failed = random.integers(1, 30, 200).astype(float), random.random(200) < 0.6
    ours = kaplan_meier(lives_of(age, np.where(failed, age, INF)))
    theirs = stats.ecdf(stats.CensoredData.right_censored(age, ~failed)).cdf
    assert ours.failed == pytest.approx(theirs.evaluate(ours.ages))


def test_late_entries_join_the_risk_set_by_hand():
    """At age 2, one of 3 fails. The 4 that enter at 2 are at risk only later: at age 5, 2 of 6 fail."""
    lives = lives_of([2, 5, 9, 9], [2, 5, INF, INF], entry=[0, 2, 0, 2], count=[1, 2, 2, 2])
    for estimate in (kaplan_meier, turnbull):
        assert estimate(lives).failed == pytest.approx([1 / 3, 1 - 2 / 3 * 4 / 6])


def test_turnbull_on_single_inspections_is_the_isotonic_regression():
    ages, found, sound = np.arange(1.0, 7), np.array([1, 4, 2, 6, 5, 9]), np.array([9, 6, 8, 4, 5, 1])
    ours = turnbull(lives_of([*[0] * 6, *ages], [*ages, *[INF] * 6], count=np.concatenate([found, sound])))
    at_each_age = ours.failed[np.searchsorted(ours.ages, ages, side="right") - 1]
    assert at_each_age == pytest.approx(optimize.isotonic_regression(found / 10).x, abs=1e-5)


def test_two_causes_in_one_log_are_noticed_and_one_cause_is_not():
    random = np.random.default_rng(3)
    pure = 100 * random.weibull(3, 400)
    mixed = np.concatenate([pure[:200], 3 * random.weibull(3, 200)])
    strays = [any("strays" in text for text in wearline.fit({"age": age}).warnings) for age in (pure, mixed)]
    assert strays == [False, True]
