"""The system's hazard, −log of its reliability, bounded from below by an integer program.

Hazards add over blocks in series, and safeties, −log of failing, add over blocks in parallel. A small block
has a variable for each combination of its items' fates, and is exact. Between a large block's hazard and its
safety lies the convex function `other_side`, which tangents bound from below and chords from above. They are
drawn at each group that the search has tried, so the bound is exact there and tightens as the search goes on.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from wearline.engines.kernel import Floats
from wearline.engines.planning.assembly import NOTHING, Assembly, Chance, Group, Opened
from wearline.engines.planning.blocks import Block, Blocks
from wearline.engines.planning.fates import Choices, Decisions
from wearline.engines.planning.program import ONE, Program, Terms, times, total

MOST_COMBINATIONS = 256
MOST_NETWORK_NODES = 3_000
_CERTAIN = 80.0
"""A hazard or safety past which the outcome counts as certain."""


def other_side(value: float) -> float:
    """The safety of a block with this hazard, and the hazard of one with this safety."""
    return min(_CERTAIN, Chance(math.exp(-value), -math.expm1(-value)).hazard)


class Relaxation:
    """What all programs about one assembly share, with what the groups tried so far have taught."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly, self.choices, self.blocks = (
            assembly,
            Choices(assembly),
            Blocks(assembly.diagram.flat()),
        )
        self.tried: defaultdict[Block, set[Chance]] = defaultdict(set)
        self.patterns: dict[int, set[Opened]] = {
            index: {NOTHING} for index, fates in enumerate(self.choices.fates) if fates.unlisted
        }

    def is_table(self, block: Block) -> bool:
        sizes = (self.choices.fates[item].chances.shape[1] for item in block.items[:64])
        if len(block.items) > 64 or math.prod(sizes) > MOST_COMBINATIONS:
            return False
        return not block.children or self.patterns.keys().isdisjoint(block.items)

    def learn(self, group: Group) -> None:
        """Make later programs exact, or nearly so, around this group."""
        opened, chances = self.assembly.opened(group), dict(enumerate(self.assembly.chances(group)))
        for index in self.patterns.keys() - group:
            fates = self.choices.fates[index]
            self.patterns[index].add(opened & (fates.listed | fates.unlisted))
        waiting = [self.blocks.top]
        while waiting:
            block = waiting.pop()
            if not self.is_table(block) or block.items[0] in self.patterns:
                self.tried[block].add(Chance(*self.blocks.chances(block, chances)[block.nodes[0]].tolist()))
                waiting += block.children

    def failing_between(self, block: Block) -> dict[int, tuple[float, float]]:
        """From each node, the least and the most that the probability of failing can be."""
        blocks, span = self.blocks, {block.fails: (1.0, 1.0), block.survives: (0.0, 0.0)}
        for node in reversed(block.nodes):
            failed, working = self.choices.fates[blocks.variable[node]].chances
            ends = np.outer(span[blocks.high[node]], failed) + np.outer(span[blocks.low[node]], working)
            span[node] = float(ends[0].min()), float(ends[1].max())
        return span


