"""A section that only other questions follow is named in the answer, never passed over in silence."""

import pytest

import wearline
from tests.support import model_of

PLAIN = """
defaults: {cost: {corrective: 900, preventive: 60}, repair: 5}
components:
  a: {life: {weibull: {scale: 500, shape: 2}}}
  b: {life: {wiener: {threshold: 10, drift: 0.02, volatility: 0.05}}, damage_coefficient: 1}
gates: {either: {or: [a, b]}}
top: either
costs: {system_failure: 3000}
"""
RUNNING = "operation: {horizon: 400}\n"
MISSIONS = "missions: {length: 100, count: 4, required_reliability: 0.5}\n"
OBSERVED = "risk: {step: 20, horizon: 400, barriers: [either], observed: [{time: 40, a: working}]}\n"
JOINED = "disassembly: {connections: [{between: [a, b], strength: 3}]}\n"
OPTIONS = {"simulate": {"lifetimes": 50}, "opportunity": {"failed": ["a"], "time": 100}}


def names(result, section):
    return any(f"'{section}'" in each and "left out" in each for each in result.assumptions)


def answer(question, sections=""):
    usage = MISSIONS if question == "overhaul" else RUNNING
    return getattr(wearline, question)(model_of(PLAIN + usage + sections), **OPTIONS.get(question, {}))


@pytest.mark.parametrize(
    "question",
    [
        *("simulate", "optimize", "reliability", "availability", "sensitivity"),
        *("cutsets", "importance", "opportunity", "overhaul"),
    ],
)
def test_observations_are_said_to_be_left_out(question):
    assert names(answer(question, OBSERVED), "risk.observed")
    assert not names(answer(question), "risk.observed")


@pytest.mark.parametrize("question", ["reliability", "availability", "sensitivity"])
def test_the_damage_of_repairs_is_said_to_be_left_out(question):
    assert names(answer(question, JOINED), "disassembly")
    assert not names(answer(question), "disassembly")


def test_the_report_says_so_too_but_not_of_the_question_that_counts_it(tmp_path):
    model = model_of(PLAIN + RUNNING + OBSERVED + JOINED)
    results = wearline.report(model, tmp_path / "page.html", lifetimes=50).results
    assert names(results["availability"], "risk.observed")
    assert names(results["availability"], "disassembly")
    assert not names(results["simulate"], "disassembly")
    assert not names(results["interval"], "risk.observed")
