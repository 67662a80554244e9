"""The balance equations of a chain: what flows into each state flows out of it."""

from __future__ import annotations

import numpy as np

from wearline.engines.kernel import Flags
from wearline.engines.markov.blocks import blocks_of
from wearline.engines.markov.chain import Graph, Numbers
from wearline.engines.markov.elimination import Allowance, eliminate, substitute
from wearline.engines.markov.relaxation import NotSettledError, Relaxation
from wearline.errors import LimitError, Problem

QUICK = Allowance(work=3e7, entries=1_000_000)
PATIENT = Allowance(work=2e10, entries=60_000_000)
QUICK_ROUNDS, PATIENT_ROUNDS = 150, 3_000


class Balance:
    """Solves x (exits + leak - rates) = inflow, block by block, among the states that `start` leads to.

    Each block is eliminated where that is cheap, and iterated otherwise. Should an iteration be slow,
    both methods are tried again with far more patience.
    """

    def __init__(self, graph: Graph, leak: Numbers, start: Numbers, allowance: Allowance = QUICK) -> None:
        self._graph, self._leak = graph, leak
        self._blocks = blocks_of(graph.starts, graph.targets, np.flatnonzero(start))
        self._rounds = QUICK_ROUNDS
        self._prepare(allowance)

    def _prepare(self, allowance: Allowance) -> None:
        self._relaxations: dict[int, Relaxation] = {}
        factors = eliminate(self._graph, self._leak, self._blocks, allowance)
        if not factors.eliminated.all():  # Give back the memory of the attempts.
            used = factors.starts[-1]
            factors = factors._replace(
                columns=factors.columns[:used].copy(), entries=factors.entries[:used].copy()
            )
        self._factors = factors
        for block in np.flatnonzero(~factors.eliminated).tolist():
            self._relaxations[block] = Relaxation(self._graph, self._leak, self._blocks, block, _improve)

    def closed(self) -> Flags:
        """The reachable states of the classes that nothing leaves."""
        flags, bounds = np.zeros(len(self._leak), np.bool_), self._blocks.bounds
        flags[self._blocks.order] = self._factors.closed.repeat(bounds[1:] - bounds[:-1])
        return flags

    def solve(self, inflow: Numbers) -> Numbers:
        """With initial probabilities as inflow: the mean time in each state, or if closed its limit."""
        try:
            return self._solve(inflow)
        except NotSettledError:
            if self._rounds == PATIENT_ROUNDS:
                cause = f"The balance equations of a chain of {len(inflow):,} states do not settle."
                raise LimitError(Problem(cause, "Use 'simulate'.")) from None
        self._rounds = PATIENT_ROUNDS
        self._prepare(PATIENT)
        return self.solve(inflow)

    def _solve(self, inflow: Numbers) -> Numbers:
        order, bounds = self._blocks.order, self._blocks.bounds
        flow, rungs, done = inflow[order], np.empty(len(order), np.int32), 0
        for block, relaxation in self._relaxations.items():
            substitute(self._graph, self._blocks, self._factors, done, block, flow, rungs)
            part, done = flow[bounds[block] : bounds[block + 1]], block
            part[:] = relaxation.solve(part, self._rounds)
        substitute(self._graph, self._blocks, self._factors, done, len(bounds) - 1, flow, rungs)
        solution = np.zeros(len(inflow), inflow.dtype)
        solution[order] = flow
        return solution

    def improve(self, guess: Numbers, inflow: Numbers) -> Numbers:
        """For a chain of one block: the solution if that is cheap, or else something nearer than `guess`."""
        if not self._relaxations:
            return self._solve(inflow)
        order, better = self._blocks.order, np.empty_like(guess)
        better[order] = self._relaxations[0].improve(guess[order], inflow[order])
        return better


def _improve(graph: Graph, leak: Numbers, inflow: Numbers, guess: Numbers, work: float) -> Numbers:
    return Balance(graph, leak, inflow, Allowance(work, QUICK.entries)).improve(guess, inflow)
