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
from collections.abc import Iterator

import numpy as np

from wearline.engines.planning import networks
from wearline.engines.planning.assembly import NOTHING, Assembly, Chance, Group, Opened
from wearline.engines.planning.blocks import Block, Blocks
from wearline.engines.planning.fates import Choices, Decisions
from wearline.engines.planning.networks import Table
from wearline.engines.planning.program import ONE, Program, Terms, times, total

MOST_COMBINATIONS = 256
MOST_NETWORK_NODES = 3_000
"""A larger network counts at the least hazard that it can have."""

_CERTAIN = 80.0
"""A hazard or safety past which the outcome counts as certain."""
_STEEPEST = 12.0
"""The highest hazard at which a tangent or chord is drawn."""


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
        self.chances = {index: fates.chances for index, fates in enumerate(self.choices.fates)}
        self.tried: defaultdict[Block, list[float]] = defaultdict(list)
        """For each block, its hazard under each group that was tried."""
        self.hubs: dict[int, list[Opened]] = {
            index: [NOTHING] for index, fates in enumerate(self.choices.fates) if fates.unlisted
        }
        """For each item with unlisted connections, the patterns that were tried."""

    def is_table(self, block: Block) -> bool:
        if not block.children:
            return True
        if len(block.items) > 64 or self.has_hub(block):
            return False
        return math.prod(self.chances[item].shape[1] for item in block.items) <= MOST_COMBINATIONS

    def is_loose(self) -> bool:
        """Whether a large block is not in series, so that the solver may be slow to find a good group."""
        top = self.blocks.top
        return not all(map(self.is_table, top.children if top.joined == "series" else [top]))

    def has_hub(self, block: Block) -> bool:
        return not self.hubs.keys().isdisjoint(block.items)

    def is_hub(self, block: Block) -> bool:
        """Whether the block is one item with unlisted connections, whose failure fails the block."""
        fails_it = self.blocks.decisions[block.nodes[0]].high == block.fails
        return not block.children and self.has_hub(block) and fails_it

    def learn(self, group: Group) -> None:
        """Make later programs exact, or nearly so, around this group."""
        opened, chances = self.assembly.opened(group), dict(enumerate(self.assembly.chances(group)))
        for index in self.hubs.keys() - group:
            fates = self.choices.fates[index]
            if (pattern := opened & (fates.listed | fates.unlisted)) not in self.hubs[index]:
                self.hubs[index].append(pattern)
        waiting = [self.blocks.top]
        while waiting:
            block = waiting.pop()
            self.tried[block].append(Chance(*self.blocks.chance(block, chances).tolist()).hazard)
            waiting += [] if self.is_table(block) else block.children

    def hazard_range(self, block: Block) -> tuple[float, float]:
        span = networks.failing_between(block, block.nodes, self.blocks.decisions, self.chances)
        least, most = (-math.log1p(-end) if end < 1 - 1e-12 else _CERTAIN for end in span[block.nodes[0]])
        return min(least, 2 * _STEEPEST), _CERTAIN if self.has_hub(block) else most