class Formulation:
    """One program, for groups whose hazard is at most `limit`. `hazard` is in units of that limit."""

    def __init__(self, relaxation: Relaxation, limit: float) -> None:
        self.relaxation, self.limit, self.program = relaxation, limit, Program()
        self.choices, self.blocks = relaxation.choices, relaxation.blocks
        self.decisions = Decisions(self.program, self.choices)
        self.hazard = self._hazard(self.blocks.top, limit, 2.0)

    def _hazard(self, block: Block, unit: float, cap: float) -> Terms:
        """At most the block's hazard in `unit`s. What is over `cap` units need not be told apart."""
        if self.relaxation.is_table(block):
            terms = [(at, min(cap, chance.hazard / unit)) for at, chance in self._table(block)]
            return self._with_unlisted(block, terms, unit, cap)
        if block.joined == "series":
            return [term for child in block.children for term in self._hazard(child, unit, cap)]
        hazard, tried = self.program.variable(math.inf), self.relaxation.tried[block]
        least, most = (min(cap * unit, _hazard_of(end)) for end in self._range(block))
        grid = _geometric(max(least, 1e-4 * min(most, unit)), most, 1.35)
        points = [point for point in (*grid, *(chance.hazard for chance in tried)) if 0 < point <= most]
        self.program.at_most([(ONE, least / unit)], [(hazard, 1.0)])
        if block.joined == "parallel":
            safety = self._named([term for child in block.children for term in self._safety(child)])
            for point in points:
                slope, at = math.expm1(min(point, 12.0)), other_side(min(point, 12.0))
                if at < _CERTAIN - 1:
                    tangent = [(ONE, min(point, 12.0) + slope * at), (safety, -slope)]
                    self.program.at_most(times(1 / unit, tangent), [(hazard, 1.0)])
        elif len(block.nodes) <= MOST_NETWORK_NODES:
            failing = self._failing(block)
            for point in (0.0, *(min(point, 12.0) for point in points)):
                tangent = [(ONE, point - math.expm1(point)), *times(math.exp(point), failing)]
                self.program.at_most(times(1 / unit, tangent), [(hazard, 1.0)])
        return [(hazard, 1.0)]

    def _safety(self, block: Block) -> Terms:
        """At least the block's safety."""
        if self.relaxation.is_table(block) and not self._is_lone_hub(block):
            # Where damage may help, the two chances are both on the low side, and only that of failing bounds.
            chances = ((at, Chance(chance.failed, 1 - chance.failed)) for at, chance in self._table(block))
            return [(at, min(_CERTAIN, chance.safety)) for at, chance in chances]
        least, most = map(_hazard_of, self._range(block))
        start, most = max(least, 1e-4 * min(most, 1.0)), min(most, 12.0)
        tried = (chance.hazard for chance in self.relaxation.tried[block])
        points = sorted({least, most, *_geometric(start, most, 2.0), *(p for p in tried if least < p < most)})
        if most <= least or points[0] == most:
            return [(ONE, other_side(least))]
        unit = math.sqrt(start * most)
        # Along chords: each stretch is used only once the one before it is used up.
        used = [self.program.variable() for _ in points[1:]]
        for earlier, later in itertools.pairwise(used):
            full = self.program.variable(whole=True)
            self.program.at_most([(later, 1.0)], [(full, 1.0)])
            self.program.at_most([(full, 1.0)], [(earlier, 1.0)])
        beyond = self.program.variable(math.inf)
        self.program.at_most([(beyond, 1.0)], [(used[-1], len(block.items) * 2 * most / unit)])
        reached = [(ONE, least), *zip(used, np.diff(points).tolist(), strict=True)]
        self.program.at_most(
            self._hazard(block, unit, most / unit), [*times(1 / unit, reached), (beyond, 1.0)]
        )
        safeties = [other_side(point) for point in points]
        return [(ONE, safeties[0]), *zip(used, np.diff(safeties).tolist(), strict=True)]

    def _range(self, block: Block) -> tuple[float, float]:
        least, most = self.relaxation.failing_between(block)[block.nodes[0]]
        return least, most if self.relaxation.patterns.keys().isdisjoint(block.items) else 1.0

    def _named(self, terms: Terms) -> int:
        variable = self.program.variable(math.inf)
        self.program.equal([(variable, 1.0)], terms)
        return variable

    def _table(self, block: Block) -> list[tuple[int, Chance]]:
        """A variable for each combination of the items' fates, and the block's chance with it."""
        variables = [self.decisions.fate[item] for item in block.items]
        fate_of = np.indices([len(fates) for fates in variables]).reshape(len(variables), -1)
        leaves = {
            item: self.choices.fates[item].chances[:, at]
            for item, at in zip(block.items, fate_of, strict=True)
        }
        failed = self.blocks.chances(block, leaves)[block.nodes[0]]
        if (
            not self.relaxation.patterns.keys().isdisjoint(block.items)
            and not self.relaxation.assembly.diagram.coherent
        ):
            failed = np.stack([failed[0], 1 - failed[0]])
        cells = np.array(
            variables[0] if len(variables) == 1 else [self.program.variable() for _ in fate_of.T]
        )
        for fates, at in zip(variables, fate_of, strict=True) if len(variables) > 1 else ():
            for number, fate in enumerate(fates):
                self.program.equal(total(cells[at == number].tolist()), [(fate, 1.0)])
        return list(zip(cells.tolist(), map(Chance, *failed.tolist()), strict=True))

    def _is_lone_hub(self, block: Block) -> bool:
        """Whether the block is one item with unlisted connections, whose failure fails the block."""
        node = block.nodes[0]
        return (
            len(block.nodes) == 1
            and block.items[0] in self.relaxation.patterns
            and self.blocks.high[node] == block.fails
        )

    def _with_unlisted(self, block: Block, listed: Terms, unit: float, cap: float) -> Terms:
        """The hazard of an item with very many patterns: above tangents, and above each pattern tried within it."""
        if not self._is_lone_hub(block):
            return listed
        index, program = block.items[0], self.program
        fates, replaced = self.choices.fates[index], self.decisions.is_replaced(index)
        kept, hazard = [(ONE, 1.0), *times(-1.0, replaced)], program.variable(math.inf)
        felt = {at: self.decisions.felt(index, at) for at in sorted(fates.listed | fates.unlisted)}
        program.at_most(listed[: len(fates.patterns)], [(hazard, 1.0)])
        for pattern in sorted(self.relaxation.patterns[index], key=sorted):
            exact = min(cap, self.choices.kept(index, pattern).hazard / unit)
            all_felt = [*total(felt[at] for at in pattern), *times(1.0 - len(pattern), kept)]
            program.at_most(times(exact, all_felt), [(hazard, 1.0)])
        by_size = sorted(felt)
        spread = (frozenset(by_size[:count]) for count in range(1, len(by_size) + 1, 1 + len(by_size) // 30))
        for pattern in (*sorted(self.relaxation.patterns[index], key=sorted), *spread):
            if (tangent := self.choices.tangent(index, pattern)) and cap * unit >= self.limit:
                constant, terms = tangent
                line = [*times(constant, kept), *((felt[at], terms[at]) for at in felt)]
                if abs(constant) < 1e4 * unit:
                    program.at_most(times(1 / unit, line), [(hazard, 1.0)])
        return [(hazard, 1.0), *listed[len(fates.patterns) :]]

    def _failing(self, block: Block) -> Terms:
        """At most the probability of failing, node by node, with each product split over the item's fates."""
        span, blocks = self.relaxation.failing_between(block), self.blocks
        failing: dict[int, Terms] = {block.fails: [(ONE, 1.0)], block.survives: []}
        for node in reversed(block.nodes):
            item, (_, most) = blocks.variable[node], span[node]
            fates, terms = self.decisions.fate[item], []
            for child, chances in zip(
                (blocks.high[node], blocks.low[node]), self.choices.fates[item].chances, strict=True
            ):
                terms += self._product(fates, chances, failing[child], span[child])
            failing[node] = [(self._named(times(1 / most, terms)), most)] if most else []
        return failing[block.nodes[0]]

    def _product(
        self, fates: Iterable[int], factors: Floats, value: Terms, span: tuple[float, float]
    ) -> Terms:
        """`value`, which lies in `span`, times the factor of whichever fate is met."""
        least, most = span
        by_fate = list(zip(fates, factors.tolist(), strict=True))
        if most - least <= 1e-12 * most:
            return times(least, by_fate)
        excess = [self.program.variable() for _ in by_fate]
        for share, (fate, _) in zip(excess, by_fate, strict=True):
            self.program.at_most([(share, 1.0)], [(fate, 1.0)])
        self.program.equal([(ONE, least / most), *total(excess, 1 - least / most)], times(1 / most, value))
        return times(least, by_fate) + times(most - least, zip(excess, factors.tolist(), strict=True))


def _hazard_of(failing: float) -> float:
    return -math.log1p(-failing) if failing < 1 else _CERTAIN


def _geometric(start: float, end: float, ratio: float) -> list[float]:
    if not 0 < start < end:
        return []
    return list(np.geomspace(start, end, 2 + int(math.log(end / start) / math.log(ratio))).tolist())
