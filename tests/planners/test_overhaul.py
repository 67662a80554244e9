"""The overhaul plans against the published case and against brute force."""

import copy
import csv
import json
import math
import subprocess
import sys

import numpy as np
import pytest

import wearline
from tests.planners.systems import Overhauls, machine, model
from tests.support import example, example_file, expected, model_of, run
from wearline.analyses.overhaul.system import System
from wearline.engines.planning import fates, relaxation, search
from wearline.engines.planning.program import ONE
from wearline.errors import InputError

GEARBOX = example_file("gearbox")
TEXT = GEARBOX.read_text(encoding="utf-8")
TREES = [
    {"kinds": ("and", "or", "or", "vote")},
    {"kinds": ("and", "or", "or"), "repeats": 0},
    {"kinds": ("and", "or", "vote", "not", "xor")},
]
CLOSE = 2e-6
"""What the brute force is good to: it does not split its rule where damage reaches the threshold."""


def test_the_gearbox_has_its_expected_plans_and_gains():
    got, wanted = run("overhaul", GEARBOX, "--json").json, expected("gearbox")
    assert got["reliability_without_work"] == pytest.approx(wanted["reliability_without_work"], rel=1e-8)
    for plan in ("with_damage", "ignoring_damage"):
        assert got[plan]["selected"] == wanted[plan].pop("selected")
        for key, value in wanted[plan].items():
            assert got[plan][key] == pytest.approx(value, rel=1e-8)


def assert_best(result, brute, tables, required, budget):
    for plan, damage in ((result.with_damage, True), (result.ignoring_damage, False)):
        costs, reliabilities = tables[damage]
        if budget is None:
            budget_used = costs[reliabilities >= required].min()
            assert plan.cost == pytest.approx(budget_used)
        best = reliabilities[costs <= (budget or budget_used) + 1e-9].max()
        assert plan.optimal
        assert plan.cost == pytest.approx(brute.cost(plan.selected))
        assert plan.cost <= (budget or math.inf)
        assert plan.reliability == pytest.approx(best, abs=CLOSE)
        assert plan.reliability_with_damage == pytest.approx(brute.reliability(plan.selected), abs=CLOSE)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 7, 8, 10])
def test_random_systems_agree_with_brute_force_by_every_route(seed, monkeypatch):
    data = machine(seed, 12 if seed == 3 else 6 + seed % 4, quadratic=seed % 4 == 2, **TREES[seed % 3])
    brute = Overhauls(data)
    tables = {damage: brute.table(damage) for damage in (True, False)}
    idle, best = tables[True][1][0], tables[True][1].max()
    data["missions"]["required_reliability"] = required = min(best - 1e-5, idle + 0.9 * (best - idle))
    # Every group tried; the program with its small blocks exact; and with as little exact as can be.
    for enumerated, combinations, patterns in ((12, 256, 64), (0, 256, 64), (0, 1, 1))[: 2 + (seed % 4 == 0)]:
        monkeypatch.setattr(search, "MOST_ENUMERATED", enumerated)
        monkeypatch.setattr(relaxation, "MOST_COMBINATIONS", combinations)
        monkeypatch.setattr(fates, "MOST_PATTERNS", patterns)
        for budget in (None, 640):
            result = wearline.overhaul(model(data), budget=budget, time_limit=600)
            assert_best(result, brute, tables, required, budget)
    for name, gain in result.with_damage.gain.items():
        assert gain == pytest.approx(brute.reliability([name]) - idle, abs=CLOSE)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 7])
