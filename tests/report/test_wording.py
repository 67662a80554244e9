"""The sentences claim no more than the numbers show."""

import re

import pytest

import wearline
from tests.support import example, model_of

TWINS = """
components:
  a: {life: {exponential: {rate: 0.01}}, repair: {exponential: {rate: 1}}}
  b: {life: {exponential: {rate: 0.01}}, repair: {exponential: {rate: 1}}}
gates: {both: {and: [a, b]}}
top: both
operation: {horizon: 100}
"""


def first_margin(result):
    return float(re.search(r"± ([\d.]+)%", str(result))[1]) / 100


def test_plus_minus_is_a_95_percent_interval():
    chosen = {"time": 500, "method": "simulation", "lifetimes": 2000}
    failed = wearline.reliability(model_of(TWINS), mttf=False, **chosen)
    assert first_margin(failed) == pytest.approx(1.96 * failed.standard_error[0], rel=0.05)
    up = wearline.availability(model_of(TWINS), **chosen)
    assert first_margin(up) == pytest.approx(1.96 * up.standard_errors.average_availability[0], rel=0.05)


def test_of_parameters_that_tie_none_is_said_to_matter_most():
    text = " ".join(str(wearline.sensitivity(model_of(TWINS), time=10, parameters="all")).split())
    assert "matter most, equally" in text
    assert "matters most" not in text


@pytest.mark.parametrize("question", [wearline.importance, wearline.cutsets])
def test_a_probability_that_leaves_out_repair_says_so(question):
    assert "Without repair, the probability" in " ".join(str(question(model_of(TWINS))).split())


def test_failures_that_lose_no_time_are_not_called_full_availability():
    assert "availability of" not in " ".join(
        str(wearline.simulate(example("gearbox"), lifetimes=200)).split()
    )


def test_a_model_without_costs_gets_no_picture_of_them():
    result = wearline.simulate(model_of(TWINS), lifetimes=200)
    assert "No cost arose" in str(result)
    assert "Cost of a lifetime" not in str(result)
    assert list(wearline.report(model_of(TWINS), output="twins.html").results)[-1] == "simulate"
