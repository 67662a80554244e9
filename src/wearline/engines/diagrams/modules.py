"""Split a formula into modules: parts that share no leaf with the rest, and so are solved apart.

Modules are found from the dates of one depth-first walk (Dutuit and Rauzy, 1996).
"""

from __future__ import annotations

from typing import NamedTuple

from wearline.engines.diagrams.logic import ALL, ODD, Gate, Logic

_WIDEST = 64
"""More independent inputs than this go in groups, since some measures cost a module's width squared."""


class Module(NamedTuple):
    """A gate with what lies below it, down to the leaves and to other modules."""

    root: int
    gates: dict[int, Gate]
    """By node, each after its inputs."""
    variables: list[int]
    """The nodes of its leaves and of the modules right below it."""


class _Dates(NamedTuple):
    """By node: when the walk first came, when it left, and the span of all visits to it and below it."""

    entered: list[int]
    left: list[int]
    earliest: list[int]
    latest: list[int]
    independent: set[int]


def _dates(logic: Logic, root: int) -> _Dates:
    entered, left, latest = ([0] * len(logic.gates) for _ in range(3))
    waiting, clock = [root >> 1], 0
    while waiting:
        node = waiting.pop()
        clock += 1
        if node < 0:
            left[~node] = latest[~node] = clock
            continue
        latest[node] = clock
        if not entered[node]:
            entered[node] = left[node] = clock
            if node > logic.leaves:
                waiting.append(~node)
                waiting += [literal >> 1 for literal in logic.gates[node].inputs]
    earliest, independent = entered.copy(), set()
    for node in logic.gates_below(root):
        first = min([earliest[literal >> 1] for literal in logic.gates[node].inputs])
        last = max([latest[literal >> 1] for literal in logic.gates[node].inputs])
        if entered[node] < first and last < left[node]:
            independent.add(node)
        earliest[node], latest[node] = min(first, earliest[node]), max(last, latest[node])
    return _Dates(entered, left, earliest, latest, independent)


def _overlapping(inputs: tuple[int, ...], dates: _Dates) -> list[tuple[list[int], int, int]]:
    """Inputs in groups that share nothing with one another, each with the span of its visits."""
    groups: list[tuple[list[int], int, int]] = []
    for literal in sorted(inputs, key=lambda literal: dates.earliest[literal >> 1]):
        first, last = dates.earliest[literal >> 1], dates.latest[literal >> 1]
        if groups and first <= groups[-1][2]:
            members, first, so_far = groups.pop()
            members.append(literal)
            groups.append((members, first, max(last, so_far)))
        else:
            groups.append(([literal], first, last))
    return groups


def _regrouped(logic: Logic, root: int) -> tuple[Logic, int]:
    """Give a gate of their own to those inputs of an AND that share nothing with the rest of the tree."""
    dates = _dates(logic, root)
    new, image = Logic(logic.leaves), list(range(0, 2 * len(logic.gates), 2))
    for node in logic.gates_below(root):
        kind, inputs = logic.gates[node]
        groups = _overlapping(inputs, dates) if kind == ALL else [(list(inputs), 0, 0)]
        private, shared = [], []
        for members, first, last in groups:
            literals = [image[literal >> 1] ^ (literal & 1) for literal in members]
            if dates.entered[node] < first and last < dates.left[node]:
                private.append(new.all_of(literals))
            else:
                shared += literals
        while len(private) > _WIDEST:
            private = [new.all_of(private[at : at + _WIDEST]) for at in range(0, len(private), _WIDEST)]
        image[node] = new.gate(kind, [*shared, new.all_of(private)] if private else shared)
    return new, image[root >> 1] ^ (root & 1)


def idle_values(logic: Logic) -> list[int]:
    """By node: 1 where it holds while every leaf is false."""
    values = [0] * len(logic.gates)
    for node in range(logic.leaves + 1, len(logic.gates)):
        kind, inputs = logic.gates[node]
        holding = sum([values[literal >> 1] ^ (literal & 1) for literal in inputs])
        values[node] = holding & 1 if kind == ODD else int(holding >= (kind or len(inputs)))
    return values


def monotone_nodes(logic: Logic) -> list[bool]:
    """By node: whether its form shows that it only rises, or only falls, as leaves fail."""
    rising, falling = 1, 2
    trends = [rising] * len(logic.gates)
    for node in range(logic.leaves + 1, len(logic.gates)):
        kind, inputs = logic.gates[node]
        trend = 0 if kind == ODD else rising | falling
        for literal in inputs:
            below = trends[literal >> 1]
            trend &= 3 - below if below and literal & 1 else below
        trends[node] = trend
    return [trend != 0 for trend in trends]


def modularised(logic: Logic, root: int, *, only_monotone: bool = False) -> tuple[Logic, int, list[Module]]:
    """The formula regrouped, and its modules, each after those below it."""
    logic, root = _regrouped(logic, root)
    tops = _dates(logic, root).independent
    if only_monotone:
        monotone = monotone_nodes(logic)
        tops = {node for node in tops if monotone[node]}
    return logic, root, split_at(logic, tops | {root >> 1})


def split_at(logic: Logic, tops: set[int]) -> list[Module]:
    """The modules with these top nodes."""
    modules = []
    for top in sorted(tops):
        if top <= logic.leaves:
            modules.append(Module(top, {}, [top] if top else []))
            continue
        gates, variables, waiting = {top}, set(), [top]
        while waiting:
            for literal in logic.gates[waiting.pop()].inputs:
                node = literal >> 1
                if node <= logic.leaves or node in tops:
                    variables.add(node)
                elif node not in gates:
                    gates.add(node)
                    waiting.append(node)
        modules.append(Module(top, {node: logic.gates[node] for node in sorted(gates)}, sorted(variables)))
    return modules
