"""The advice and its words. Oracles: the train case's brute-force answers, the paper, and closed forms."""

import math

import numpy as np
import pytest

import wearline
from tests.risk.made_up import answer, exponential, in_pairs, loaded, seen, system, weibull
from tests.support import example, example_file, expected, run
from wearline.report.blocks import Chart, Diagram
from wearline.report.views import section_of


def train(limit=None, **risk):
    data = example("train_collision").to_data()
    data["risk"] |= risk
    if limit is not None:
        data["risk"]["consequences"]["d7"]["max_probability"] = limit
    return data


def words(result):
    return " ".join(section_of(result).answer)


def test_the_train_case_from_the_command_line():
    found = run("interval", example_file("train_collision"), "--json").json
    for key, value in expected("train_collision").items():
        assert found[key] == pytest.approx(value, rel=1e-6, abs=0), key
    assert (found["outcome"], found["method"], found["binding_limits"]) == ("optimum", "exact", [])
    assert found["warnings"] == []
    assert np.add(found["repair_cost_rates"], found["loss_cost_rates"]) == pytest.approx(found["cost_rates"])


def test_the_paper_s_barrier_reliabilities_at_month_10():
    curves = answer(train()).barrier_reliabilities
    assert [curve[9] for curve in curves.values()] == pytest.approx([0.98711, 0.99856, 0.94971], abs=5e-6)


def test_a_limit_that_binds_is_named_with_its_cost():
    result, rates = answer(train(1e-6)), expected("train_collision")["cost_rates"]
    assert (result.interval, result.interval_without_limits, result.outcome) == (10, 12, "limited")
    assert result.cost_rate == pytest.approx(4652.98, abs=0.005)
    assert result.binding_limits == ("d7",)
    assert result.cost_of_limits == result.limits["d7"].cost == pytest.approx(rates[9] - rates[11], rel=1e-6)
    assert result.limits["d7"].first_exceeded == 11
    assert "The limit on d7 binds, and costs 74.93" in words(result)


def test_of_two_limits_only_the_tighter_binds():
    data, rates = train(1e-6), expected("train_collision")["cost_rates"]
    data["risk"]["consequences"]["d3"]["max_probability"] = 0.041
    result = answer(data)
    assert (result.interval, result.binding_limits, result.limits["d7"].cost) == (8, ("d3",), 0)
    assert result.limits["d3"].cost == pytest.approx(rates[7] - rates[9], rel=1e-6)


def test_two_limits_that_rule_out_the_same_step_both_bind():
    data = train(1e-6)
    data["risk"]["consequences"]["d3"]["max_probability"] = 0.051
    assert answer(data).binding_limits == ("d3", "d7")


def test_no_interval_meets_the_limits():
    result = answer(train(1e-12), per_component=True)
    assert (result.outcome, result.interval, result.cost_rate, result.per_component) == (
        "none",
        None,
        None,
        None,
    )
    assert set(result.to_dict()["consequences"].values()) == {None}
    assert (result.interval_without_limits, result.binding_limits) == (12, ("d7",))
    assert words(result).startswith("No interval meets the risk limits")


@pytest.mark.parametrize(
    ("risk", "outcome", "interval", "said"),
    [
        ({"horizon": 8}, "horizon", 8, "edge of the horizon"),
        ({"step": 15, "horizon": 45}, "first_step", 15, "first step"),
    ],
)
def test_an_edge_is_not_called_an_optimum(risk, outcome, interval, said):
    result = answer(train(**risk))
    assert (result.outcome, result.interval) == (outcome, interval)
    assert said in words(result)
    assert "no optimum" in words(result)


def test_a_limit_that_holds_late_but_not_early_gets_a_warning():
    data = system({name: exponential(0.3) for name in "ab"}, barriers="ab", horizon=20)
    data["risk"]["consequences"]["a"]["max_probability"] = 0.2
    result = answer(data)
    assert result.interval == 20
    assert any("passed before it" in each and "throughout is 1." in each for each in result.warnings)


def test_a_local_minimum_before_a_best_at_the_horizon_is_told():
    result = answer(system({"a": weibull(9, 4)}, barriers="a", horizon=400))
    assert result.outcome == "horizon"
    assert f"local minimum at {np.argmin(result.cost_rates[:9]) + 1}." in result.warnings[-1]


def test_a_probability_that_equals_its_limit_is_within_it():
    components = {name: exponential(1) | {"life": {"fixed": {"probability": 0.1}}} for name in "ab"}
    data = system(components, {"top": {"and": ["a", "b"]}})
    data["risk"]["consequences"]["top"]["max_probability"] = 0.01
    assert all(answer(data).within_limits)


