"""Repair histories and readings of wear, against closed forms and simulated records."""

import math

import numpy as np
import pytest
from scipy import stats

import wearline
from tests.records.samples import fit_text
from tests.support import EXAMPLES
from wearline.engines.fitting.families import Weibull
from wearline.engines.fitting.maximum import estimates, maximise
from wearline.engines.fitting.repairs import Histories, as_lives, mean_cumulative
from wearline.engines.fitting.sample import arrange
from wearline.engines.fitting.wiener import Steps, fit_wiener, passage_quantile
from wearline.errors import InputError


def simulated_histories(random, units, scale=300.0, shape=1.6):
    start, end = random.uniform(0, 200, units) * (random.random(units) < 0.3), random.uniform(400, 900, units)
    low, high = (start / scale) ** shape, (end / scale) ** shape
    unit = np.repeat(np.arange(units), random.poisson(high - low))
    age = scale * random.uniform(low[unit], high[unit]) ** (1 / shape)
    return Histories(unit, age, np.ones(len(age)), start, end)


def test_the_power_law_matches_crows_closed_form():
    ages = [[30, 70, 90], [55, 95, 95], []]
    rows = [(unit, age, 1) for unit, own in enumerate(ages) for age in own] + [
        (unit, 100, 0) for unit in range(3)
    ]
    result = wearline.fit(dict(zip(("id", "age", "status"), zip(*rows, strict=True), strict=True)))
    shape = 6 / sum(math.log(100 / age) for own in ages for age in own)
    fit = result.fits["power_law"]
    assert fit.parameters == pytest.approx({"scale": 100 / 2 ** (1 / shape), "shape": shape})
    scale = fit.parameters["scale"]
    intensities = [shape / scale * (age / scale) ** (shape - 1) for own in ages for age in own]
    assert fit.log_likelihood == pytest.approx(sum(map(math.log, intensities)) - 6)
    assert result.fits["constant_rate"].parameters["rate"] == pytest.approx(6 / 300)
    assert result.mean_cumulative.mean == pytest.approx([1 / 3, 2 / 3, 1, 4 / 3, 2])


def test_the_mean_cumulative_function_matches_a_sum_written_out():
    histories = simulated_histories(np.random.default_rng(1), 12)
    histories = histories._replace(
        age=np.minimum(np.ceil(histories.age / 20) * 20, histories.end[histories.unit])
    )
    ours, surplus, mean = mean_cumulative(histories), np.zeros(12), 0.0
    for place, age in enumerate(np.unique(histories.age)):
        watched = (histories.start < age) & (age <= histories.end)
        repairs = np.bincount(histories.unit[histories.age == age], minlength=12)
        mean += repairs.sum() / watched.sum()
        surplus += watched * (repairs - repairs.sum() / watched.sum()) / watched.sum()
        assert (ours.mean[place], ours.standard_error[place]) == pytest.approx((mean, math.hypot(*surplus)))


@pytest.mark.slow
def test_power_law_intervals_cover_the_truth_95_times_in_100():
    random, runs, covered = np.random.default_rng(2), 120, np.zeros(2)
    for _ in range(runs):
        peak = maximise(Weibull(), arrange(as_lives(simulated_histories(random, 10))))
        found = estimates(peak, 0.95, profile=True).values()
        covered += [each.low < true < each.high for each, true in zip(found, (300, 1.6), strict=True)]
    assert covered / runs == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / runs))


@pytest.mark.slow
def test_the_simulator_repairs_a_fitted_power_law_as_often_as_its_curve_says():
    fit = wearline.fit(EXAMPLES / "records_repairs.csv").fits["power_law"]
    data = {
        "components": {"unit": {**fit.model, "repair": "instant", "cost": {"corrective": 1}}},
        "top": "unit",
        "operation": {"horizon": fit.curve.times[-1]},
        "costs": {"system_failure": 0},
    }
    simulated = wearline.simulate(wearline.Model.from_data(data), lifetimes=5000).to_dict()
    repairs = simulated["strategies"]["corrective"]["corrective"]
    assert repairs["mean"] == pytest.approx(fit.curve.values[-1], abs=4 * repairs["se"])


def test_units_that_differ_are_noticed():
    def warned(repairs):
        rows = [(unit, 100 * (k + 1) / (n + 1), "repair") for unit, n in enumerate(repairs) for k in range(n)]
        columns = dict(zip(("unit", "age", "event"), zip(*rows, strict=True), strict=True))
        return any("far more" in text for text in wearline.fit(columns, kind="repairs", until=100).warnings)

    assert (warned([4, 5, 6, 5]), warned([1, 1, 17, 1])) == (False, True)


def test_histories_without_an_end_are_asked_about(tmp_path):
    text = "unit,hours\na,10\na,30\nb,20\n"
    with pytest.raises(InputError, match=r"--kind repairs.*--kind lives"):
        fit_text(tmp_path, text)
    with pytest.raises(InputError, match="--until"):
        fit_text(tmp_path, text, kind="repairs")
    for until, watched in ((40, 80), ("last", 50)):
        fit = fit_text(tmp_path, text, kind="repairs", until=until).fits["constant_rate"]
        assert fit.parameters["rate"] == pytest.approx(3 / watched)


