"""The search, against renewal theory and against trying everything."""

import itertools
import math

import numpy as np
import pytest

import wearline
from tests.search.systems import cost_rate, in_series, least_cost_rate, weibull
from tests.support import example, example_file, model_of, run
from wearline.analyses.optimize.knapsack import Frontier
from wearline.errors import InputError

slow = pytest.mark.slow


def error_of(interval):
    return (interval.high - interval.low) / (2 * 1.96)


def simulated(model, strategies, **options):
    plans = {"corrective": {}} | strategies
    return wearline.simulate(model.with_sections(strategies=plans), **options).strategies


@slow
@pytest.mark.parametrize("scale", [1e-2, 1e5])
@pytest.mark.parametrize(("shape", "corrective"), [(2.5, 10), (1.6, 50), (4, 3)])
def test_one_weibull_component_gets_the_textbook_age(scale, shape, corrective):
    model = in_series({"part": weibull(scale, shape, corrective)}, horizon=500 * scale)
    result = wearline.optimize(model)
    age, least = result.actions["part"].replace_at_age, least_cost_rate(scale, shape, corrective, 1)
    assert cost_rate(age, scale, shape, corrective, 1) < 1.005 * least
    assert result.best.cost.mean / result.horizon == pytest.approx(least, rel=0.01)


@pytest.mark.parametrize("shape", [0.8, 1])
def test_without_wear_out_it_says_to_run_to_failure(shape):
    result = wearline.optimize(in_series({"part": weibull(100, shape)}, horizon=5000), effort=0.1)
    assert result.run_to_failure
    assert (dict(result.best.strategy), result.best.net_benefit.mean) == ({}, 0)
    assert str(result).startswith("Run to failure")


def test_a_replacement_as_dear_as_a_failure_is_not_proposed():
    model = in_series({"part": weibull(100, 3, corrective=5, preventive=5)}, horizon=20_000)
    assert wearline.optimize(model, effort=0.1).run_to_failure


@pytest.fixture(scope="module")
def pump_subsets():
    model = example("pump_station")
    offered = [name for name, each in model.components.items() if each.monitor]
    subsets = [list(each) for size in range(6) for each in itertools.combinations(offered, size)]
    assert len(subsets) == 32
    return model, subsets


@slow
@pytest.mark.parametrize("budget", [9_000, 30_000, 60_000, 98_000])
def test_no_subset_of_the_pump_stations_monitors_does_better(pump_subsets, budget):
    """Each affordable subset is tried alone, and with the winner's replacement ages."""
    model, subsets = pump_subsets
    best = wearline.optimize(model, budget=budget, effort=0.5).to_dict()["best"]
    assert best["investment"] <= budget
    ages = {"replace_at_age": best["strategy"].get("replace_at_age", {})}
    rivals = {
        f"{subset} {bool(more)}": {"monitor": subset} | more
        for subset in subsets
        for more in ({}, ages)
        if sum(model.components[name].monitor.investment for name in subset) <= budget
    }
    plans = {"best": best["strategy"]} | rivals
    outcomes = wearline.simulate(model.with_sections(strategies=plans), lifetimes=1000, seed=99).strategies
    for name in rivals:
        assert outcomes[name].net_benefit.mean <= 4 * error_of(outcomes[name].net_benefit), name


def test_monitors_and_grades_are_the_best_for_the_money_by_the_closed_form():
    """A constant rate gives rate × horizon alarms or failures, so each monitor's gain is known."""
    offers = {"a": (0.9, 300), "b": (0.6, 200), "c": (0.5, 190), "d": (0.3, 900)}
    components = {
        name: {
            "life": {"exponential": {"rate": 0.01}},
            "repair": "instant",
            "cost": {"corrective": 21, "preventive": 1},
            "monitor": {"detection": detection, "investment": price},
        }
        for name, (detection, price) in offers.items()
    }
    components["c"]["monitor_grades"] = {"fine": {"detection": 0.99, "investment": 320}}
    model = in_series(components, horizon=5000)
    for budget, monitors, gain in (
        (400, {"b": "standard", "c": "standard"}, 1100 - 390),
        (620, {"a": "standard", "c": "fine"}, 1890 - 620),
        (None, {"a": "standard", "b": "standard", "c": "fine"}, 2490 - 820),
    ):
        result = wearline.optimize(model, budget=budget, effort=0.2)
        assert {name: each.monitor for name, each in result.actions.items()} == monitors
        assert abs(result.best.net_benefit.mean - gain) < 4 * error_of(result.best.net_benefit)


@slow
def test_the_vessel_beats_its_best_monitors_with_replacement_ages():
    result = wearline.optimize(example("vessel"), budget=579_200, effort=0.3)
    assert result.best.investment <= 579_200
    assert result.strategies["frequent_failures"].lead.low > 0
    assert result.best.strategy["replace_at_age"]


