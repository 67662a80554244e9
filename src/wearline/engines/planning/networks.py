"""Linear bounds on a block that is neither in series nor in parallel, such as a vote or a bridge."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Floats
from wearline.engines.planning.blocks import Block, Decision, chances_from
from wearline.engines.planning.program import ONE, Program, Terms, times, total

Span = tuple[float, float]
"""The least and the most that a probability of failing can be."""

_SAMPLES, _ANCHORS = 4_000, 150


class Table(NamedTuple):
    """Variables of which one is 1, and for each the probabilities of failing and of surviving, as two rows."""

    cells: list[int]
    chances: Floats


def failing_between(
    block: Block, nodes: Sequence[int], decisions: Mapping[int, Decision], parts: Mapping[int, Floats]
) -> dict[int, Span]:
    """From each node, the span of the probability of failing, if each part has any of its chances."""
    span = {block.fails: (1.0, 1.0), block.survives: (0.0, 0.0)}
    for node in reversed(nodes):
        part, low, high = decisions[node]
        ends = np.outer(span[high], parts[part][0]) + np.outer(span[low], parts[part][1])
        span[node] = float(ends[0].min()), float(ends[1].max())
    return span


def failing(
    program: Program, block: Block, decisions: Mapping[int, Decision], parts: Mapping[int, Table]
) -> Terms:
    """The probability of failing, node by node. It is exact, with each product split over a part's cells."""
    nodes = list(block.decisions) if decisions is block.decisions else block.nodes
    span = failing_between(block, nodes, decisions, {part: table.chances for part, table in parts.items()})
    value: dict[int, Terms] = {block.fails: [(ONE, 1.0)], block.survives: []}
    for node in reversed(nodes):
        part, low, high = decisions[node]
        cells, (failed, working) = parts[part]
        terms = _product(program, cells, failed, value[high], span[high])
        terms += _product(program, cells, working, value[low], span[low])
        most = span[node][1]
        value[node] = [(program.named(times(1 / most, terms), 1 + 1e-6), most)] if most > 1e-100 else []
    return value[nodes[0]]


def _product(program: Program, cells: list[int], factors: Floats, value: Terms, span: Span) -> Terms:
    """`value`, which lies in `span`, times the factor of whichever cell is 1."""
    least, most = span
    certain = times(least, zip(cells, factors.tolist(), strict=True))
    if most - least <= 1e-12 * most or not value:
        return certain
    excess = [program.variable() for _ in cells]
    for share, cell in zip(excess, cells, strict=True):
        program.at_most([(share, 1.0)], [(cell, 1.0)])
    program.equal([(ONE, least / most), *total(excess, 1 - least / most)], times(1 / most, value))
    return certain + times(most - least, zip(excess, factors.tolist(), strict=True))


def anchors(block: Block, ranges: Floats, hazard: float) -> Floats:
    """Hazards of the parts, within `ranges[part]`, that are well spread and give the block about `hazard`."""
    most = np.clip(ranges[:, 1:], 1e-30, 12.0)
    least = np.clip(ranges[:, :1], 1e-4 * np.minimum(most, hazard), most)
    hazards = least * (most / least) ** np.random.default_rng(0).random((len(ranges), _SAMPLES))
    failed = chances_from(block, block.decisions, _as_chances(hazards))[block.nodes[0]][0]
    distance = np.abs(np.log(np.maximum(failed, 1e-300) / -np.expm1(-hazard)))
    return np.asarray(hazards[:, np.argsort(distance)[:_ANCHORS]])


def planes(block: Block, hazards: Floats) -> Iterator[tuple[float, Floats, Floats]]:
    """For each column of the parts' hazards, a constant and the weights of their safeties and of their hazards.

    The block's safety is at most that sum, and equal to it at the column itself. For the probability of
    failing is a sum of products, and the logarithm of such a sum is convex in the logarithms of the factors.
    """
    hazards = np.clip(hazards, 1e-30, 30.0)
    parts = _as_chances(hazards)
    onward = chances_from(block, block.decisions, parts)
    failed = onward[block.nodes[0]][0]
    reach = {block.nodes[0]: 1 / np.maximum(failed, 1e-300)}
    weights = np.zeros((2, *hazards.shape))
    for node, (part, low, high) in block.decisions.items():
        for side, child in enumerate((high, low)):
            flow = reach[node] * parts[part][side]
            reach[child] = reach.get(child, 0.0) + flow
            weights[side, part] += flow * onward[child][0]
    safeties = -np.log(-np.expm1(-hazards))
    for at in np.flatnonzero(failed > 1e-30):
        by_safety, by_hazard = weights[:, :, at]
        yield (
            -np.log(failed[at]) - by_safety @ safeties[:, at] - by_hazard @ hazards[:, at],
            by_safety,
            by_hazard,
        )


def _as_chances(hazards: Floats) -> dict[int, Floats]:
    return dict(enumerate(np.stack([-np.expm1(-hazards), np.exp(-hazards)], axis=1)))