def test_repairs_by_date(tmp_path):
    text = "asset,installed,failure date\nA,2020-01-01,2020-01-11\nA,2020-01-01,2020-01-21\nB,2020-01-21,\n"
    result = fit_text(tmp_path, text, kind="repairs", until="2020-01-31")
    assert result.fits["constant_rate"].parameters["rate"] == pytest.approx(2 / 40)
    assert result.mean_cumulative.mean == pytest.approx([0.5, 1.5])
    with pytest.raises(InputError, match=r":2: .*installed again"):
        fit_text(tmp_path, f"{text}A,2020-01-25,\n", kind="repairs", until="2020-01-31")


READINGS = "unit,hours,wear\na,0,0\na,10,1.5\na,40,4\nb,20,2.5\nb,0,0\nb,25,2.75\n"
TIMES, RISES = np.array([10, 30, 20, 5]), np.array([1.5, 2.5, 2.5, 0.25])


def test_wiener_fit_matches_the_closed_form_and_scipys_densities(tmp_path):
    result = fit_text(tmp_path, READINGS, threshold=10)
    fit, drift = result.fits["wiener"], 6.75 / 65
    volatility = math.sqrt(np.mean((RISES - drift * TIMES) ** 2 / TIMES))
    assert fit.parameters == pytest.approx({"drift": drift, "volatility": volatility})
    assert fit.log_likelihood == pytest.approx(
        stats.norm.logpdf(RISES, drift * TIMES, volatility * TIMES**0.5).sum()
    )
    unit, sharpness = result.units["a"], (6 / volatility) ** 2
    passage = stats.invgauss(6 / drift / sharpness, scale=sharpness)
    life = unit.remaining_life
    assert (unit.time, unit.level, unit.past_threshold) == (40, 4, False)
    assert (life.mean, life.low, life.median, life.high) == pytest.approx(
        (6 / drift, *passage.ppf([0.025, 0.5, 0.975]))
    )


def test_a_falling_thickness_is_the_same_wear(tmp_path):
    rows = [line.rsplit(",", 1) for line in READINGS.split()[1:]]
    falling = "unit,hours,thickness\n" + "".join(f"{start},{12 - float(wear)}\n" for start, wear in rows)
    rising, mirrored = fit_text(tmp_path, READINGS, threshold=10), fit_text(tmp_path, falling, threshold=2)
    assert mirrored.fits["wiener"].yaml == rising.fits["wiener"].yaml
    assert (mirrored.units["a"].reading, mirrored.units["a"].level) == (8, 4)


def test_a_unit_fitted_alone_brings_its_level_into_the_model(tmp_path):
    life = fit_text(tmp_path, READINGS, threshold=10, by="unit").components["b"].fits["wiener"].model["life"]
    assert (life["wiener"]["level"], life["wiener"]["drift"]) == (2.75, 2.75 / 25)


def test_without_a_threshold_there_is_a_fit_but_no_life(tmp_path):
    result = fit_text(tmp_path, READINGS)
    assert (result.fits["wiener"].yaml, result.units["a"].remaining_life) == (None, None)
    assert "threshold" in result.remarks[0]


@pytest.mark.parametrize("rows", ["a,0,0\nb,5,1\n", "a,0,0\na,5,1\n", "a,0,0\na,5,1\na,15,3\n"])
def test_readings_without_scatter_give_no_fit(tmp_path, rows):
    result = fit_text(tmp_path, f"unit,hours,wear\n{rows}", threshold=9)
    assert (result.best, list(result.not_fitted)) == (None, ["wiener"])


def test_a_renewed_part_among_the_readings_is_pointed_out(tmp_path):
    levels = [0, 1.1, 2, 3.05, 4, 5.1, 0.1, 1, 2.1, 3]
    text = "hours,wear\n" + "".join(f"{10 * step},{level}\n" for step, level in enumerate(levels))
    assert any("line 8" in warning for warning in fit_text(tmp_path, text).warnings)


def test_wiener_intervals_cover_the_truth_95_times_in_100():
    random, runs, covered = np.random.default_rng(3), 2000, np.zeros(2)
    for _ in range(runs):
        time = random.uniform(1, 30, 6)
        peak = fit_wiener(
            Steps(np.zeros(6, dtype=int), time, random.normal(0.3 * time, 1.2 * time**0.5)), 0.95
        )
        covered += [peak.drift.low < 0.3 < peak.drift.high, peak.volatility.low < 1.2 < peak.volatility.high]
    assert covered / runs == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / runs))


def test_passage_with_hardly_any_noise_tends_to_the_normal():
    late = passage_quantile(stats.norm.cdf(2), np.array([100.0]), 1.0, 1e-4)
    assert late - 100 == pytest.approx(2 * 1e-4 * 10, rel=1e-3)