@slow
def test_a_shared_set_up_puts_work_on_one_calendar():
    parts = {f"part_{n}": weibull(90 + 10 * n, 3, corrective=200, preventive=1) for n in range(4)}
    model = in_series(parts, horizon=5000, costs={"setup": 20})
    result = wearline.optimize(model, effort=0.5)
    assert len(result.best.strategy["replace_every"]) == 4
    grid = {str(time): {"replace_every": time} for time in range(20, 60, 3)}
    outcomes = simulated(model, grid, lifetimes=2000)
    assert result.best.cost.mean < 1.01 * min(each.cost.mean for each in outcomes.values())


@pytest.fixture(scope="module")
def slow_repairs():
    part = weibull(100, 3, corrective=2, preventive=1, repair=20, preventive_time=1)
    return in_series({"part": part}, horizon=20_000)


def test_a_floor_on_availability_is_met_at_a_price(slow_repairs):
    free = wearline.optimize(slow_repairs, effort=0.1)
    bound = wearline.optimize(slow_repairs, effort=0.1, min_availability=0.93)
    assert free.best.availability.high < 0.93 <= bound.best.availability.mean < 0.94
    assert bound.best.net_benefit.high < free.best.net_benefit.low


def test_a_floor_out_of_reach_is_refused_with_the_nearest(slow_repairs):
    with pytest.raises(InputError, match=r"no strategy was found that reaches 0\.999: the nearest has 0\.9"):
        wearline.optimize(slow_repairs, effort=0.05, min_availability=0.999)


def test_a_floor_on_missions_is_met():
    free, bound = (
        wearline.optimize(example("pump_station"), budget=0, effort=0.1, min_mission_success=floor).best
        for floor in (None, 0.975)
    )
    assert free.mission_success.mean < 0.975 <= bound.mission_success.mean


def test_the_winner_pastes_into_the_model_and_delivers_what_it_promised():
    result = wearline.optimize(example("pump_station"), budget=40_000, effort=0.1)
    pasted = model_of(example_file("pump_station").read_text(encoding="utf-8") + result.yaml)
    promised = result.best.net_benefit
    again = wearline.simulate(pasted, lifetimes=2000, seed=5).strategies["optimized"]
    assert again.investment == result.best.investment
    gap = again.net_benefit.mean - promised.mean
    assert abs(gap) < 4 * math.hypot(error_of(promised), error_of(again.net_benefit))
    investments, benefits = zip(
        *((each.investment, each.net_benefit.mean) for each in result.frontier), strict=True
    )
    assert len(investments) > 1 and min(np.diff(investments)) > 0 and min(np.diff(benefits)) > 0


@slow
def test_being_chosen_does_not_flatter_the_winner():
    """Twelve like monitors that each gain exactly nothing: picking the lucky ones would show a benefit."""
    part = {
        "life": {"exponential": {"rate": 0.01}},
        "repair": "instant",
        "cost": {"corrective": 11, "preventive": 1},
        "monitor": {"detection": 0.5, "investment": 50},
    }
    model = in_series({f"part_{n}": part for n in range(12)}, horizon=1000)
    benefits = [wearline.optimize(model, effort=0.01, seed=seed).best.net_benefit for seed in range(20)]
    spread = math.hypot(*map(error_of, benefits))
    assert abs(sum(each.mean for each in benefits)) <= 3 * spread


def test_a_seed_gives_the_same_result_on_any_number_of_threads():
    command = ("optimize", example_file("pump_station"), "--effort", 0.02, "--json", "--jobs")
    one = run(*command, 1).json
    assert one == run(*command, 3).json
    assert {"strategy", "investment", "net_benefit"} <= set(one["best"]) and one["frontier"][-1] == one[
        "best"
    ]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("pump_station", ("--budget", -1), "--budget"),
        ("pump_station", ("--min-availability", 95), "such as 0.95"),
        ("pump_station", ("--effort", 0), "out of range"),
        ("assembly_plant", ("--min-mission-success", 0.9), "no missions"),
        ("train_collision", (), "lacks a lifetime"),
    ],
)
def test_a_bad_question_is_one_clear_error(name, options, cause):
    status, out, err = run("optimize", example_file(name), *options)
    assert (status, out) == (2, "")
    assert cause in err


def test_the_knapsack_agrees_with_trying_every_set():
    random = np.random.default_rng(3)
    for _ in range(30):
        groups = [random.uniform((1, -2), (10, 10), (random.integers(3), 2)).tolist() for _ in range(5)]
        money = random.uniform(0, 30)
        sets = np.array([np.sum(each, axis=0) for each in itertools.product(*([[0, 0], *g] for g in groups))])
        taken = zip(groups, Frontier(groups, 30).within(money), strict=True)
        gain = sum(group[offer][1] for group, offer in taken if offer is not None)
        assert gain == pytest.approx(sets[sets[:, 0] <= money, 1].max())
