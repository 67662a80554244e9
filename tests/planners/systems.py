"""Random made-up systems, and answers for them by brute force that shares no code with the planners."""

import itertools
import math
import random

import numpy as np
from scipy import stats

import wearline


def random_gates(rng, names, kinds=("and", "or", "or", "vote"), repeats=2):
    """A tree over `names`, in which up to `repeats` components are used twice."""
    gates, free = {}, [*names, *rng.sample(names, min(repeats, len(names)))]
    rng.shuffle(free)
    while len(free) > 1 or not gates:
        size = min(len(free), rng.randint(2, 4))
        inputs, free = list(dict.fromkeys(free[:size])), free[size:]
        kind = rng.choice(kinds)
        if kind == "not":
            free, inputs = free + inputs[1:], inputs[:1]
        name = f"g{len(gates)}"
        gates[name] = {
            kind: {"failed": rng.randint(1, len(inputs)), "of": inputs} if kind == "vote" else inputs
        }
        free.append(name)
    return gates, name


def is_failed(data, down):
    """The top event. `down` maps each component to a truth value, or to an array of them."""
    state = dict(down)
    for name, gate in data["gates"].items():
        ((kind, body),) = gate.items()
        inputs = body["of"] if kind == "vote" else body
        count = sum(np.asarray(state[each], int) for each in inputs)
        needed = {"and": len(inputs), "vote": kind == "vote" and body["failed"]}.get(kind, 1)
        state[name] = {"not": count == 0, "xor": count % 2 == 1}.get(kind, count >= needed)
    return state[data["top"]]


def stops(data, names):
    return bool(is_failed(data, {name: name in names for name in data["components"]}))


def subsets(names):
    return [set(each) for size in range(len(names) + 1) for each in itertools.combinations(names, size)]


def truth_table(data):
    """Every state of the components, one a row, and whether it fails the system."""
    states = np.array(list(itertools.product([False, True], repeat=len(data["components"]))))
    return states, is_failed(data, dict(zip(data["components"], states.T, strict=True)))


def plant(seed, size, **tree):
    """Weibull components with costs, some with their own age or downtime cost."""
    rng, components = random.Random(seed), {}
    for number in range(size):
        preventive = rng.choice([rng.randint(1, 9) * 50, rng.uniform(50, 450)])
        cost = {"preventive": preventive, "corrective": preventive * rng.uniform(1.2, 8)}
        components[f"c{number}"] = {
            "life": {"weibull": {"scale": rng.uniform(600, 2500), "shape": rng.uniform(0.9, 3.5)}},
            "age": rng.choice([0, rng.uniform(0, 1500)]),
            "cost": cost | ({"downtime": rng.uniform(500, 9000)} if rng.random() < 0.3 else {}),
        }
    gates, top = random_gates(rng, list(components), **tree)
    return {"components": components, "gates": gates, "top": top, "costs": {"system_failure": 5000}}


def machine(seed, size, connections=None, quadratic=False, **tree):
    """Wiener components of both failure rules among Weibull ones, joined at random."""
    rng, components = random.Random(seed), {}
    for number in range(size):
        wear = {"threshold": 50, "level": rng.uniform(5, 32), "drift": rng.uniform(0.15, 0.45)}
        wear |= {
            "volatility": rng.uniform(0.6, 1.3),
            "failure": rng.choice(["first_passage", "at_inspection"]),
        }
        preventive = rng.choice([rng.randint(1, 4) * 100, rng.uniform(50, 450)])
        part = {"life": {"wiener": wear}, "damage_coefficient": rng.uniform(0.1, 1.2)}
        if rng.random() < 0.25:
            life = {"weibull": {"scale": rng.uniform(200, 600), "shape": rng.uniform(0.7, 3)}}
            part = {"life": life, "age": rng.uniform(0, 400)}
        components[f"c{number}"] = part | {"cost": {"preventive": preventive, "corrective": 3 * preventive}}
    names = list(components)
    gates, top = random_gates(rng, names, **tree)
    pairs = rng.sample(list(itertools.combinations(names, 2)), size if connections is None else connections)
    disassembly = {
        "connections": [
            {
                "between": list(pair),
                "strength": rng.uniform(1, 6),
                "adjustment": {"location": rng.uniform(1, 1.3), "scale": rng.uniform(0, 0.3)},
            }
            for pair in pairs
        ],
        "remove_first": {names[at]: [rng.choice(names[:at])] for at in range(1, size) if rng.random() < 0.3},
    }
    if quadratic:
        disassembly["quadratic"] = {"w0": 0.2, "w1": 0.8, "w2": 0.5, "w3": 0.4}
    return {
        "components": components,
        "gates": gates,
        "top": top,
        "disassembly": disassembly,
        "missions": {"length": 60},
        "costs": {"setup": rng.choice([0, 75])},
    }


