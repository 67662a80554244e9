"""Estimates against those published for the same data, from the files as they are."""

import math

import pytest

import wearline
from tests.records.samples import HEAVY, saved
from tests.support import run, shared_file


def fitted(name, *options):
    return run("fit", shared_file(f"corpus/lifedata/{name}.csv"), "--json", *options).json


@pytest.mark.parametrize(
    ("name", "life", "parameters", "log_likelihood"),
    [
        ("bearingcage", "weibull", {"scale": 11792.178173, "shape": 2.035319}, -76.4369),
        ("bearingcage", "lognormal", {"mu": 10.754053, "sigma": 1.554268}, -76.587967),
        ("shockabsorber", "weibull", {"scale": math.exp(10.2298631), "shape": 1 / 0.3164092}, -123.9954),
        ("shockabsorber", "lognormal", {"mu": 10.1447710, "sigma": 0.5300683}, -124.6085),
        ("lzbearing", "lognormal", {"mu": 4.1503825, "sigma": 0.5216865}, -113.128555),
        ("lzbearing", "weibull", {"scale": 81.8746, "shape": 2.101847}, -113.6920),
        ("heatexchanger", "lognormal", {"mu": 3.737567, "sigma": 1.696286}, -54.350468),
        ("power_transformer", "weibull", {"scale": 1 / 0.01227849, "shape": 3.46597395}, None),
        ("power_transformer", "gamma", {"shape": 5.3571091, "scale": 1 / 0.06622822}, None),
        ("power_transformer", "exponential", {"rate": 0.00795203}, None),
    ],
)
def test_estimates_match_those_of_smrd_weibulltools_and_relife(name, life, parameters, log_likelihood):
    fit = fitted(name, "--life", life)["fits"][life]
    assert fit["parameters"] == pytest.approx(parameters, rel=2e-5)
    assert log_likelihood is None or fit["log_likelihood"] == pytest.approx(log_likelihood, abs=5e-5)


def test_wald_intervals_match_weibulltools():
    fit = fitted("shockabsorber", "--intervals", "wald", "--confidence", 0.9)["fits"]["weibull"]
    scale, shape = fit["intervals"]["scale"], fit["intervals"]["shape"]
    assert [math.log(scale[end]) for end in ("low", "high")] == pytest.approx(
        [10.0491099, 10.4106162], rel=1e-6
    )
    assert [1 / shape[end] for end in ("high", "low")] == pytest.approx([0.2163041, 0.4628426], rel=1e-5)


def test_cracks_match_r_survival_once_the_survivors_are_counted():
    fit = fitted("cracks", "--inspected", 167)["fits"]["weibull"]
    assert fit["parameters"] == pytest.approx({"scale": 2182.00, "shape": 1.484768}, rel=3e-6)
    assert fit["log_likelihood"] == pytest.approx(-309.6, abs=0.05)
    relative = [fit["standard_errors"][name] / fit["parameters"][name] for name in ("scale", "shape")]
    assert relative == pytest.approx([0.0744, 0.0987], abs=5e-5)


def test_cracks_without_their_survivors_are_asked_about():
    refused = run("fit", shared_file("corpus/lifedata/cracks.csv"))
    assert (refused.status, refused.out) == (2, "")
    assert "--inspected" in refused.err


def test_a_copy_of_cracks_with_the_survivors_row(tmp_path):
    rows = [line.split(",") for line in shared_file("corpus/lifedata/cracks.csv").read_text().split()[1:]]
    starts = ["0", *(day for day, _ in rows)]
    text = "".join(f"{start},{day},{count}\n" for start, (day, count) in zip(starts, rows, strict=False))
    fit = wearline.fit(saved(tmp_path, f"lower,upper,count\n{text}1932,,73\n"), life="weibull").fits[
        "weibull"
    ]
    assert fit.parameters == pytest.approx({"scale": 2182.00, "shape": 1.484768}, rel=3e-6)


def test_valve_seat_means_and_errors_match_r_survival():
    curve = fitted("valveSeat")["mean_cumulative"]
    places = [curve["times"].index(day) for day in (98, 202, 298, 404, 497, 604, 653)]
    means, errors = ([round(curve[key][place], 3) for place in places] for key in ("mean", "standard_error"))
    assert means == [0.146, 0.293, 0.463, 0.684, 0.809, 1.060, 1.543]
    assert errors == [0.055, 0.079, 0.110, 0.136, 0.149, 0.185, 0.312]


def test_three_of_the_fifteen_lasers_reach_the_threshold():
    result = fitted("gaaslaser", "--threshold", 10)
    assert (result["best"], result["counts"]) == ("wiener", {"units": 15, "readings": 255})
    assert sum(unit["past_threshold"] for unit in result["units"].values()) == 3


INTERVALS = {"lower": [1, 10, 100], "upper": [10, 100, 1000]}


@pytest.mark.parametrize(
    ("columns", "scale", "shape"), [(HEAVY, 71.832, 1.2155), (INTERVALS, 73.393, 0.6531)]
)
def test_hard_cases_match_scipy_to_the_digits_printed(columns, scale, shape):
    found = wearline.fit(columns, life="weibull").fits["weibull"].parameters
    assert (round(found["scale"], 3), round(found["shape"], 4)) == (scale, shape)


@pytest.mark.parametrize("columns", [HEAVY, INTERVALS], ids=["heavy", "intervals"])
@pytest.mark.parametrize("factor", [1e6, 1e-6])
def test_a_change_of_unit_scales_the_fit_and_nothing_else(columns, factor):
    times = {key: [factor * t for t in columns[key]] for key in columns.keys() & {"age", "lower", "upper"}}
    plain, scaled = wearline.fit(columns), wearline.fit(columns | times)
    back = {"scale": lambda x: x / factor, "rate": lambda x: x * factor, "mu": lambda x: x - math.log(factor)}
    assert (list(scaled.fits), scaled.best, scaled.remarks) == (list(plain.fits), plain.best, plain.remarks)
    for life, fit in plain.fits.items():
        other, shift = scaled.fits[life], plain.counts["exact"] * math.log(factor)
        assert other.log_likelihood + shift == pytest.approx(fit.log_likelihood, abs=1e-9)
        for name, ends in fit.intervals.items():
            found = (other.parameters[name], other.intervals[name].low, other.intervals[name].high)
            expected = (fit.parameters[name], ends.low, ends.high)
            assert tuple(map(back.get(name, float), found)) == pytest.approx(expected, rel=1e-6)