def test_with_limits_alone_the_longest_interval_within_them_is_chosen():
    data = system({"a": {"life": {"exponential": {"rate": 0.01}}}}, barriers="a", step=0.1, horizon=3)
    data["risk"]["consequences"] = {"lost": {"failed": "a", "max_probability": 0.0035}}
    result = answer(data)
    assert (result.interval, result.binding_limits, len(result.times)) == (0.3, ("lost",), 30)
    assert sum("cost is given for a" in each for each in result.warnings) == 2


@pytest.mark.parametrize("rate", [0, 0.05])
def test_setup_and_discounting_by_the_sum_of_all_future_services(rate):
    result = answer(system({"a": weibull(9, 2)}, barriers="a", costs={"setup": 40, "discount_rate": rate}))
    for time, found in zip(result.times, result.cost_rates, strict=True):
        failed = 1 - math.exp(-((time / 9) ** 2))
        each = 40 + 30 + (90 - 30 + 2000) * failed
        worth = sum(each * math.exp(-rate * time * n) for n in range(1, 1000))
        assert found == pytest.approx(rate * worth if rate else each / time, rel=1e-12)


def test_what_the_method_leaves_out_is_listed():
    component = exponential(0.1, repair=2, minimal_repairs=1, monitor={"detection": 0.9})
    data = system({"a": component}, barriers="a", operation={"horizon": 9}, costs={"system_failure": 5})
    left_out = answer(data).assumptions[-1]
    assert all(
        key in left_out
        for key in ("repair", "minimal_repairs", "monitors", "operation", "costs.system_failure")
    )


def test_tiny_probabilities_keep_their_digits():
    components = {name: weibull(1e9, 2) for name in "abc"}
    result = answer(system(components, {"top": {"and": list(components)}}))
    assert result.consequence_probabilities["top"] == pytest.approx(
        np.arange(1, 11) ** 6 * 1e-54, rel=1e-12, abs=0
    )


def test_a_life_far_past_its_end_gives_no_nan():
    data = system({"a": weibull(0.5, 9, **loaded("b", 2)), "b": exponential(0.1)}, barriers="a", horizon=50)
    assert answer(data, per_component=True).consequence_probabilities["a"][1:] == pytest.approx([1.0] * 49)


def test_a_failure_seen_moves_the_service_forward_and_names_its_causes():
    result = answer(train(observed=[seen(5, "braking", "failed")]))
    assert (result.outcome, result.interval, result.last_observation) == (
        "limited",
        7,
        5,
    )  # d7 is about 1.87e-7 t².
    assert result.barrier_reliabilities["braking"][4:] == (0.0,) * 27
    assert result.limits["d7"].first_exceeded == 8
    assert result.failed_barriers == ("braking",)
    assert "Known to have failed: braking" in words(result)
    (causes,) = result.causes
    either = -math.expm1(-5 * 5.16e-3)
    shares = {
        "brake": -math.expm1(-5 * 4e-3) / either,
        "train_protection": -math.expm1(-5 * 1.16e-3) / either,
    }
    assert list(causes.components.items()) == [(name, pytest.approx(share)) for name, share in shares.items()]
    assert result.observation_probability == pytest.approx(either)


def test_after_an_observation_the_past_cannot_be_chosen():
    result = answer(train(1, observed=[seen(20, "signal", "failed"), seen(20, "braking", "failed")]))
    assert min(result.cost_rates[:19]) < result.cost_rate
    assert result.interval >= 20
    assert "service now" in words(answer(train(observed=[seen(20, "signal", "failed")]))).lower()


def test_the_event_tree_adds_up_and_ends_in_the_consequences():
    result = answer(train())
    share = {each.failed: each.probability for each in result.event_tree.branches}
    assert len(share) == 15
    assert share[()] == pytest.approx(1)
    for path in (path for path in share if len(path) < 3):
        assert share[path] == pytest.approx(share[(*path, False)] + share[(*path, True)])
    ends = {each.consequence: each.probability for each in result.event_tree.branches if each.consequence}
    assert ends == pytest.approx(expected("train_collision")["consequences"], rel=1e-6)


@pytest.mark.parametrize(
    "data", [train(), train(1e-12), train(observed=[seen(5, "braking", "failed")]), in_pairs(6, 9)]
)
def test_the_view_has_the_event_tree_and_the_charts(data):
    blocks = section_of(answer(data, per_component=True)).blocks
    (tree,) = (block for block in blocks if isinstance(block, Diagram))
    assert (tree.shape, len(tree.nodes), len(tree.links)) == ("tree", 15, 14)
    titles = [block.title for block in blocks if isinstance(block, Chart)]
    assert titles == ["Cost rate by interval", "Risks against their limits", "Reliability of the barriers"]


def test_progress_can_stop_the_work():
    def stop(task, share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wearline.interval(example("train_collision"), progress=stop)
