"""A decision diagram taken apart into blocks in series and in parallel.

A node on every path to survival cuts the diagram into two parts in series, and one on every path to failure
into two in parallel. So the blocks come from the logic itself, however the gates were written.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from wearline.engines.diagrams.diagram import FlatDiagram
from wearline.engines.kernel import Floats

_DEEPEST = 12


@dataclass(eq=False)
class Block:
    """The nodes, parents first, from which all paths lead on to `survives` or to `fails`."""

    nodes: list[int]
    survives: int
    fails: int
    items: list[int]
    joined: Literal["series", "parallel", "network"] = "network"
    children: list[Block] = field(default_factory=list)


class Blocks:
    """The blocks of a diagram that is not constant, each before its own children."""

    def __init__(self, diagram: FlatDiagram) -> None:
        self.variable: list[int] = diagram.variable.tolist()
        self.low: list[int] = diagram.low.tolist()
        self.high: list[int] = diagram.high.tolist()
        self.top = self._block(list(range(diagram.root, 1, -1)), 0, 1)
        waiting = [(self.top, 0)]
        while waiting:
            block, depth = waiting.pop()
            self._divide(block)
            waiting += [(child, depth + 1) for child in block.children if depth < _DEEPEST]

    def chances(self, block: Block, leaves: Mapping[int, Floats]) -> Mapping[int, Floats]:
        """From each node, the probabilities of failing and surviving, where `leaves` has each item's two."""
        shape = (2, *[1] * (leaves[block.items[0]].ndim - 1))
        values = {block.fails: np.reshape([1.0, 0.0], shape), block.survives: np.reshape([0.0, 1.0], shape)}
        for node in reversed(block.nodes):
            failed, working = leaves[self.variable[node]]
            values[node] = failed * values[self.high[node]] + working * values[self.low[node]]
        return values

    def _block(self, nodes: list[int], survives: int, fails: int) -> Block:
        return Block(nodes, survives, fails, list(dict.fromkeys(self.variable[node] for node in nodes)))

    def _divide(self, block: Block) -> None:
        if len(runs := list(self._runs(block, block.fails))) > 1:
            following = [*(run[0] for run in runs[1:]), block.survives]
            block.joined = "series"
            block.children = [
                self._block(run, end, block.fails) for run, end in zip(runs, following, strict=True)
            ]
        elif len(runs := list(self._runs(block, block.survives))) > 1:
            following = [*(run[0] for run in runs[1:]), block.fails]
            block.joined = "parallel"
            block.children = [
                self._block(run, block.survives, end) for run, end in zip(runs, following, strict=True)
            ]

    def _runs(self, block: Block, way_out: int) -> Iterator[list[int]]:
        """The nodes, cut before each that no edge passes over, other than those to `way_out`."""
        start, furthest = 0, block.nodes[0]
        for position, node in enumerate(block.nodes):
            if position and furthest == node:
                yield block.nodes[start:position]
                start = position
            furthest = min(
                furthest, *(child for child in (self.low[node], self.high[node]) if child != way_out)
            )
        yield block.nodes[start:]
