"""The communicating classes of a chain, in the order in which probability passes through them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Indices, Integers, kernel, step


class Blocks(NamedTuple):
    """The reachable states, block after block; transitions never lead to an earlier block.

    Within a block the states furthest from the start come first, which keeps elimination sparse.
    `position` is the inverse of `order`, and -1 for a state that cannot be reached.
    """

    order: Indices
    position: Indices
    bounds: Integers


def blocks_of(starts: Integers, targets: Indices, roots: Integers) -> Blocks:
    """Split what can be reached from `roots` into strongly connected blocks."""
    return Blocks(*_order_blocks(starts, targets, roots))


@step
def _breadth_first(starts: Integers, targets: Indices, roots: Integers, seen: Indices, queue: Indices) -> int:
    count = 0
    for root in roots:
        seen[root], queue[count] = 0, root
        count += 1
    head = 0
    while head < count:
        state = queue[head]
        head += 1
        for edge in range(starts[state], starts[state + 1]):
            if seen[targets[edge]] < 0:
                seen[targets[edge]], queue[count] = 0, targets[edge]
                count += 1
    return count


@step
def _tarjan(starts: Integers, targets: Indices, roots: Integers, block: Indices, scratch: Integers) -> int:
    """Number the blocks, the last in the flow first, with explicit stacks. Returns how many there are."""
    visit, lowest, next_edge, path, open_states = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    visits = blocks = height = 0
    for root in roots:
        depth, path[0] = (0 if visit[root] == 0 else -1), root
        while depth >= 0:
            state = path[depth]
            if visit[state] == 0:
                visits += 1
                visit[state] = lowest[state] = visits
                next_edge[state], open_states[height] = starts[state], state
                height += 1
            edge = next_edge[state]
            while edge < starts[state + 1] and visit[targets[edge]] > 0:
                if block[targets[edge]] < 0 and lowest[targets[edge]] < lowest[state]:
                    lowest[state] = lowest[targets[edge]]
                edge += 1
            if edge < starts[state + 1]:
                depth += 1
                next_edge[state], path[depth] = edge, targets[edge]
                continue
            depth -= 1
            if lowest[state] == visit[state]:
                while block[state] < 0:
                    height -= 1
                    block[open_states[height]] = blocks
                blocks += 1
    return blocks


@kernel
def _order_blocks(starts: Integers, targets: Indices, roots: Integers) -> tuple[Indices, Indices, Integers]:
    size = len(starts) - 1
    position, block, queue = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    for state in range(size):
        position[state] = block[state] = -1
    reached = _breadth_first(starts, targets, roots, position, queue)
    count = _tarjan(starts, targets, roots, block, np.zeros((5, size), np.int64))
    bounds = np.zeros(count + 1, np.int64)
    for rank in range(reached):
        bounds[count - 1 - block[queue[rank]]] += 1
    for index in range(count):
        bounds[index + 1] += bounds[index]
    # Each bound now marks its block's end, and steps back to the beginning as the block fills.
    order = np.empty(reached, np.int32)
    for rank in range(reached):
        state = queue[rank]
        index = count - 1 - block[state]
        bounds[index] -= 1
        order[bounds[index]], position[state] = state, bounds[index]
    return order, position, bounds
