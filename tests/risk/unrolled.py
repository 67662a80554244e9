"""The oracle: a model's plain data as one unrolled network in pyAgrum, with lives from SciPy.

It shares no code with Wearline. A component's last state is failure. An ageing life under load has a working
state for each count of loaded steps.
"""

import itertools

import numpy as np
import pyagrum as gum
from scipy import linalg, stats

gum.setNumberOfThreads(1)

TRUTH = {
    "and": all,
    "or": any,
    "not": lambda inputs: not inputs[0],
    "xor": lambda inputs: sum(inputs) % 2 == 1,
}


def survival(kind, given):
    if kind == "exponential":
        return stats.expon(scale=1 / given["rate"]).sf
    if kind == "weibull":
        return stats.weibull_min(given["shape"], scale=given["scale"]).sf
    if kind == "gamma":
        return stats.gamma(given["shape"], scale=given["scale"]).sf
    return stats.lognorm(given["sigma"], scale=np.exp(given["mu"])).sf


def generator(given, speed):
    rates = given["rates"]
    matrix = np.diag(np.array(rates, dtype=float), 1)
    matrix[1 : len(rates), 0] += given.get("restore_rate", 0)
    return speed * (matrix - np.diag(matrix.sum(axis=1)))


def start(component):
    ((kind, given),) = component["life"].items()
    if kind == "fixed":
        return np.array([1 - given["probability"], given["probability"]])
    if kind != "stages":
        return np.array([1.0, 0.0])
    alive = linalg.expm(generator(given, 1) * component.get("age", 0))[0, :-1]
    return np.append(alive / alive.sum(), 0)


def move(component, step, done, loaded):
    """The transition matrix of the step after `done` steps."""
    ((kind, given),) = component["life"].items()
    factor = component.get("load_sharing", {}).get("factor", 1)
    speed = factor if loaded else 1
    if kind == "fixed":
        return np.eye(2)
    if kind == "stages":
        return np.maximum(linalg.expm(generator(given, speed) * step), 0)
    if kind == "exponential":
        lasting = np.exp(-given["rate"] * speed * step)
        return np.array([[lasting, 1 - lasting], [0, 1]])
    counted = "load_sharing" in component
    counts = np.arange(done + 1 if counted else 1)
    ages = component.get("age", 0) + step * (done - counts + factor * counts)
    alive = survival(kind, given)
    lasting = alive(ages + speed * step) / alive(ages)
    matrix = np.zeros((len(counts) + 1, len(counts) + 1 + counted))
    matrix[counts, counts + (counted and loaded)] = lasting
    matrix[:, -1] = np.append(1 - lasting, 1)
    return matrix


