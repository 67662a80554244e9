"""The chain of a model's `markov` section, ready for the solvers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wearline.engines.kernel import Floats
from wearline.engines.markov.chain import Chain, chain_of
from wearline.model.formula import gradient_of
from wearline.model.system import Model


@dataclass(frozen=True, eq=False)
class WrittenChain:
    """`gradient` has the derivative of the chain's values to each parameter that they depend on."""

    chain: Chain
    gradient: Mapping[str, Floats]
    names: tuple[str, ...]

    def describe(self, state: int) -> str:
        return self.names[state]


def written_chain(model: Model) -> WrittenChain:
    """The chain as written, with the initial state first and the transitions out of down states kept."""
    if (markov := model.markov) is None:
        lines = "markov:\n  initial: good\n  up: [good]\n  transitions:\n    - {from: good, to: bad, rate: 1}"
        raise model.lacks("a Markov chain", lines)
    names, up = tuple(dict.fromkeys((markov.initial, *markov.states))), set(markov.up)
    number = {name: index for index, name in enumerate(names)}
    edges = [(source, move) for move in markov.transitions for source in move.sources]
    chain = chain_of(
        len(names),
        [number[source] for source, _ in edges],
        [number[move.to] for _, move in edges],
        [move.rate for _, move in edges],
        [name not in up for name in names],
    )
    gradient: dict[str, Floats] = {}
    for edge, (_, move) in enumerate(edges):
        for parameter, slope in gradient_of(move.rate).items():
            if parameter not in gradient:
                gradient[parameter] = np.zeros(len(chain.values))
            gradient[parameter][edge] = slope
    return WrittenChain(chain, gradient, names)