class Formulation:
    """One program, for groups whose hazard is at most `limit`. `hazard` is in units of that limit."""

    def __init__(self, relaxation: Relaxation, limit: float) -> None:
        self.relaxation, self.program = relaxation, Program()
        self.choices, self.blocks = relaxation.choices, relaxation.blocks
        self.decisions = Decisions(self.program, self.choices)
        self.hazard = self._hazard(self.blocks.top, limit, 2.0)

    def _hazard(self, block: Block, unit: float, cap: float) -> Terms:
        """At most the block's hazard in `unit`s. What is over `cap` units need not be told apart."""
        if self.relaxation.is_table(block):
            terms = [(cell, min(cap, chance.hazard / unit)) for cell, chance in self._cells(block)]
            return self._hub(block.items[0], terms, unit, cap) if self.relaxation.is_hub(block) else terms
        if block.joined == "series":
            return [term for child in block.children for term in self._hazard(child, unit, cap)]
        least, most = (min(cap * unit, end) for end in self.relaxation.hazard_range(block))
        grid = _geometric(max(least, 1e-4 * min(most, unit)), most, 1.35)
        steepest = min(max(4.0, unit), _STEEPEST)  # Steeper tangents than are needed only trouble the solver.
        points = sorted(
            {min(at, steepest) for at in (*grid, *self.relaxation.tried[block]) if 0 < at <= most}
        )
        lines = ([(ONE, least)], *self._tangents(block, points, unit))
        return [(self.program.above([times(1 / unit, line) for line in lines]), 1.0)]

    def _tangents(self, block: Block, points: list[float], unit: float) -> Iterator[Terms]:
        """Lines under the hazard of a parallel block or a network, which touch it at `points`."""
        if len(block.decisions) > MOST_NETWORK_NODES:
            return
        if block.joined == "network" and (failing := self._failing(block)) is not None:
            for point in (0.0, *points):
                yield [(ONE, point - math.expm1(point)), *times(math.exp(point), failing)]
            return
        safety = (
            self._summed_safety(block) if block.joined == "parallel" else self._network_safety(block, unit)
        )
        for point in points:
            if (at := other_side(point)) < _CERTAIN - 15:
                yield [(ONE, point + math.expm1(point) * at), (safety, -math.expm1(point))]

    def _summed_safety(self, block: Block) -> int:
        return self.program.named([term for child in block.children for term in self._both_sides(child)[0]])

    def _failing(self, block: Block) -> Terms | None:
        """A network's probability of failing, unless it has large parts that `_network_safety` bounds better."""
        relaxation = self.relaxation
        if all(map(relaxation.is_table, block.children)):
            parts = dict(enumerate(map(self._table, block.children)))
            return networks.failing(self.program, block, block.decisions, parts)
        if relaxation.assembly.diagram.coherent:
            return None
        if len(block.nodes) > MOST_NETWORK_NODES:
            return []
        items = {item: Table(self.decisions.fate[item], relaxation.chances[item]) for item in block.items}
        return networks.failing(self.program, block, self.blocks.decisions, items)

    def _network_safety(self, block: Block, unit: float) -> int:
        """A variable under planes that lie above the network's safety."""
        program, relaxation = self.program, self.relaxation
        sides = [[program.named(side) for side in self._both_sides(child, True)] for child in block.children]
        ranges = np.array([relaxation.hazard_range(child) for child in block.children])
        tried = np.array([relaxation.tried[child] for child in block.children]).reshape(len(sides), -1)
        safety = program.variable(_CERTAIN)
        for constant, *weights in networks.planes(
            block, np.hstack([networks.anchors(block, ranges, unit), tried])
        ):
            terms = zip(np.ravel(sides, "F").tolist(), np.ravel(weights).tolist(), strict=True)
            program.at_most([(safety, 1.0)], [(ONE, constant), *terms])
        return safety

    def _both_sides(self, block: Block, in_network: bool = False) -> tuple[Terms, Terms]:
        """At least the block's safety, and a hazard that goes with it."""
        if self.relaxation.is_table(block) and not self.relaxation.is_hub(block):
            cells = self._cells(block)
            safeties = [(cell, min(_CERTAIN, chance.safety)) for cell, chance in cells]
            return safeties, [(cell, min(_CERTAIN, chance.hazard)) for cell, chance in cells]
        least, most = (min(end, _STEEPEST) for end in self.relaxation.hazard_range(block))
        if most <= max(least, 1e-30):
            return [(ONE, other_side(least))], [(ONE, least)]
        start = max(least, 1e-4 * min(most, 1.0))
        tried = (point for point in self.relaxation.tried[block] if least < point < most)
        points = sorted({least, most, *_geometric(start, most, 2.0), *tried})
        used, unit = self._in_turn(len(points) - 1), math.sqrt(start * most)
        reached = [(ONE, least), *zip(used, np.diff(points).tolist(), strict=True)]
        hazard = self._hazard(block, unit, most / unit)
        self.program.at_most(hazard, self._or_beyond(block, reached, used, most, unit))
        if in_network and block.joined == "series":  # Planes are loose where a part seems worse than it is.
            self.program.at_most(times((1 - 1e-5) / unit, reached), hazard)
        heights = [other_side(point) for point in points]
        return [(ONE, heights[0]), *zip(used, np.diff(heights).tolist(), strict=True)], reached

    def _in_turn(self, count: int) -> list[int]:
        """Shares of which each can be above 0 only if the one before it is 1."""
        shares = [self.program.variable() for _ in range(count)]
        for earlier, later in itertools.pairwise(shares):
            full = self.program.variable(whole=True)
            self.program.at_most([(later, 1.0)], [(full, 1.0)])
            self.program.at_most([(full, 1.0)], [(earlier, 1.0)])
        return shares

    def _or_beyond(self, block: Block, reached: Terms, used: list[int], most: float, unit: float) -> Terms:
        """The hazard along the chords, in `unit`s. Past the steepest, the last chord's end stands for all."""
        if most < _STEEPEST:
            return [(ONE, 1e-9 * most / unit), *times(1 / unit, reached)]
        beyond = self.program.variable(whole=True)
        self.program.at_most([(beyond, 1.0)], [(used[-1], 1.0)])
        return times(1 / unit, [*reached, (beyond, most * len(block.items))])

    def _cells(self, block: Block) -> list[tuple[int, Chance]]:
        cells, (failed, working) = self._table(block)
        if self.relaxation.has_hub(block) and not self.relaxation.assembly.diagram.coherent:
            working = 1 - failed  # Both are on the low side, and that is hopeful only for failing.
        return list(zip(cells, map(Chance, failed.tolist(), working.tolist()), strict=True))

    def _table(self, block: Block) -> Table:
        """A variable for each combination of the items' fates."""
        variables = [self.decisions.fate[item] for item in block.items]
        if len(variables) == 1:
            return Table(variables[0], self.blocks.chance(block, self.relaxation.chances))
        fate_of = np.array(list(itertools.product(*(range(len(fates)) for fates in variables)))).T
        cells = np.array([self.program.variable() for _ in fate_of.T])
        for fates, met in zip(variables, fate_of, strict=True):
            for number, fate in enumerate(fates):
                self.program.equal(total(cells[met == number].tolist()), [(fate, 1.0)])
        items = {
            item: self.relaxation.chances[item][:, met]
            for item, met in zip(block.items, fate_of, strict=True)
        }
        return Table(cells.tolist(), self.blocks.chance(block, items))

    def _hub(self, index: int, listed: Terms, unit: float, cap: float) -> Terms:
        """The hazard of an item with very many patterns: above tangents, and above each pattern tried."""
        program, fates, tried = self.program, self.choices.fates[index], self.relaxation.hubs[index]
        kept = [(ONE, 1.0), *times(-1.0, self.decisions.is_replaced(index))]
        felt = {at: self.decisions.felt(index, at) for at in sorted(fates.listed | fates.unlisted)}
        lines = [listed[: len(fates.patterns)]]
        for pattern in tried:
            all_felt = [*total(felt[at] for at in pattern), *times(1.0 - len(pattern), kept)]
            lines.append(times(min(cap, self.choices.kept(index, pattern).hazard / unit), all_felt))
        spread = (frozenset(list(felt)[:count]) for count in range(1, len(felt) + 1, 1 + len(felt) // 30))
        for constant, terms in filter(
            None, (self.choices.tangent(index, each) for each in (*tried, *spread))
        ):
            line = times(1 / unit, [*times(constant, kept), *((felt[at], terms[at]) for at in felt)])
            highest = (constant + sum(terms[at] for at in felt)) / unit
            # Only the system's own limit rules out a hazard over the cap. Elsewhere a line must stay under it.
            if max(abs(constant) / unit, highest) < 1e3 and (highest <= cap or self._is_on_top(index)):
                lines.append(line)
        return [(program.above(lines), 1.0), *listed[len(fates.patterns) :]]

    def _is_on_top(self, item: int) -> bool:
        top = self.blocks.top
        return any(block.items == [item] for block in (top.children if top.joined == "series" else [top]))


def _geometric(start: float, end: float, ratio: float) -> list[float]:
    if not 0 < start < end:
        return []
    return list(np.geomspace(start, end, 2 + int(math.log(end / start) / math.log(ratio))).tolist())
