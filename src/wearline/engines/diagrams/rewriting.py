"""Rewrite a formula into an equal one whose diagram is cheaper to build.

Each pass reads one `Logic` and writes a new one, in time that is about linear in its size.
"""

from __future__ import annotations

from collections import Counter, defaultdict

from wearline.engines.diagrams.logic import ALL, Logic

MOST_ROUNDS = 4


class _Copy:
    """A formula on its way from one `Logic` to the next."""

    def __init__(self, old: Logic, root: int) -> None:
        self.gates = old.gates
        self.nodes = old.gates_below(root)
        self.parents = Counter(literal >> 1 for node in self.nodes for literal in old.gates[node].inputs)
        self.new = Logic(old.leaves)
        self.image = list(range(0, 2 * len(old.gates), 2))

    def literal(self, old: int) -> int:
        return self.image[old >> 1] ^ (old & 1)

    def literals(self, old: tuple[int, ...] | list[int]) -> list[int]:
        image = self.image
        return [image[literal >> 1] ^ (literal & 1) for literal in old]

    def is_private_and(self, node: int) -> bool:
        return node > self.new.leaves and self.gates[node].kind == ALL and self.parents[node] == 1


def simplified(logic: Logic, root: int) -> tuple[Logic, int]:
    """The same function of the same leaves, with nested gates merged and common factors taken out."""
    logic, root = _merged(logic, root)
    for _ in range(MOST_ROUNDS):
        before = _size(logic, root)
        logic, root = _merged(*_factored(logic, root))
        if _size(logic, root) > 0.98 * before - 1:
            break
    return _bundled(logic, root)


def _size(logic: Logic, root: int) -> int:
    return sum(len(logic.gates[node].inputs) for node in logic.gates_below(root))


def _merged(logic: Logic, root: int) -> tuple[Logic, int]:
    """(a and b) and c = a and b and c, where nothing else uses the inner gate."""
    copy = _Copy(logic, root)
    inner = {
        literal
        for node in copy.nodes
        if copy.gates[node].kind == ALL
        for literal in copy.gates[node].inputs
        if not literal & 1 and copy.is_private_and(literal >> 1)
    }
    for node in copy.nodes:
        if 2 * node in inner:
            continue
        kind, inputs = copy.gates[node]
        flat, waiting = [], list(inputs)
        while waiting:
            literal = waiting.pop()
            if literal in inner:
                waiting += copy.gates[literal >> 1].inputs
            else:
                flat.append(literal)
        copy.image[node] = copy.new.gate(kind, copy.literals(flat))
    return copy.new, copy.literal(root)


def _factored(logic: Logic, root: int) -> tuple[Logic, int]:
    """(a or b) and (a or c) = a or (b and c), and its dual."""
    copy = _Copy(logic, root)
    for node in copy.nodes:
        kind, inputs = copy.gates[node]
        if kind != ALL:
            copy.image[node] = copy.new.gate(kind, copy.literals(inputs))
            continue
        others, terms = [], []
        for literal in inputs:
            if literal & 1 and copy.is_private_and(literal >> 1):
                terms.append(set(copy.literals(copy.gates[literal >> 1].inputs)))
            else:
                others.append(copy.literal(literal))
        if terms:
            others += _none_of(copy.new, _given(terms, set(others)))
        copy.image[node] = copy.new.all_of(others)
    return copy.new, copy.literal(root)


def _given(terms: list[set[int]], facts: set[int]) -> list[set[int]]:
    """The products that can still hold when all the `facts` do, less those facts."""
    return [term - facts for term in terms if not any(literal ^ 1 in facts for literal in term)]


def _none_of(logic: Logic, terms: list[set[int]]) -> list[int]:
    """Literals that all hold when no product does, with products that share factors joined."""
    holders = defaultdict(list)
    for index, term in enumerate(terms):
        for literal in term:
            holders[literal].append(index)
    joined, left = [], set(range(len(terms)))
    shared = [literal for literal, indices in holders.items() if len(indices) > 1]
    for literal in sorted(shared, key=lambda literal: (-len(holders[literal]), -literal)):
        group = [index for index in holders[literal] if index in left]
        if len(group) > 1:
            left.difference_update(group)
            common = set.intersection(*(terms[index] for index in group))
            rest = logic.any_of([logic.all_of(terms[index] - common) for index in group])
            joined.append(logic.all_of([*common, rest]) ^ 1)
    return joined + [logic.all_of(terms[index]) ^ 1 for index in sorted(left)]


def _bundled(logic: Logic, root: int) -> tuple[Logic, int]:
    """Inputs that only ever appear side by side become one gate, which is often a module."""
    copy = _Copy(logic, root)
    users = defaultdict(list)
    for node in copy.nodes:
        for literal in copy.gates[node].inputs:
            users[literal].append(node)
    bundles = defaultdict(list)
    for literal, nodes in users.items():
        if len(nodes) > 1 and literal ^ 1 not in users and all(copy.gates[n].kind == ALL for n in nodes):
            bundles[tuple(nodes)].append(literal)
    bundle_of = {literal: bundle for bundle in bundles.values() if len(bundle) > 1 for literal in bundle}
    for node in copy.nodes:
        kind, inputs = copy.gates[node]
        literals = copy.literals([literal for literal in inputs if literal not in bundle_of])
        for literal in inputs:
            if literal in bundle_of and literal == bundle_of[literal][0]:
                literals.append(copy.new.all_of(copy.literals(bundle_of[literal])))
        copy.image[node] = copy.new.gate(kind, literals)
    return copy.new, copy.literal(root)
