"""Random trees, and their answers from truth tables and from SCRAM."""

import math
import random
import shutil
import subprocess
from functools import cache, cached_property, partial, reduce

import numpy as np
import pytest
from lxml import etree

import wearline

needs_scram = pytest.mark.skipif(
    not shutil.which("scram"), reason="needs the scram program as a second opinion"
)


def fixed_model(probabilities, gates, **sections):
    """The top is the last gate."""
    components = {name: {"life": {"fixed": {"probability": p}}} for name, p in probabilities.items()}
    return wearline.Model.from_data(
        {"components": components, "gates": gates, "top": list(gates)[-1], **sections}
    )


def random_model(seed, leaves=None, gates=None):
    """Shared events and votes; for odd seeds also negation, xor and house events."""
    rng = random.Random(seed)
    probabilities = {
        f"e{i}": rng.choice([rng.random(), 10 ** rng.uniform(-3, 0)])
        for i in range(leaves or rng.randint(2, 11))
    }
    houses = {"on": True, "off": False} if seed % 4 == 1 else {}
    known, made = [*probabilities, *houses], {}
    unused, sharing = known.copy(), rng.choice([0.1, 0.4, 0.7])
    while len(made) < (gates or 2) or len(unused) > 1:
        kind = rng.choice(["and", "or", "and", "or", "vote", *(["not", "xor"] if seed % 2 else [])])
        picks = (
            rng.choice(known if rng.random() < sharing else unused)
            for _ in range(1 if kind == "not" else rng.randint(2, 5))
        )
        inputs = list(dict.fromkeys(picks))
        name = f"g{len(made)}"
        sharing *= len(made) < 15  # From there on the gates only gather what is unused.
        made[name] = {
            kind: {"failed": rng.randint(1, len(inputs)), "of": inputs} if kind == "vote" else inputs
        }
        unused = [*(each for each in unused if each not in inputs), name]
        known.append(name)
    return fixed_model(probabilities, made, house_events=houses)


class TruthTable:
    """Every state of a model with fixed probabilities, whose gates are defined before their use."""

    def __init__(self, model):
        self.names = list(model.components)
        self.states = np.arange(2 ** len(self.names))
        self.failed = {name: self.states >> bit & 1 == 1 for bit, name in enumerate(self.names)}
        self.chances = {name: each.life.probability for name, each in model.components.items()}
        values = self.failed | {
            name: np.full(len(self.states), on) for name, on in model.house_events.items()
        }
        for name, gate in model.gates.items():
            count = sum(values[each].astype(int) for each in gate.inputs)
            needed = {"and": len(gate.inputs), "or": 1, "vote": getattr(gate, "failed", 0)}
            values[name] = (
                count >= needed[gate.kind] if gate.kind in needed else count % 2 == (gate.kind == "xor")
            )
        self.top = values[model.top]

    def probability(self, of=None, **chances):
        factors = [np.where(self.failed[name], p, 1 - p) for name, p in (self.chances | chances).items()]
        return np.prod(factors, axis=0)[self.top if of is None else of].sum()

    @cached_property
    def masks(self):
        found = []
        for state in sorted(self.states[self.top].tolist(), key=int.bit_count):
            if not any(state & smaller == smaller for smaller in found):
                found.append(state)
        return found

    @cached_property
    def cut_sets(self):
        return {frozenset(name for name in self.names if self.failed[name][mask]) for mask in self.masks}

    def union(self, name):
        """The states in which the top has occurred, and a minimal cut set that holds `name`."""
        occurred = np.zeros(len(self.states), bool)
        for mask in self.masks:
            occurred |= (self.states & mask == mask) & self.failed[name][mask]
        return occurred & self.top


def count_by_set_algebra(model):
    """Minimal cut sets of an AND/OR tree from the bottom up, with no modules and no binary diagram."""
    nodes, places = [(math.inf, 0, 0)] * 2, {}  # Families 0 and 1: no sets, and the empty set.

    @cache
    def family(event, without, with_it):
        nodes.append((event, without, with_it))
        return len(nodes) - 1 if with_it else without

    def split(a, b):
        event = min(nodes[a][0], nodes[b][0])
        return event, *(part for x in (a, b) for part in (nodes[x][1:] if nodes[x][0] == event else (x, 0)))

    @cache
    def sifted(a, b):
        if a == 0 or b in (0, 1, a):
            return a if b == 0 else 0
        event, a0, a1, b0, b1 = split(a, b)
        return family(event, sifted(a0, b0), sifted(sifted(a1, b1), b0))

    @cache
    def joined(kind, a, b):
        if min(a, b) < 2:
            return max(a, b) if min(a, b) == (kind == "and") else min(a, b)
        event, a0, a1, b0, b1 = split(a, b)
        low, high = joined(kind, a0, b0), joined(kind, a1, b1)
        if kind == "and":
            high = joined("or", high, joined("or", joined(kind, a1, b0), joined(kind, a0, b1)))
        return family(event, low, sifted(high, low))

    @cache
    def sets_of(name):
        if name in model.components:
            return family(places.setdefault(name, len(places)), 0, 1)
        gate = model.gates[name]
        assert gate.kind in ("and", "or")
        return reduce(partial(joined, gate.kind), map(sets_of, gate.inputs))

    count = cache(lambda a: a if a < 2 else count(nodes[a][1]) + count(nodes[a][2]))
    return count(sets_of(model.top))


def scram(*files, time=8760, importance=False):
    """SCRAM's report."""
    options = ["--probability", "true", "--ccf", "true", "--importance", str(importance).lower()]
    command = ["scram", "--bdd", *options, "--mission-time", str(time), *map(str, files)]
    done = subprocess.run(command, capture_output=True, timeout=60, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return etree.fromstring(done.stdout)


def scram_probability(*files, time=8760):
    return float(scram(*files, time=time).find(".//sum-of-products").get("probability"))


def six_digits(value):
    return pytest.approx(value, rel=6e-6, abs=0)