def test_the_program_never_overstates_the_hazard_of_a_group(seed, monkeypatch):
    """That is what makes its optimum a proof. The systems are too large for any block to be a table."""
    data = machine(seed, 15, connections=24, **TREES[seed % 3])
    if seed % 2:
        trains = {f"t{at}": {"or": list(data["components"])[at::3]} for at in range(3)}
        data |= {
            "gates": trains | {"top": {"vote": {"failed": 2 + seed // 6, "of": list(trains)}}},
            "top": "top",
        }
    monkeypatch.setattr(fates, "MOST_PATTERNS", 10_000 if seed % 4 == 1 else 4)
    assembly, rng = System(model(data), None).with_damage, np.random.default_rng(seed)
    shared = relaxation.Relaxation(assembly)
    for share in (0.15, 0.5):
        group = frozenset(np.flatnonzero(rng.random(15) < share).tolist())
        for tried in (False, True):
            formulation = relaxation.Formulation(shared, assembly.outcome(group).hazard)
            for index, variable in formulation.decisions.replaced.items():
                formulation.program.equal([(variable, 1.0)], [(ONE, float(index in group))])
            bound = formulation.program.minimise(formulation.hazard, 60, lambda: None).bound
            assert 0.999 * (tried and seed % 4 == 1) <= bound <= 1 + 1e-6
            shared.learn(group)


def twins(levels, costs, required):
    """Independent parts in series, so that the best group can be read off."""
    wear = {"threshold": 50, "drift": 0.3, "volatility": 1.0}
    parts = {
        f"c{at}": {"life": {"wiener": wear | {"level": level}}, "cost": {"preventive": cost}}
        for at, (level, cost) in enumerate(zip(levels, costs, strict=True))
    }
    missions = {"length": 60, "required_reliability": required}
    return model(
        {"components": parts, "gates": {"top": {"or": list(parts)}}, "top": "top", "missions": missions}
    )


@pytest.mark.parametrize("spares", [0, 14])
def test_equal_costs_go_to_the_more_reliable_and_equal_reliabilities_to_the_cheaper(spares):
    fresh, dear = [1] * spares, [900] * spares
    assert wearline.overhaul(twins([25, 27, 26, *fresh], [5, 5, 5, *dear], 0.47)).with_damage.selected == (
        "c1",
    )
    cheaper = wearline.overhaul(twins([25, 25, 25, *fresh], [7, 5, 6, *dear], 0.5), budget=9)
    assert cheaper.with_damage.selected == ("c1",)


def test_a_search_that_is_cut_short_brackets_the_proven_plan():
    data = machine(4, 24, kinds=("or",), repeats=0)
    data["missions"]["required_reliability"] = 0.6
    proven, hurried = (wearline.overhaul(model(data), time_limit=limit) for limit in (600, 1e-9))
    plan = hurried.with_damage
    assert proven.with_damage.optimal
    assert not plan.optimal
    assert plan.meets_requirement
    assert plan.bound <= proven.with_damage.cost <= plan.cost
    assert plan.gap == pytest.approx(1 - plan.bound / plan.cost)
    assert "not proven best" in hurried.warnings[0]


def test_with_no_time_for_the_program_local_search_still_improves_the_plan(monkeypatch):
    data = machine(4, 16, kinds=("or",), repeats=0)
    best = wearline.overhaul(model(data), budget=1500).with_damage
    monkeypatch.setattr(search, "PROOF_SHARE", 0.0)
    plan = wearline.overhaul(model(data), budget=1500).with_damage
    assert not plan.optimal
    assert plan.cost <= 1500
    assert 0.8 * best.reliability < plan.reliability <= best.reliability <= plan.bound


def test_the_solver_leaves_the_json_alone(tmp_path):
    data = machine(4, 24, kinds=("or",), repeats=0)
    (tmp_path / "machine.yaml").write_text(json.dumps(data), encoding="utf-8")
    command = [
        sys.executable,
        "-m",
        "wearline",
        "overhaul",
        tmp_path / "machine.yaml",
        "--budget",
        "2000",
        "--json",
    ]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["with_damage"][
        "optimal"
    ]


def test_your_own_group_is_judged_with_and_without_damage():
    got = run("overhaul", GEARBOX, "--replace", "gear_3,gear_7", "--replace", "bearing_4", "--json").json
    wanted = expected("gearbox")["ignoring_damage"]
    assert got["with_damage"]["selected"] == wanted["selected"]
    assert got["with_damage"]["reliability"] == pytest.approx(wanted["reliability_with_damage"])
    assert got["ignoring_damage"]["reliability"] == pytest.approx(wanted["reliability"])
    assert (got["goal"], got["with_damage"]["meets_requirement"]) == ("given", False)


def test_what_is_past_its_threshold_is_replaced_first_at_its_corrective_cost():
    broken = model_of(TEXT.replace("level: 15, drift: 0.19", "level: 50, drift: 0.19") + "costs: {setup: 25}")
    result = wearline.overhaul(broken, budget=100)
    assert (result.reliability_without_work, result.failed) == (0, ("shaft_6",))
    assert (result.with_damage.selected, result.with_damage.cost, result.within_budget) == (
        ("shaft_6",),
        1165,
        False,
    )
    assert "over the budget" in result.warnings[0]
    plan = wearline.overhaul(broken).with_damage
    assert "shaft_6" in plan.selected
    assert plan.meets_requirement
    assert "leaves out what has failed" in wearline.overhaul(broken, replace="gear_3").warnings[0]


def test_if_no_group_is_enough_the_best_is_shown():
    result = wearline.overhaul(model_of(TEXT.replace("reliability: 0.7", "reliability: 0.9999")))
    assert len(result.with_damage.selected) == 8
    assert (result.goal, result.with_damage.meets_requirement) == ("most_reliable", False)
    assert str(result).startswith("No group reaches the required 0.9999.")


def test_a_system_that_is_reliable_enough_gets_no_work_and_pays_no_setup():
    result = wearline.overhaul(
        model_of(TEXT.replace("reliability: 0.7", "reliability: 0.08") + "costs: {setup: 25}")
    )
    assert (result.with_damage.selected, result.with_damage.cost, result.work_list) == ((), 0, ())


def test_a_common_cause_lowers_the_reliability_by_its_closed_form():
    text = """
    components:
      a: {life: {exponential: {rate: 0.01}}}
      b: {life: {exponential: {rate: 0.01}}}
      c: {life: {weibull: {scale: 100, shape: 2}}, age: 200, cost: {preventive: 5}}
    common_cause: {pair: {model: beta, members: [a, b], factors: 0.2}}
    gates: {both: {and: [a, b]}, top: {or: [both, c]}}
    top: top
    missions: {length: 10, required_reliability: 0.9}
    """
    result = wearline.overhaul(model_of(text))
    assert result.with_damage.reliability == pytest.approx(
        math.exp(-0.01 - 0.02) * (1 - math.expm1(-0.08) ** 2)
    )
    assert result.components["a"].reliability == pytest.approx(math.exp(-0.1))


@pytest.mark.parametrize("quadratic", [False, True])
def test_the_curves_are_those_of_the_changed_model(quadratic):
    data = machine(7, 7, quadratic=quadratic, kinds=("or",))
    result = wearline.overhaul(model(data), budget=700)
    group, sweep = result.with_damage.selected, result.sensitivity

    def changed(edit):
        other = copy.deepcopy(data)
        edit(other)
        return pytest.approx(Overhauls(other).reliability(group), abs=CLOSE)

    def strengths(other, factor, pair=None):
        for joint in other["disassembly"]["connections"]:
            joint["strength"] *= factor if pair in (None, tuple(joint["between"])) else 1

    part, joint = sweep.coefficients[0], sweep.strengths[0]
    assert part.halved == changed(
        lambda d: d["components"][part.components[0]].update(damage_coefficient=part.value / 2)
    )
    assert joint.halved == changed(lambda d: strengths(d, 0.5, joint.components))
    assert sweep.with_damage[1] == changed(lambda d: strengths(d, sweep.factors[1]))
    curves = result.over_mission
    assert curves.with_damage[15] == changed(lambda d: d["missions"].update(length=curves.times[15]))
    assert np.ptp(sweep.with_damage) > 1e-3


def test_the_work_list_opens_each_connection_once_and_in_order(tmp_path):
    assert run("overhaul", GEARBOX, "--replace", "gear_3,shaft_2", "-o", tmp_path / "plan.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    steps = [(row["Action"], row["Component"]) for row in rows]
    opened = sorted(what for action, what in steps if action == "open")
    assert opened == ["bearing_1 / shaft_2", "shaft_2 / bearing_4", "shaft_2 / gear_3"]
    order = [
        ("open", "bearing_1 / shaft_2"),
        ("take out", "bearing_1"),
        ("replace", "gear_3"),
        ("put back", "bearing_1"),
    ]
    assert sorted(order, key=steps.index) == order
    assert sum(float(row["Cost"]) for row in rows) == 700


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("gear_7: [bearing_5]", "bearing_1: [gear_3]", "cycle: gear_3 -> bearing_1 -> gear_3"),
        ("[shaft_2, gear_3]", "[shaft_2, gear_33]", "no component 'gear_33'"),
        (", preventive: 300}", "}", "lacks a preventive cost for gear_3"),
        (", required_reliability: 0.7", "", "lacks a required reliability"),
        ("missions:", "#", "lacks the mission"),
        ("{or:", "{pand:", "pand gate 'gearbox'.*'simulate'"),
    ],
)
def test_what_is_wrong_with_the_model_is_named(old, new, cause):
    with pytest.raises(InputError, match=cause):
        wearline.overhaul(model_of(TEXT.replace(old, new)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"replace": "gear3"}, "Did you mean 'gear_3'"), ({"budget": -1}, "-1 is negative")],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        wearline.overhaul(example("gearbox"), **options)


def test_a_damage_coefficient_that_can_have_no_effect_gets_a_warning():
    old = "wiener: {threshold: 50, level: 15, drift: 0.2, volatility: 0.8, failure: at_inspection}"
    result = wearline.overhaul(model_of(TEXT.replace(old, "weibull: {scale: 900, shape: 2}")))
    assert "cannot damage shaft_2" in result.warnings[0]
