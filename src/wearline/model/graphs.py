"""Walks over graphs of names. None recurses, so depth is no limit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

Graph = Mapping[str, Sequence[str]]
"""Each name's successors. A name with none may be left out."""


def _leaving_order(graph: Graph, roots: Iterable[str]) -> tuple[list[str], list[str]]:
    """The names as a depth-first walk leaves them, and the first cycle that it meets. Loading does this often."""
    is_open: dict[str, bool] = {}
    left: list[str] = []
    cycle: list[str] = []
    path: list[str] = []
    rest = [iter(roots)]
    while rest:
        for name in rest[-1]:
            if name not in is_open:
                is_open[name] = name in graph
                if name in graph:
                    path.append(name)
                    rest.append(iter(graph[name]))
                    break
                left.append(name)
            elif is_open[name] and not cycle:
                cycle = [*path[path.index(name) :], name]
        else:
            rest.pop()
            if path:
                left.append(path.pop())
                is_open[left[-1]] = False
    return left, cycle


def postorder(graph: Graph, roots: Iterable[str]) -> list[str]:
    """Everything reached from `roots`, each name after its successors."""
    return _leaving_order(graph, roots)[0]


def find_cycle(graph: Graph) -> list[str]:
    """A path that ends where it starts, or an empty list."""
    return _leaving_order(graph, graph)[1]


def self_contained(graph: Graph, roots: Iterable[str]) -> list[str]:
    """The names, innermost first, whose successors can be reached only through them.

    This is Dutuit and Rauzy's test (1996), on the numbers of a depth-first walk so that it allows cycles.
    """
    number: dict[str, int] = {}
    last: dict[str, int] = {}
    parent: dict[str, str] = {}
    waiting: list[tuple[str, str | None, bool]] = [(root, None, False) for root in reversed(list(roots))]
    while waiting:
        name, caller, is_leaving = waiting.pop()
        if is_leaving:
            last[name] = len(number) - 1
        elif name not in number:
            number[name] = len(number)
            if caller is not None:
                parent[name] = caller
            waiting += [(name, None, True), *((each, name, False) for each in reversed(graph.get(name, ())))]
    touched = {name: [own, *(number[other] for other in graph.get(name, ()))] for name, own in number.items()}
    callers: dict[str, list[int]] = {name: [] for name in number}
    for name, own in number.items():
        for other in graph.get(name, ()):
            callers[other].append(own)
    found = []
    for name in last:
        low, high = min(touched[name]), max(touched[name])
        if number[name] <= low and high <= last[name]:
            found.append(name)
        if name in parent:
            touched[parent[name]] += [low, high, *callers[name]]
    return found
