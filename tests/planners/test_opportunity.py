"""The cost index and both plans against the published case and against brute force."""

import csv
import math
import random

import numpy as np
import pytest
from scipy import stats

import wearline
from tests.planners.systems import model, plant, stops, subsets
from tests.support import example, example_file, expected, model_of, run
from wearline.errors import InputError

PLANT = example_file("assembly_plant")
ALL_GATES = ("and", "or", "vote", "not", "xor")


@pytest.mark.parametrize("case", expected("assembly_plant"), ids=lambda case: "+".join(case["failed"]))
def test_the_assembly_plant_has_its_expected_indices_and_best_sums(case):
    options = [f"--{key}={case[key]}" for key in ("time", "budget", "policy")]
    got = run("opportunity", PLANT, "--failed", ",".join(case["failed"]), *options, "--json").json
    assert got["expected_cost"] == pytest.approx(case["expected_cost"], rel=1e-8)
    assert got["index"] == pytest.approx(case["index"], rel=1e-8)
    plan = got["by_index"]
    assert plan["total"] == pytest.approx(case["best_index_sum"], rel=1e-8)
    assert plan["total"] == pytest.approx(sum(case["index"][name] for name in plan["selected"]), rel=1e-8)
    assert plan["cost"] <= case["budget"]
    assert got["critical"] == ["B01", "B02", "B04", "B10", "B14", "B17"]


def cost_function(data, policy):
    """C(p), term by term as the manual gives it, with the minimal cut sets found by trying every set."""
    parts, shared = data["components"], data["costs"]["system_failure"]
    price = {name: part["cost"] for name, part in parts.items()}
    if policy == "immediate":
        cases = [{name} for name in parts]
        serviced = [
            [n for n in parts if n not in q and (stops(data, q) or not stops(data, q | {n}))] for q in cases
        ]
    else:
        cuts = [names for names in subsets(list(parts)) if stops(data, names)]
        cases = [cut for cut in cuts if not any(other < cut for other in cuts)]
        serviced = [set(parts) - cut for cut in cases]
    downtime = [
        stops(data, case) * (price[min(case)].get("downtime", shared) if len(case) == 1 else shared)
        for case in cases
    ]
    return lambda p: sum(
        math.prod(1 - p[name] for name in case)
        * (
            stop
            + sum(price[n]["corrective"] for n in case)
            + sum(price[n]["preventive"] * p[n] for n in others)
        )
        for case, others, stop in zip(cases, serviced, downtime, strict=True)
    )