def model(data):
    return wearline.Model.from_data(data)


def wiener_survival(wear, distance, time):
    """The normal distribution at the inspection, or the inverse Gaussian time of first passage."""
    spread = wear["volatility"] * math.sqrt(time)
    if wear.get("failure") == "at_inspection":
        return stats.norm.cdf((distance - wear["drift"] * time) / spread)
    ahead = np.maximum(distance, 1e-9)
    shape = (ahead / wear["volatility"]) ** 2
    return np.where(distance > 0, stats.invgauss.sf(time, ahead / wear["drift"] / shape, scale=shape), 0.0)


def damage_of(disassembly, connection, coefficient, z):
    """The paper's equation 2, or its Appendix A."""
    theta = connection["adjustment"]["location"] + connection["adjustment"]["scale"] * np.abs(z)
    if (w := disassembly.get("quadratic")) is None:
        return coefficient * connection["strength"] * theta
    return w["w0"] + w["w1"] * coefficient * connection["strength"] + w["w2"] * theta + w["w3"] * theta**2


def _binned(values, weights, bins=400):
    """Fewer points with the same mean and variance in each bin."""
    at = np.minimum(((values - values.min()) / (np.ptp(values) or 1) * bins).astype(int), bins - 1)
    mass = np.bincount(at, weights)
    used = mass > 0
    mean = np.bincount(at, weights * values) / np.where(used, mass, 1)
    spread = np.sqrt(np.bincount(at, weights * (values - mean[at]) ** 2)[used] / mass[used])
    return np.concatenate([mean[used] - spread, mean[used] + spread]), np.tile(mass[used] / 2, 2)


class Overhauls:
    """Every group's cost and reliability, by a product rule for the damage and a truth table for the tree."""

    def __init__(self, data):
        self.data, self.known, self.time = data, {}, data["missions"]["length"]
        states, failed = truth_table(data)
        self.working_states = states[~failed]
        nodes, weights = np.polynomial.legendre.leggauss(24)
        self.z = (nodes + 1) * 3.75
        self.weights = weights * stats.norm.pdf(self.z) / (weights @ stats.norm.pdf(self.z))

    def opened(self, group):
        out, disassembly = set(group), self.data["disassembly"]
        while (
            more := {first for name in out for first in disassembly.get("remove_first", {}).get(name, [])}
            - out
        ):
            out |= more
        return [at for at, each in enumerate(disassembly["connections"]) if out & set(each["between"])]

    def survival(self, name, replaced, opened):
        disassembly, part = self.data["disassembly"], self.data["components"][name]
        felt = (
            ()
            if replaced
            else tuple(at for at in opened if name in disassembly["connections"][at]["between"])
        )
        if (key := (name, replaced, felt)) in self.known:
            return self.known[key]
        if weibull := part["life"].get("weibull"):
            life, age = (
                stats.weibull_min(weibull["shape"], scale=weibull["scale"]),
                0 if replaced else part["age"],
            )
            self.known[key] = life.sf(age + self.time) / life.sf(age)
            return self.known[key]
        wear, total, weights = part["life"]["wiener"], np.zeros(1), np.ones(1)
        for at in felt:
            damage = damage_of(
                disassembly, disassembly["connections"][at], part["damage_coefficient"], self.z
            )
            total, weights = _binned(
                np.add.outer(total, damage).ravel(), np.outer(weights, self.weights).ravel()
            )
        distance = wear["threshold"] - (0 if replaced else wear["level"]) - total
        self.known[key] = float(weights @ wiener_survival(wear, distance, self.time))
        return self.known[key]

    def reliability(self, group, damage=True):
        opened = self.opened(group) if damage else []
        p = np.array([self.survival(name, name in group, opened) for name in self.data["components"]])
        return float(np.where(self.working_states, 1 - p, p).prod(axis=1).sum())

    def cost(self, group):
        prices = [self.data["components"][name]["cost"]["preventive"] for name in group]
        return math.fsum(prices) + (self.data["costs"]["setup"] if group else 0)

    def table(self, damage=True):
        groups = subsets(list(self.data["components"]))
        return np.array([(self.cost(group), self.reliability(group, damage)) for group in groups]).T
