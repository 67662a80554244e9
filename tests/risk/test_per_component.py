"""An interval for each component. Oracle: enumerating the states at every stop, and every plan."""

import itertools
import math
import random

import numpy as np
import pytest

import wearline
from tests.risk.made_up import answer, exponential, loaded, seen, system, weibull
from tests.support import example
from wearline.engines.networks.multiples import MULTIPLES


def failure_probability(component, age):
    life = component["life"]
    if "exponential" in life:
        return -np.expm1(-life["exponential"]["rate"] * age)
    return -np.expm1(-((age / life["weibull"]["scale"]) ** life["weibull"]["shape"]))


class ByHand:
    """For independent components under and and or gates."""

    def __init__(self, data):
        self.data, self.risk, self.costs = data, data["risk"], data.get("costs", {})
        self.states = np.array(list(itertools.product([False, True], repeat=len(data["components"]))))
        failed = dict(zip(data["components"], self.states.T, strict=True))
        for name, gate in data["gates"].items():
            ((kind, inputs),) = gate.items()
            failed[name] = {"and": np.all, "or": np.any}[kind]([failed[each] for each in inputs], axis=0)
        consequences = self.risk["consequences"].values()
        self.holds = np.array(
            [
                np.all([failed[b] == (b in each["failed"]) for b in self.risk["barriers"]], axis=0)
                for each in consequences
            ]
        )
        self.losses = np.array([each["loss"] for each in consequences])
        self.limits = np.array([each.get("max_probability", 1) for each in consequences])

    def _risks(self, failed):
        return np.where(self.states, failed[:, None], 1 - failed[:, None]).prod(axis=2) @ self.holds.T

    def plan(self, base, multiples):
        """Its cost rate and each consequence's peak."""
        components = list(self.data["components"].values())
        stops = np.arange(1, math.lcm(*multiples) + 1)
        stops = stops[(stops[:, None] % multiples == 0).any(axis=1)]
        due, ages = stops[:, None] % multiples == 0, ((stops[:, None] - 1) % multiples + 1) * base
        failed = np.array(
            [failure_probability(each, age) for each, age in zip(components, ages.T, strict=True)]
        ).T
        corrective, preventive = (
            [each["cost"][key] for each in components] for key in ("corrective", "preventive")
        )
        work = (due * (failed * corrective + (1 - failed) * preventive)).sum(axis=1)
        before, after = self._risks(failed), self._risks(failed * ~due)
        paid = work + self.costs.get("setup", 0) + (before - after) @ self.losses
        length, rate = base * math.lcm(*multiples), self.costs.get("discount_rate", 0)
        worth = (paid * np.exp(-rate * base * stops)).sum()
        return worth * (rate / (1 - math.exp(-rate * length)) if rate else 1 / length), before.max(axis=0)

    def least_cost(self):
        step, steps, best = self.risk["step"], round(self.risk["horizon"] / self.risk["step"]), math.inf
        for base in range(1, steps + 1):
            allowed = [each for each in MULTIPLES if each * base <= steps]
            for multiples in itertools.product(allowed, repeat=len(self.data["components"])):
                if math.gcd(*multiples) == 1:
                    cost, peaks = self.plan(base * step, multiples)
                    best = min(best, cost) if (peaks <= self.limits).all() else best
        return best


