"""Walks over graphs of names. None recurses, so depth is no limit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

Graph = Mapping[str, Sequence[str]]
"""Each name's successors. A name with none may be left out."""


def _walk(graph: Graph, roots: Iterable[str]) -> Iterator[tuple[list[str], str | None]]:
    """Depth first: the path with each successor met, and the path with None as its last name is left."""
    seen: set[str] = set()
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        path, rest = [root], [iter(graph.get(root, ()))]
        while path:
            successor = next(rest[-1], None)
            yield path, successor
            if successor is None:
                path.pop()
                rest.pop()
            elif successor not in seen:
                seen.add(successor)
                path.append(successor)
                rest.append(iter(graph.get(successor, ())))


def postorder(graph: Graph, roots: Iterable[str]) -> list[str]:
    """Everything reached from `roots`, each name after its successors."""
    return [path[-1] for path, successor in _walk(graph, roots) if successor is None]


def find_cycle(graph: Graph) -> list[str]:
    """A path that ends where it starts, or an empty list."""
    entered: set[str] = set()
    for path, successor in _walk(graph, graph):
        entered.add(path[-1])
        if successor is None:
            entered.remove(path[-1])
        elif successor in entered:
            return [*path[path.index(successor) :], successor]
    return []


def self_contained(graph: Graph, roots: Iterable[str]) -> list[str]:
    """The names, innermost first, whose successors can be reached only through them.

    This is Dutuit and Rauzy's test (1996), on the numbers of a depth-first walk so that it allows cycles.
    """
    number: dict[str, int] = {}
    last: dict[str, int] = {}
    parent: dict[str, str] = {}
    for path, successor in _walk(graph, roots):
        number.setdefault(path[-1], len(number))
        if successor is None:
            last[path[-1]] = len(number) - 1
            if len(path) > 1:
                parent[path[-1]] = path[-2]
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
