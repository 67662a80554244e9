"""A continuous-time Markov chain, and the graph of rates that the solvers work on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearline.engines.kernel import Flags, Floats, Indices, Integers, lean_kernel

Numbers = NDArray[Any]
"""Floats, or complex numbers whose imaginary part carries a derivative (see `derivatives`)."""

Watch = Callable[[float], None]
"""Told the share of a long solution that is done. It may raise to stop the work."""

DUAL_UNIT = 2.0**-80
"""The scale of a carried derivative: so small that its square never reaches a float's last digit."""


@dataclass(frozen=True, eq=False)
class Chain:
    """Transitions grouped by source: those of state i are `starts[i]` to `starts[i + 1]`.

    A rate or an initial probability is a pure coefficient times one of a few `values`, so the same
    chain serves for other values and for derivatives. Parallel edges, loops and zero rates are fine.
    """

    starts: Integers
    targets: Indices
    terms: Indices
    coefficients: Floats
    values: Numbers
    down: Flags
    initial_states: Indices
    initial_terms: Indices
    initial_coefficients: Floats

    @property
    def size(self) -> int:
        return len(self.down)

    def initial(self) -> Numbers:
        """The probability of each state at time 0."""
        probabilities = np.zeros(self.size, self.values.dtype)
        shares = self.initial_coefficients * self.values[self.initial_terms]
        np.add.at(probabilities, self.initial_states, shares)
        return probabilities


class Graph(NamedTuple):
    """Transitions with their rates worked out, and no loops or zero rates."""

    starts: Integers
    targets: Indices
    rates: Numbers


class Flows(NamedTuple):
    """A chain ready to solve. The columns of `rewards` are: up, down, and the rate from up to down."""

    graph: Graph
    exits: Numbers
    rewards: Numbers
    initial: Numbers


class Measures(NamedTuple):
    """What a chain does at each of some times. `frequency` is the flow from up states to down states."""

    up: Numbers
    down: Numbers
    frequency: Numbers
    up_time: Numbers
    down_time: Numbers


def chain_of(
    size: int, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, down: ArrayLike, initial: int = 0
) -> Chain:
    """A chain from a list of transitions and a flag for each state. Value k is the rate of transition k."""
    origins = np.asarray(sources, np.int64)
    order = np.argsort(origins, kind="stable")
    return Chain(
        starts=np.searchsorted(origins[order], np.arange(size + 1)).astype(np.int64),
        targets=np.asarray(targets, np.int32)[order],
        terms=order.astype(np.int32),
        coefficients=np.ones(len(order)),
        values=np.append(np.asarray(rates, np.float64), 1.0),
        down=np.asarray(down, np.bool_),
        initial_states=np.array([initial], np.int32),
        initial_terms=np.array([len(order)], np.int32),
        initial_coefficients=np.ones(1),
    )


def absorbing(chain: Chain) -> Chain:
    """The chain that stops at its first failure."""
    counts = chain.starts[1:] - chain.starts[:-1]
    if not counts[chain.down].any():
        return chain
    kept = np.repeat(~chain.down, counts)
    return replace(
        chain,
        starts=np.append(0, np.cumsum(counts * ~chain.down)),
        targets=chain.targets[kept],
        terms=chain.terms[kept],
        coefficients=chain.coefficients[kept],
    )


def flows_of(chain: Chain) -> Flows:
    """Work out the rates of a chain."""
    kind, edges = chain.values.dtype, len(chain.targets)
    starts, targets = np.empty(chain.size + 1, np.int64), np.empty(edges, np.int32)
    rates, exits, rewards = np.empty(edges, kind), np.zeros(chain.size, kind), np.zeros((chain.size, 3), kind)
    written = (chain.starts, chain.targets, chain.terms, chain.coefficients, chain.values, chain.down)
    _work_out(written, (starts, targets, rates), exits, rewards)
    return Flows(Graph(starts, targets[: starts[-1]], rates[: starts[-1]]), exits, rewards, chain.initial())


@lean_kernel
def _work_out(written: Any, graph: Any, exits: Numbers, rewards: Numbers) -> None:
    starts, targets, terms, coefficients, values, down = written
    new_starts, new_targets, rates = graph
    count = 0
    for state in range(len(down)):
        new_starts[state] = count
        rewards[state, 1 if down[state] else 0] = 1.0
        for edge in range(starts[state], starts[state + 1]):
            target, rate = targets[edge], coefficients[edge] * values[terms[edge]]
            if target != state and rate != 0:
                new_targets[count], rates[count] = target, rate
                count += 1
                exits[state] += rate
                if down[target] and not down[state]:
                    rewards[state, 2] += rate
    new_starts[len(down)] = count


def parts(numbers: Numbers) -> Floats:
    """The same memory as floats: a value and its carried derivative lie side by side."""
    return numbers.view(np.float64)


def magnitudes(numbers: Numbers) -> Floats:
    """The size against which to judge an error in each of `parts(numbers)`. Never zero."""
    sizes = np.abs(parts(np.ascontiguousarray(numbers)))
    if numbers.dtype.kind == "c":
        sizes[..., 1::2] += DUAL_UNIT * sizes[..., ::2]
    return np.maximum(sizes, 1e-290, out=sizes)