def unequal(seed, count=3, horizon=16):
    draw = random.Random(seed)
    components = {}
    for number in range(count):
        price = 10 ** draw.uniform(1, 2.3)
        cost = {"corrective": price * draw.uniform(3, 12), "preventive": price}
        components[f"c{number}"] = weibull(horizon * draw.uniform(0.5, 3), draw.uniform(1.5, 3.5), cost=cost)
    names = list(components)
    gates = {"x": {"or": names[: count // 2 + 1]}, "y": {draw.choice(["and", "or"]): names[count // 2 :]}}
    costs = {"setup": draw.choice([0, 10, 60]), "discount_rate": draw.choice([0, 0, 0.02])}
    data = system(components, gates, "xy", horizon=horizon, costs=costs)
    for each in data["risk"]["consequences"].values():
        each["loss"] /= 10
    if seed % 2:
        free = answer(data)
        curve = free.consequence_probabilities["x+y"]
        data["risk"]["consequences"]["x+y"]["max_probability"] = max(
            free.consequences["x+y"] * 0.4, curve[1] * 1.1
        )
    return data


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_costs_what_it_says_and_keeps_the_limits(seed):
    data = unequal(seed, count=6, horizon=40)
    result, by_hand = answer(data, per_component=True), ByHand(data)
    plan = result.per_component
    cost, peaks = by_hand.plan(plan.base_interval, list(plan.multiples.values()))
    assert plan.cost_rate == pytest.approx(cost, rel=1e-10)
    assert list(plan.consequences.values()) == pytest.approx(peaks, rel=1e-10)
    assert (peaks <= by_hand.limits).all()
    assert (plan.single_interval, plan.single_cost_rate) == (result.interval, result.cost_rate)
    assert plan.saving == pytest.approx(result.cost_rate - cost, abs=1e-9)
    assert plan.saving >= 0
    assert max(plan.intervals.values()) <= 40


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_best_of_all_plans_on_small_models(seed):
    data = unequal(seed)
    assert answer(data, per_component=True).per_component.cost_rate == pytest.approx(
        ByHand(data).least_cost(), rel=1e-9
    )


def test_the_train_s_plan_is_within_a_limit_that_binds():
    data = example("train_collision").to_data()
    data["risk"]["consequences"]["d7"]["max_probability"] = 1e-6
    plan = answer(data, per_component=True).per_component
    cost, peaks = ByHand(data).plan(plan.base_interval, list(plan.multiples.values()))
    assert plan.cost_rate == pytest.approx(cost, rel=1e-10)
    assert peaks[-1] <= 1e-6
    assert cost < 4652.98


def two_barriers(**sections):
    return system({"a": weibull(9, 3), "b": weibull(60, 3)}, barriers="ab", horizon=40, **sections)


def test_a_dear_setup_puts_everything_on_one_interval():
    assert answer(two_barriers(), per_component=True).per_component.saving > 0
    data = two_barriers(costs={"setup": 1e7})
    plan = answer(data, per_component=True).per_component
    assert (plan.saving, dict(plan.multiples)) == (0, {"a": 1, "b": 1})


def test_barriers_whose_losses_add_up_cost_what_each_does_alone():
    data = two_barriers()
    data["risk"]["consequences"]["a+b"]["loss"] = 4000
    plan, total = answer(data, per_component=True).per_component, 0
    for name, component in data["components"].items():
        alone = answer(system({name: component}, barriers=name, horizon=40))
        total += alone.cost_rates[alone.times.index(plan.intervals[name])]
    assert plan.multiples["a"] != plan.multiples["b"]
    assert plan.cost_rate == pytest.approx(total, rel=1e-12)


def test_coupled_components_are_serviced_together():
    components = {"a": weibull(9, 3), "b": weibull(200, 3, **loaded("a", 2)), "c": weibull(200, 3)}
    components |= {name: exponential(1e-5) for name in "de"}
    groups = {"both": {"model": "beta", "members": ["d", "e"], "factors": 0.1}}
    data = system(components, {"top": {"or": list(components)}}, horizon=40, common_cause=groups)
    multiples = answer(data, per_component=True).per_component.multiples
    assert multiples["a"] == multiples["b"] < multiples["c"]
    assert multiples["d"] == multiples["e"] > multiples["a"]


def test_the_standing_plan_starts_from_new():
    worn = two_barriers(observed=[seen(2, "a", "working")])
    worn["components"]["b"] = weibull(60, 3, age=30)
    assert (
        answer(worn, per_component=True).per_component
        == answer(two_barriers(), per_component=True).per_component
    )


def test_a_loss_that_no_service_clears_is_no_source_of_savings():
    """With one barrier out for good, servicing the same components at the same times must cost the same."""
    data = system(
        {"a": weibull(9, 3), "b": weibull(9, 3)}, {"x": {"or": ["a", "b"]}}, ["x", "off"], horizon=12
    )
    result = answer(data | {"house_events": {"off": True}}, per_component=True)
    assert result.per_component.saving == 0


def test_the_search_can_be_left_out():
    model = example("train_collision")
    assert wearline.interval(model).per_component.saving > 0
    assert wearline.interval(model, no_per_component=True).per_component is None


def test_coupled_subsystems_whose_losses_add_up_cost_what_each_does_alone():
    pumps = {"a": weibull(9, 3, **loaded("b", 2)), "b": weibull(12, 2, dormancy=0.2)}
    valves = {name: weibull(70, 3) for name in "cd"}
    groups = {"both": {"model": "beta", "members": ["c", "d"], "factors": 0.2}}
    x, y = {"x": {"spare": ["a", "b"]}}, {"y": {"and": ["c", "d"]}}
    data = system(pumps | valves, x | y, "xy", horizon=60, common_cause=groups)
    data["risk"]["consequences"]["x+y"]["loss"] = 4000
    plan = answer(data, per_component=True).per_component
    alone = {
        "a": answer(system(pumps, x, "x", horizon=60)),
        "c": answer(system(valves, y, "y", horizon=60, common_cause=groups)),
    }
    assert plan.multiples["a"] < plan.multiples["c"]
    total = sum(each.cost_rates[each.times.index(plan.intervals[name])] for name, each in alone.items())
    assert plan.cost_rate == pytest.approx(total, rel=1e-12)


@pytest.mark.parametrize("barriers", [["a"], ["off"]])
def test_with_no_consequences_each_component_gets_its_own_cheapest_interval(barriers):
    cost = {"corrective": 900, "preventive": 30}
    components = {"a": weibull(16, 3, cost=cost), "b": weibull(48, 3, cost=cost)}
    data = system(components, barriers=barriers, horizon=20, house_events={"off": False})
    data["risk"]["consequences"] = {}
    own = {
        name: min(range(1, 21), key=lambda t, c=c: (30 + 870 * failure_probability(c, t)) / t)
        for name, c in components.items()
    }
    assert own == {"a": 4, "b": 12}
    assert dict(answer(data, per_component=True).per_component.intervals) == own
