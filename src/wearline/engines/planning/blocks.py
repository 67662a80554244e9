"""A decision diagram taken apart into blocks in series and in parallel, and networks of such blocks.

A node on every path to survival cuts the diagram into two parts in series, and one on every path to failure
into two in parallel. So the blocks come from the logic itself, however the gates were written.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from wearline.engines.diagrams.diagram import FlatDiagram
from wearline.engines.kernel import Floats

_DEEPEST = 12
"""Below this depth a block stays a network of single items, so that walks over blocks are shallow."""


class Decision(NamedTuple):
    """A node: which part it asks about, and where it leads if that works and if it has failed."""

    part: int
    low: int
    high: int


@dataclass(eq=False)
class Block:
    """The nodes, parents first, from which all paths lead on to `survives` or to `fails`.

    A network has `decisions` of its own, parents first, whose parts are places in `children`.
    """

    nodes: list[int]
    survives: int
    fails: int
    items: list[int]
    joined: Literal["item", "series", "parallel", "network"] = "item"
    children: list[Block] = field(default_factory=list)
    decisions: dict[int, Decision] = field(default_factory=dict)


def chances_from(
    block: Block, decisions: Mapping[int, Decision], parts: Mapping[int, Floats]
) -> dict[int, Floats]:
    """From each node, the probabilities of failing and of surviving, where `parts` has each part's two."""
    shape = (2, *[1] * (parts[decisions[block.nodes[0]].part].ndim - 1))
    values = {block.fails: np.reshape([1.0, 0.0], shape), block.survives: np.reshape([0.0, 1.0], shape)}
    for node in reversed(block.decisions if decisions is block.decisions else block.nodes):
        part, low, high = decisions[node]
        values[node] = parts[part][0] * values[high] + parts[part][1] * values[low]
    return values


class Blocks:
    """The blocks of a diagram that is not constant."""

    def __init__(self, diagram: FlatDiagram) -> None:
        columns = (diagram.variable.tolist(), diagram.low.tolist(), diagram.high.tolist())
        self.decisions = dict(enumerate(map(Decision, *columns)))
        self.top = self._block(list(range(diagram.root, 1, -1)), 0, 1)
        waiting = [(self.top, 0)]
        while waiting:
            block, depth = waiting.pop()
            if len(block.nodes) > 1 and not (depth < _DEEPEST and self._divide(block)):
                self._make_network(block, merge=depth < _DEEPEST)
            waiting += [(child, depth + 1) for child in block.children]

    def chance(self, block: Block, items: Mapping[int, Floats]) -> Floats:
        """The block's probabilities of failing and of surviving, from those of its items."""
        return chances_from(block, self.decisions, items)[block.nodes[0]]

    def _block(self, nodes: list[int], survives: int, fails: int) -> Block:
        return Block(nodes, survives, fails, list(dict.fromkeys(self.decisions[node].part for node in nodes)))

    def _divide(self, block: Block) -> bool:
        if len(runs := list(self._runs(block, block.fails))) > 1:
            ends = zip(runs, [*(run[0] for run in runs[1:]), block.survives], strict=True)
            block.joined, block.children = "series", [self._block(run, end, block.fails) for run, end in ends]
        elif len(runs := list(self._runs(block, block.survives))) > 1:
            ends = zip(runs, [*(run[0] for run in runs[1:]), block.fails], strict=True)
            block.joined = "parallel"
            block.children = [self._block(run, block.survives, end) for run, end in ends]
        return bool(block.children)

    def _runs(self, block: Block, way_out: int) -> Iterator[list[int]]:
        """The nodes, cut before each that no edge passes over, other than those to `way_out`."""
        start, furthest = 0, block.nodes[0]
        for position, node in enumerate(block.nodes):
            if position and furthest == node:
                yield block.nodes[start:position]
                start = position
            furthest = min(furthest, *(child for child in self.decisions[node][1:] if child != way_out))
        yield block.nodes[start:]

    def _make_network(self, block: Block, merge: bool) -> None:
        """Let each run of items that is in series or in parallel, wherever it occurs, be one part."""
        network = _Network({node: self.decisions[node] for node in block.nodes})
        for item in reversed(block.items) if merge else ():
            while item in network.copies and (network.absorb(item, 0) or network.absorb(item, 1)):
                pass
        place = {item: at for at, item in enumerate(network.copies)}
        for first, *_ in network.copies.values():
            block.children.append(
                self._block(sorted(network.within[first], reverse=True), *network.ends[first])
            )
        block.joined = "network"
        block.decisions = {
            node: Decision(place[network.item[node]], *ends) for node, ends in network.ends.items()
        }


class _Network:
    """Nodes that are being merged. A part goes by its first item, and has a copy at each of its nodes."""

    def __init__(self, decisions: Mapping[int, Decision]) -> None:
        self.item = {node: decision.part for node, decision in decisions.items()}
        self.ends = {node: [decision.low, decision.high] for node, decision in decisions.items()}
        self.within = {node: [node] for node in decisions}
        self.parents = Counter(child for ends in self.ends.values() for child in ends)
        self.copies: defaultdict[int, list[int]] = defaultdict(list)
        for node, item in self.item.items():
            self.copies[item].append(node)

    def absorb(self, item: int, side: int) -> bool:
        """Merge in the part that always follows on `side`, if it occurs nowhere else and shares the other end."""
        pairs = [(node, self.ends[node][side]) for node in self.copies[item]]
        if (following := self.item.get(pairs[0][1])) is None or len(self.copies[following]) != len(pairs):
            return False
        for node, child in pairs:
            if self.item.get(child) != following or self.parents[child] > 1:
                return False
            if self.ends[child][1 - side] != self.ends[node][1 - side]:
                return False
        for node, child in pairs:
            self.ends[node] = self.ends.pop(child)
            self.parents[self.ends[node][1 - side]] -= 1
            self.within[node] += self.within.pop(child)
        del self.copies[following]
        return True
