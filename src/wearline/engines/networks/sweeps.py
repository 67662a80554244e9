"""Carries a group's belief from slice to slice: forwards, and backwards from what was observed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Flags, Floats, Indices, Integers, lean_kernel, step
from wearline.engines.networks.network import Motion
from wearline.engines.networks.spaces import Space, clock_strides

_BATCH_CELLS = 200_000
"""Beliefs held at once: they stay in the processor's cache, and Ctrl-C is heard between batches."""


class Transition(NamedTuple):
    """All buckets of one step, end to end. A move's chance is `chances[place + origin + step × stride]`."""

    source: Indices
    target: Indices
    place: Indices
    chances: Floats
    first: Integers
    """This and the rest: by bucket."""
    live: Integers
    origin: Integers
    stride: Integers
    rows: Integers
    """One more than the buckets: the rows before the first, and after each."""


@step
def _eliminate(
    moves: Transition, bucket: int, time: int, given: Floats, found: Floats, backward: bool
) -> None:
    read, write = (moves.target, moves.source) if backward else (moves.source, moves.target)
    for row in range(moves.rows[bucket if backward else bucket + 1]):
        found[row] = 0.0
    shift, first = moves.origin[bucket] + time * moves.stride[bucket], moves.first[bucket]
    for signed in range(first, first + moves.live[bucket, min(time, moves.live.shape[1] - 1)]):
        edge = np.uint64(signed)  # Unsigned places spare the test for a negative index.
        chance = moves.chances[np.uint64(shift + moves.place[edge])]
        found[np.uint32(write[edge])] += given[np.uint32(read[edge])] * chance


@lean_kernel
def _carry(moves: Transition, beliefs: Floats, time: int, backward: bool, scratch: Floats) -> None:
    """From the first row of `beliefs`, which holds at `time`, fill in each other row one step further on."""
    count = len(moves.first)
    for row in range(len(beliefs) - 1):
        for turn in range(count):
            given = beliefs[row] if turn == 0 else scratch[(turn + 1) & 1]
            found = beliefs[row + 1] if turn == count - 1 else scratch[turn & 1]
            bucket, now = (count - 1 - turn, time - row - 1) if backward else (turn, time + row)
            _eliminate(moves, bucket, now, given, found, backward)


@lean_kernel
def _tally(beliefs: Floats, ends: Indices, kinds: Indices, tallies: Floats, scratch: Floats) -> None:
    """Add each state's belief to the cells in which its kind ends, which `ends` lists for each kind."""
    for row in range(len(beliefs)):
        for kind in range(len(ends)):
            scratch[kind] = 0.0
        for state in range(len(kinds)):
            if beliefs[row, state] != 0:
                scratch[np.uint32(kinds[state])] += beliefs[row, state]
        for kind in range(len(ends)):
            for column in range(ends.shape[1]):
                tallies[row, ends[kind, column]] += scratch[kind]


def transition(space: Space, motions: Sequence[Motion]) -> Transition:
    buckets, tables = space.buckets, [motion.chances().ravel() for motion in motions]
    places = []
    for bucket, motion in zip(buckets, motions, strict=True):
        gains = np.array(clock_strides(motion), dtype=np.int32) - motion.strides[0]
        places.append(
            bucket.move + bucket.clocks @ gains * motion.possible.size if len(gains) else bucket.move
        )
    return Transition(
        np.concatenate([bucket.source for bucket in buckets]),
        np.concatenate([bucket.target for bucket in buckets]),
        np.concatenate(places),
        np.concatenate(tables),
        _starts([len(bucket.source) for bucket in buckets]),
        _padded([bucket.live for bucket in buckets]),
        _starts([len(table) for table in tables]),
        np.array([motion.strides[0] * motion.possible.size for motion in motions], dtype=np.int64),
        np.array([len(space.plain), *(bucket.rows for bucket in buckets)], dtype=np.int64),
    )


