"""`cutsets` and `importance` as a user meets them. The oracles are closed forms."""

import math

import pytest

import wearline
from tests.support import example_file, model_of, run
from wearline.analyses.static_tree import static_tree

PUMPS = """
components:
  a: {life: {exponential: {rate: 0.01}}}
  b: {life: {exponential: {rate: 0.01}}}
  c: {life: {weibull: {scale: 100, shape: 2}}, age: 30}
gates: {both: {and: [a, b]}, top: {or: [both, c]}}
top: top
"""


@pytest.fixture
def pumps(tmp_path):
    (tmp_path / "pumps.yaml").write_text(PUMPS, encoding="utf-8")
    return tmp_path / "pumps.yaml"


def test_cut_sets_as_json_honour_the_age(pumps):
    found = run("cutsets", pumps, "--time", 10, "--json").json
    assert found["count"] == 2 and found["counts_by_order"] == {"1": 1, "2": 1}
    assert [each["events"] for each in found["cut_sets"]] == [["c"], ["a", "b"]]
    wanted = [-math.expm1(0.09 - 0.16), math.expm1(-0.1) ** 2]
    assert [each["probability"] for each in found["cut_sets"]] == pytest.approx(wanted)


def test_with_no_time_cut_sets_are_counted_and_importance_asks_for_one(pumps):
    found = run("cutsets", pumps, "--json").json
    assert [(each["order"], each["probability"]) for each in found["cut_sets"]] == [(1, None), (2, None)]
    outcome = run("importance", pumps)
    assert outcome.status == 2 and "--time" in outcome.err


def test_at_time_0_only_birnbaum_has_a_value(pumps):
    found = run("importance", pumps, "--time", 0, "--json").json["components"]["c"]
    assert found["birnbaum"] == 1 and found["raw"] is found["criticality"] is None
    assert "Birnbaum" in run("importance", pumps, "--time", 0).out


@pytest.mark.parametrize(
    "option", [("--limit", -1), ("--max-order", 0), ("--time", "1,2"), ("--time", -1), ("--memory", 0)]
)
def test_bad_options_are_named(pumps, option):
    outcome = run("cutsets", pumps, *option)
    assert outcome.status == 2 and option[0] in outcome.err


def test_every_option_prints_and_saves(pumps, tmp_path):
    assert "all with more than 1 event" in run("cutsets", pumps, "--top", "both", "--max-order", 1).out
    assert "2 minimal cut sets" in run("cutsets", pumps, "--limit", 0).out
    assert run("importance", pumps, "--time", 10, "-o", tmp_path / "table.csv").status == 0
    assert "Fussell-Vesely" in (tmp_path / "table.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["cutsets", "importance"])
def test_dynamic_trees_and_chains_are_refused_with_the_command_that_can(command):
    for name in ("pump_station", "three_unit_plant"):
        outcome = run(command, example_file(name), "--time", 1)
        assert outcome.status == 2 and "reliability" in outcome.err
    for change in (
        ("top: {or", "d: {fdep: {trigger: c, dependents: [a]}}, top: {or"),
        ("age: 30", "load_sharing: {when_failed: a, factor: 2}"),
    ):
        with pytest.raises(wearline.InputError, match="ties failures together"):
            getattr(wearline, command)(model_of(PUMPS.replace(*change)), time=1)


def test_repair_is_listed_as_left_out():
    result = wearline.importance(model_of(PUMPS.replace("age: 30", "repair: 5")), time=10)
    assert any("Nothing is repaired" in each for each in result.assumptions)


@pytest.mark.parametrize("split", ["hazard", "probability"])
def test_a_beta_factor_divides_the_hazard_or_the_probability(split):
    model = model_of(
        PUMPS + f"common_cause: {{g: {{model: beta, members: [a, b], factors: 0.2, split: {split}}}}}"
    )
    whole = -math.expm1(-0.5)
    shared, own = (-math.expm1(-0.1), -math.expm1(-0.4)) if split == "hazard" else (0.2 * whole, 0.8 * whole)
    result = wearline.cutsets(model.with_sections(top="both"), time=50)
    assert result.top_probability == pytest.approx(shared + (1 - shared) * own**2, rel=1e-13)
    assert {each.events for each in result.cut_sets} == {("a", "b"), ("g[a b]",)}
    assert list(wearline.importance(model, time=50).common_causes) == ["g[a b]"]


def test_gates_as_leaves_and_patterns():
    model = model_of(PUMPS)
    tree = static_tree(model, leaves=["both"])
    assert tree.probability(*tree.event_probabilities(0, {"both": (0.25, 0.75)}))[0] == 0.25
    pattern = static_tree(model, {"both": False, "a": True})
    assert pattern.probability(*pattern.event_probabilities(100))[0] == pytest.approx(
        (1 - 1 / math.e) / math.e
    )