@pytest.mark.parametrize("seed", range(36))
def test_random_systems_agree_with_brute_force(seed):
    rng, size = random.Random(seed), 12 if seed < 3 else 4 + seed % 6
    data = plant(seed, size, **({"kinds": ALL_GATES} if seed % 4 == 3 else {}))
    names, budget = list(data["components"]), rng.uniform(100, 1200)
    failed = set(rng.sample(names, rng.randint(1, 2 + seed % 2 * (size // 2 - 1))))
    running = not stops(data, failed)
    policy = "immediate" if running or seed % 3 == 0 else "deferred"
    result = wearline.opportunity(model(data), failed=failed, time=400, budget=budget, policy=policy)

    cost, p = cost_function(data, policy), {}
    for name, part in data["components"].items():
        life = part["life"]["weibull"]
        p[name] = stats.weibull_min.sf(part["age"] + 400, life["shape"], scale=life["scale"])
    index = {
        name: 0.0 if running and stops(data, failed | {name}) else cost(p | {name: 0}) - cost(p | {name: 1})
        for name in set(names) - failed
    }
    assert result.system_running == running
    assert result.expected_cost == pytest.approx(cost(p), rel=1e-10)
    assert dict(result.index) == pytest.approx(index, rel=1e-9, abs=1e-8)

    allowed = [group for group in subsets(sorted(index)) if not (running and stops(data, failed | group))]
    prices = np.array(
        [sum(data["components"][name]["cost"]["preventive"] for name in group) for group in allowed]
    )
    for kind, values in (("by_index", index), ("by_saving", result.saving)):
        totals = np.array([sum(values[name] for name in group) for group in allowed])
        for money, plan in [(budget, getattr(result, kind))] + [
            (at.budget, getattr(at, kind)) for at in result.over_budget
        ]:
            assert plan.optimal
            assert plan.total == pytest.approx(totals[prices <= money + 1e-9].max(), rel=1e-9, abs=1e-8)
            assert plan.cost == pytest.approx(prices[allowed.index(set(plan.selected))])
            assert plan.cost <= money + 1e-9


VOTING = """
defaults: {life: {weibull: {scale: 1000, shape: 3}}, cost: {corrective: 900, preventive: 50}}
components: {a: {}, b: {}, c: {}, d: {}}
gates: {system: {vote: {failed: 3, of: [a, b, c, d]}}}
top: system
costs: {system_failure: 5000}
"""


def test_services_that_are_each_allowed_are_not_taken_if_together_they_stop_the_system():
    result = wearline.opportunity(model_of(VOTING), failed="a", time=800)
    assert min(result.saving.values()) > 0
    assert all(part.allowed for part in result.components.values())
    assert len(result.by_index.selected) == len(result.by_saving.selected) == 1


def test_the_priorities_over_time_are_those_of_a_stop_at_each_time():
    options = {"failed": ["B06", "B07"], "policy": "deferred"}
    curves = wearline.opportunity(example("assembly_plant"), time=1500, **options).over_time
    then = wearline.opportunity(example("assembly_plant"), time=curves.times[3], **options)
    assert {name: curve[3] for name, curve in curves.index.items()} == pytest.approx(dict(then.index))
    assert {name: curve[3] for name, curve in curves.saving.items()} == pytest.approx(dict(then.saving))


def test_an_age_counts_as_time_already_run():
    aged = wearline.opportunity(model_of(VOTING.replace("defaults: {", "defaults: {age: 800, ")), failed="a")
    later = wearline.opportunity(model_of(VOTING), failed="a", time=800)
    assert (aged.time, aged.index, aged.saving) == (0, later.index, later.saving)


@pytest.mark.parametrize(("policy", "failed"), [("immediate", ("B15",)), ("deferred", ("B01",))])
def test_with_no_failure_named_the_likeliest_is_taken(policy, failed):
    result = wearline.opportunity(example("assembly_plant"), policy=policy)
    assert result.failure_assumed
    assert result.failed == failed
    assert str(result).startswith("If the likeliest failure")


def test_the_saved_table_is_the_work_list(tmp_path):
    done = run("opportunity", PLANT, "--failed", "B01", "--time", 900, "-o", tmp_path / "plan.csv")
    assert done.status == 0
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    work = [(row["Action"], row["Component"], float(row["Cost"])) for row in rows]
    assert work == [
        ("repair", "B01", 29875),
        ("renew", "B04", 15531),
        ("renew", "B17", 16933),
        ("renew", "B14", 13827),
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--failed", "B1"], "no component 'B1'. Did you mean"),
        (["--failed", "crane"], "'crane' is a gate"),
        (["--failed", ""], "no component is named"),
        (["--budget", "-5"], "--budget: -5 is negative"),
        (["--time", "nan"], "not a finite number"),
        (["--look-ahead", "0"], "--look-ahead: it cannot be 0"),
        (["--policy", "defered"], "Did you mean 'deferred'"),
        (["--failed", "B03", "--policy", "deferred"], "it still runs without B03"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    done = run("opportunity", PLANT, *options)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("b: {}", "b: {cost: {corrective: 5, preventive: null}}", "lacks a preventive cost for b"),
        ("corrective: 900, ", "", "lacks a corrective cost for a, b, c and d"),
        ("costs: {system_failure: 5000}", "", "lacks the cost of a system failure"),
        ("{vote: {failed: 3, of: [a, b, c, d]}}", "{spare: [a, b, c, d]}", "spare gate 'system'.*'simulate'"),
        ("b: {}", "b: {load_sharing: {when_failed: a, factor: 2}}", "load sharing of 'b'"),
        (
            "top:",
            "common_cause: {g: {model: beta, members: [a, b], factors: 0.1}}\ntop:",
            "common-cause group 'g'",
        ),
    ],
)
def test_what_the_model_lacks_or_cannot_be_honoured_is_named(old, new, cause):
    with pytest.raises(InputError, match=cause):
        wearline.opportunity(model_of(VOTING.replace(old, new)), failed="a,b,c", time=1, policy="deferred")