def _starts(lengths: Sequence[int]) -> Integers:
    return np.cumsum([0, *lengths[:-1]], dtype=np.int64)


def _padded(rows: Sequence[Integers]) -> Integers:
    steps = np.arange(max(map(len, rows)))
    return np.array([row[np.minimum(steps, len(row) - 1)] for row in rows], dtype=np.int64)


class Sweep:
    """One group over the horizon. `cells` lists the cells of a tally to which each plain state adds."""

    def __init__(
        self, space: Space, motions: Sequence[Motion], cells: Indices, tick: Callable[[], None]
    ) -> None:
        self._moves, self._cells, self._tick = transition(space, motions), cells, tick
        self._kinds = space.plain.astype(np.int32)
        self._scratch = np.empty((2, max(int(self._moves.rows.max()), len(cells))))
        self._batch = max(1, _BATCH_CELLS // len(space.plain))
        self._start = np.zeros(len(space.plain))
        self._start[: space.starting] = joint([motion.start for motion in motions])[
            space.plain[: space.starting]
        ]

    def tally(self, allowed: Mapping[int, Flags], tallies: Floats) -> float:
        """Add the probability of each cell at each step to `tallies`, given the states `allowed` at some.

        Returns the logarithm of the probability of that evidence.
        """
        masks = {time: mask[self._kinds] for time, mask in allowed.items()}
        likelihoods = self._backward(masks)
        if likelihoods is None:
            return -math.inf
        belief, time, log_probability = self._start, 0, 0.0
        for end in sorted({0, *masks, len(tallies) - 1}):
            for first, beliefs in self._carried(belief, time, end):
                belief = beliefs[-1].copy()
                self._add(beliefs[:-1], first, likelihoods, tallies)
            if end in masks:
                belief = belief * masks[end]
                if not (share := belief.sum()):
                    return -math.inf
                belief, log_probability = belief / share, log_probability + math.log(share)
            time = end
        self._add(belief[None], time, likelihoods, tallies)
        return log_probability

    def _carried(self, belief: Floats, time: int, end: int) -> Iterator[tuple[int, Floats]]:
        """Batches of beliefs from `time` to `end`, each with its first step. A last row starts the next."""
        direction = 1 if end > time else -1
        while time != end:
            self._tick()
            beliefs = np.empty((min(self._batch, abs(end - time)) + 1, len(belief)))
            beliefs[0] = belief
            _carry(self._moves, beliefs, time, direction < 0, self._scratch)
            yield time, beliefs
            belief, time = beliefs[-1], time + direction * (len(beliefs) - 1)

    def _backward(self, masks: Mapping[int, Flags]) -> Floats | None:
        """By step before the last observation, each state's likelihood of what is still to be observed."""
        time = max(masks, default=0)
        likelihoods, likelihood = np.empty((time, len(self._kinds))), np.ones(len(self._kinds))
        for end in sorted({0, *masks}, reverse=True)[1:]:
            likelihood = likelihood * masks[time]
            if not likelihood.any():
                return None
            for first, batch in self._carried(likelihood / likelihood.max(), time, end):
                likelihoods[first - len(batch) + 1 : first] = batch[:0:-1]
            likelihood, time = likelihoods[end], end
        return likelihoods

    def _add(self, beliefs: Floats, first: int, likelihoods: Floats, tallies: Floats) -> None:
        if first < len(likelihoods):
            beliefs = beliefs * likelihoods[first : first + len(beliefs)]
            totals = beliefs.sum(axis=1, keepdims=True)
            beliefs /= np.where(totals > 0, totals, 1.0)
        _tally(beliefs, self._cells, self._kinds, tallies[first : first + len(beliefs)], self._scratch[0])


def joint(shares: Sequence[Floats]) -> Floats:
    """The probability of each plain state, where the variables are independent."""
    product = np.ones(1)
    for each in shares:
        product = np.outer(product, each).ravel()
    return product