class Unrolled:
    def __init__(self, data):
        self.data, self.risk = data, data["risk"]
        self.steps = round(self.risk["horizon"] / self.risk["step"])
        self.net, self.sizes, self._tables = gum.BayesNet(), {}, []
        for time in range(self.steps + 1):
            for name, component in data["components"].items():
                self._component(name, component, time)
            for name, gate in data.get("gates", {}).items():
                self._gate(name, gate, time)
            self._pattern(time)
        for node, size in self.sizes.items():  # Nodes first: pyAgrum adds them slowly to a network with arcs.
            self.net.add(gum.RangeVariable(node, "", 0, size - 1))
        for node, parents, table in self._tables:
            for parent in reversed(parents):
                self.net.addArc(parent, node)
            self.net.cpt(node).fillWith(table.ravel().tolist())

    def _add(self, node, parents, table):
        """`table` has an axis for each parent and then the node's own."""
        self.sizes[node] = table.shape[-1]
        self._tables.append((node, parents, table))

    def _component(self, name, component, time):
        if time == 0:
            return self._add(f"{name}@0", [], start(component))
        before, step = f"{name}@{time - 1}", self.risk["step"]
        if "load_sharing" not in component:
            return self._add(f"{name}@{time}", [before], move(component, step, time - 1, False))
        source = f"{component['load_sharing']['when_failed']}@{time - 1}"
        free, loaded = (move(component, step, time - 1, each) for each in (False, True))
        return self._add(
            f"{name}@{time}", [source, before], np.array([*[free] * (self.sizes[source] - 1), loaded])
        )

    def _gate(self, name, gate, time):
        ((kind, given),) = gate.items()
        parents = [f"{each}@{time}" for each in (given["of"] if kind == "vote" else given)]
        truth = (lambda inputs: sum(inputs) >= given["failed"]) if kind == "vote" else TRUTH[kind]
        sizes = [self.sizes[parent] for parent in parents]
        table = np.zeros((*sizes, 2))
        for states in itertools.product(*map(range, sizes)):
            table[
                (*states, int(truth([state == size - 1 for state, size in zip(states, sizes, strict=True)])))
            ] = 1
        self._add(f"{name}@{time}", parents, table)

    def _pattern(self, time):
        """A node whose state is the pattern of failed barriers, with the first barrier as the highest bit."""
        parents = [f"{name}@{time}" for name in self.risk["barriers"]]
        sizes = [self.sizes[parent] for parent in parents]
        table = np.zeros((*sizes, 2 ** len(parents)))
        for states in itertools.product(*map(range, sizes)):
            bits = "".join(str(int(state == size - 1)) for state, size in zip(states, sizes, strict=True))
            table[(*states, int(bits, 2))] = 1
        self._add(f"pattern@{time}", parents, table)

    def engine(self):
        engine, allowed = gum.LazyPropagation(self.net), {}
        for seen in self.risk.get("observed", ()):
            node = f"{seen['name']}@{round(seen['time'] / self.risk['step'])}"
            states = np.arange(self.sizes[node])
            failed = states == states[-1]
            mask = states == seen["stage"] - 1 if "stage" in seen else failed == (seen["state"] == "failed")
            allowed[node] = allowed.get(node, True) & mask
        if not all(mask.any() for mask in allowed.values()):
            return None
        for node, mask in allowed.items():
            engine.addEvidence(node, mask.astype(float).tolist())
        return engine

    def evidence_probability(self):
        engine = self.engine()
        try:
            return engine.evidenceProbability() if engine else 0.0
        except gum.GumException:
            return 0.0

    def slice_at(self, time):
        """Each component's failure probability and each pattern's, with only that slice as the target."""
        engine = self.engine()
        nodes = [f"{name}@{time}" for name in (*self.data["components"], "pattern")]
        engine.setTargets(set(nodes))
        *components, patterns = (engine.posterior(node).toarray() for node in nodes)
        return np.array([each[-1] for each in components]), patterns

    def answers(self):
        """Curves from step 1, by the names that `interval` gives them."""
        slices = [self.slice_at(time) for time in range(1, self.steps + 1)]
        return self.priced(*(np.array(each) for each in zip(*slices, strict=True)))

    def priced(self, failed, patterns):
        barriers, consequences = self.risk["barriers"], self.risk["consequences"]
        bit = {name: 1 << place for place, name in enumerate(reversed(barriers))}
        chances = {
            name: patterns[:, sum(bit[b] for b in each["failed"])] for name, each in consequences.items()
        }
        corrective, preventive = (
            np.array([each["cost"][key] for each in self.data["components"].values()])
            for key in ("corrective", "preventive")
        )
        cost = failed @ corrective + (1 - failed) @ preventive
        cost = cost + sum(each["loss"] * chances[name] for name, each in consequences.items())
        numbers = np.arange(patterns.shape[1])
        return {
            "failed": dict(zip(self.data["components"], failed.T, strict=True)),
            "consequence_probabilities": chances,
            "barrier_reliabilities": {
                name: patterns[:, numbers & bit[name] == 0].sum(axis=1) for name in barriers
            },
            "cost_rates": cost / (self.risk["step"] * np.arange(1, len(cost) + 1)),
        }
