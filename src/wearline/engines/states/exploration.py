"""Runs the search in batches, gives it room within stated limits, and puts the chain together."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.engines.gate_tables import NOBODY
from wearline.engines.kernel import Floats, Integers, Records
from wearline.engines.markov.chain import Chain
from wearline.engines.states.fingerprint import blank_tally
from wearline.engines.states.hashing import numbering
from wearline.engines.states.moves import DRAW, ENDLESS, MOVE, NO_ROOM, PLAY, Game
from wearline.engines.states.remainder import blank_remainder
from wearline.engines.states.search import BEFORE_START, CURSOR, Edges, Found, Scratch, Search, search
from wearline.engines.states.snapshots import MOST_NODES, SNAPSHOT, WEAR, Snapshots
from wearline.engines.states.tables import StateTables

DESCRIBED_STATES = 200
EDGES_A_STATE = 20
"""The limit on transitions is this many times that on states."""
BYTES_A_STATE = 400
"""And so is the limit on the memory for states that wait to be expanded."""

_WORK_A_BATCH = 5_000_000
_LEAST_ALLOWANCE = 50_000
_LEAST_SHARE = 0.1


class TooLargeError(Exception):
    """The chain passes a limit. The message ends the sentence "The chain has ..."."""


class Explored(NamedTuple):
    chain: Chain
    gradient: dict[str, Floats]
    passing: Integers
    """An edge for each system failure that the ends of that edge do not show, as with instant repair."""
    stopped: int
    """The state that stands for every way of having failed, or NOBODY."""
    first_states: Records
    """The snapshots of the nodes in the first few states."""


def explore(
    tables: StateTables, state_limit: int, work_limit: float, progress: Callable[[float], None] | None = None
) -> Explored:
    """The chain of all states that can be reached. `progress` is told the share of those found that are done.

    Work is counted in visits to a node of the tree, so that the limit does not depend on the machine.
    """
    if max(len(tables.plant.parts), len(tables.gates.tree.edges)) > MOST_NODES:
        raise TooLargeError(f"a tree of over {MOST_NODES:,} nodes or inputs")
    if tables.starts > max(state_limit, _LEAST_ALLOWANCE):
        raise TooLargeError(f"over {state_limit:,} ways to start")
    exploration = _Exploration(tables, state_limit)
    while not exploration.run_batch():
        done = exploration.share_done
        if exploration.work > work_limit * max(done, _LEAST_SHARE):
            raise TooLargeError(
                f"over {exploration.size:,} states, too many to explore quickly in so large a tree"
            )
        if progress:
            progress(done)
    return exploration.result()


def _edge_buffer(size: int) -> Edges:
    kinds: tuple[Any, ...] = (np.int64, np.int32, np.int32, np.float64, np.int8)
    return Edges(*(np.empty(size, kind) for kind in kinds))


def _with_rows(rows: NDArray[Any], count: int) -> NDArray[Any]:
    larger = np.empty((count, *rows.shape[1:]), rows.dtype)
    larger[: len(rows)] = rows
    return larger


class _Exploration:
    def __init__(self, tables: StateTables, state_limit: int) -> None:
        self.tables, self.limit, self.allowance = tables, state_limit, max(state_limit, _LEAST_ALLOWANCE)
        plant, nodes = tables.plant, len(tables.gates.names)
        self.state = tables.gates.blank_state()
        wear, trail = np.zeros(tables.rules.components, WEAR), np.zeros(4 * len(plant.parts), DRAW)
        self.game = Game(wear, np.zeros(1, PLAY), trail, numbering(256))
        moves = np.zeros(2 * len(plant.parts) + 1, MOVE)
        self.scratch = Scratch(blank_remainder(plant), blank_tally(len(plant.parts)), moves)
        snapshots = Snapshots(np.empty((256, nodes), SNAPSHOT), np.empty((256, len(plant.marked)), np.int16))
        cursor = np.array([(BEFORE_START, 0, NOBODY, 0, 0, 0)], CURSOR)
        self.found = Found(numbering(1024), np.empty(1024, np.bool_), snapshots, cursor)
        self.buffer = _edge_buffer(4096)
        self.columns: list[list[NDArray[Any]]] = [[] for _ in Edges._fields]
        self.edges = self.work = 0
        self.first_states: Records = None

    @property
    def size(self) -> int:
        return int(self.found.states.counts[0])

    @property
    def share_done(self) -> float:
        return max(int(self.found.cursor[0]["source"]), 0) / max(self.size, 1)

    def run_batch(self) -> bool:
        """Returns whether the search is complete."""
        tables, cursor, nodes = self.tables, self.found.cursor[0], len(self.tables.plant.parts)
        cursor["budget"] = budget = 1 + _WORK_A_BATCH // nodes
        trouble = search(
            Search(
                tables.gates.tree,
                tables.plant,
                tables.rules,
                self.state,
                self.game,
                self.scratch,
                self.found,
                self.buffer,
            )
        )
        source, _, _, edges, sources, unspent = cursor.item()
        self.work += (budget - unspent) * nodes * (1 + tables.rules.refinements)
        self._take_edges(sources, edges)
        cursor["edges"] = cursor["sources"] = 0
        self._check_limits(trouble)
        if trouble == NO_ROOM:
            self._make_room(source, is_stuck=not sources)
        return bool(source == self.size)

    def _take_edges(self, sources: int, edges: int) -> None:
        self.columns[0].append(self.buffer.ends[:sources] + self.edges)
        columns: tuple[Any, ...] = self.buffer[1:]
        for pieces, column in zip(self.columns[1:], columns, strict=True):
            pieces.append(column[:edges].copy())
        self.edges += edges

    def _check_limits(self, trouble: int) -> None:
        if trouble == ENDLESS:
            raise TooLargeError("an instant in which things go on happening without end")
        if self.size > self.limit:
            raise TooLargeError(f"over {self.limit:,} states")
        if (
            max(self.edges, len(self.buffer.targets), 4 * self.game.terms.counts[0])
            > EDGES_A_STATE * self.allowance
        ):
            raise TooLargeError(f"over {EDGES_A_STATE * self.allowance:,} transitions")

    def _make_room(self, source: int, is_stuck: bool) -> None:
        """Enlarge whatever is nearly full."""
        found, game = self.found, self.game
        game.play[:], game.trail[:] = 0, 0
        if 2 * game.terms.counts[0] > len(game.terms.keys):
            self.game = game._replace(terms=numbering(4 * len(game.terms.keys), game.terms))
        if self.size == len(found.down):
            capacity = self.size * (4 if self.size < 2**18 else 2)
            found = found._replace(
                states=numbering(capacity, found.states), down=_with_rows(found.down, capacity)
            )
        if is_stuck or len(self.buffer.targets) < min(self.edges, 2**20):
            self.buffer = _edge_buffer(2 * len(self.buffer.targets))
        is_full = self.size - found.cursor[0]["first_saved"] == len(found.snapshots.nodes)
        self.found = found._replace(snapshots=self._waiting_from(max(source, 0))) if is_full else found

    def _waiting_from(self, source: int) -> Snapshots:
        """The snapshots without those that are done with, and with as much room again."""
        old, cursor = self.found.snapshots, self.found.cursor[0]
        self._keep_first_states()
        done, cursor["first_saved"] = source - cursor["first_saved"], source
        rows = max(len(old.nodes), 2 * (self.size - source))
        if rows * (old.nodes[0].nbytes + old.marks[0].nbytes) > BYTES_A_STATE * self.allowance:
            raise TooLargeError(
                f"more than {BYTES_A_STATE * self.allowance / 1e6:,.0f} MB of unexplored states"
            )
        # As bytes, which NumPy copies many times as fast as records.
        nodes = _with_rows(old.nodes[done:].view(np.uint8), rows).view(SNAPSHOT)
        return Snapshots(nodes, _with_rows(old.marks[done:], rows))

    def _keep_first_states(self) -> None:
        if self.first_states is None:
            self.first_states = self.found.snapshots.nodes[: min(self.size, DESCRIBED_STATES)]

    def result(self) -> Explored:
        self._keep_first_states()
        ends, targets, terms, coefficients, passing = (_joined(pieces) for pieces in self.columns)
        keys = self.game.terms.keys[: self.game.terms.counts[0]].view(np.int64)
        values, gradient = self.tables.factors.products(keys[:, 0], keys[:, 1])
        initial = int(ends[0])
        chain = Chain(
            starts=ends - initial,
            targets=targets[initial:],
            terms=terms[initial:],
            coefficients=coefficients[initial:],
            values=values,
            down=self.found.down[: self.size],
            initial_states=targets[:initial],
            initial_terms=terms[:initial],
            initial_coefficients=coefficients[:initial],
        )
        stopped = int(self.found.cursor[0]["stopped"])
        hidden = passing[initial:].nonzero()[0]
        return Explored(chain, gradient, hidden.repeat(passing[initial:][hidden]), stopped, self.first_states)


def _joined(pieces: list[NDArray[Any]]) -> NDArray[Any]:
    """The pieces as one array. They are given up, so that only one column is ever held twice."""
    whole = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    pieces.clear()
    return whole
