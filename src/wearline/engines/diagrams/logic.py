"""Boolean formulas in a normal form, with constants folded and equal gates shared.

A *literal* is twice a node's number, plus one where it is negated. Node 0 is the constant, the leaves come
next, and each gate comes after its inputs. An OR is held as the negation of an AND of negations.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

FALSE, TRUE = 0, 1
ALL, ODD = 0, -1
"""Kinds of gate. Any other kind is the number of inputs that a vote needs."""


class Gate(NamedTuple):
    kind: int
    inputs: tuple[int, ...]


_NO_GATE = Gate(ALL, ())


class Logic:
    """A growing set of formulas over a fixed number of independent leaves."""

    def __init__(self, leaves: int) -> None:
        self.leaves = leaves
        self.gates = [_NO_GATE] * (leaves + 1)
        """By node; the constant and the leaves have no inputs."""
        self._known: dict[Gate, int] = {}

    def leaf(self, index: int) -> int:
        return 2 * (index + 1)

    def all_of(self, inputs: Iterable[int]) -> int:
        distinct = dict.fromkeys(inputs)
        distinct.pop(TRUE, None)
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE
        if len(distinct) < 2:
            return next(iter(distinct), TRUE)
        return self._add(ALL, distinct)

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in inputs]) ^ 1

    def at_least(self, needed: int, inputs: Iterable[int]) -> int:
        """An input that is given twice counts twice."""
        given = list(inputs)
        needed -= given.count(TRUE)
        undecided = [literal for literal in given if literal > TRUE]
        if needed <= 0 or needed > len(undecided):
            return TRUE if needed <= 0 else FALSE
        if needed == 1:
            return self.any_of(undecided)
        return self.all_of(undecided) if needed == len(undecided) else self._add(needed, undecided)

    def odd_of(self, inputs: Iterable[int]) -> int:
        """True when an odd number of the inputs are: exclusive or."""
        negated, unpaired = 0, set[int]()
        for literal in inputs:
            negated ^= literal & 1
            unpaired ^= {literal & ~1}
        unpaired.discard(FALSE)
        return (self._add(ODD, unpaired) if len(unpaired) > 1 else next(iter(unpaired), FALSE)) ^ negated

    def gate(self, kind: int, inputs: Iterable[int]) -> int:
        if kind == ALL:
            return self.all_of(inputs)
        return self.odd_of(inputs) if kind == ODD else self.at_least(kind, inputs)

    def gates_below(self, root: int) -> list[int]:
        """The nodes of the gates that `root` depends on, itself included, each after its inputs."""
        reached = bytearray((root >> 1) + 1)
        reached[-1] = 1
        found = []
        for node in range(root >> 1, self.leaves, -1):
            if reached[node]:
                found.append(node)
                for literal in self.gates[node].inputs:
                    reached[literal >> 1] = 1
        return found[::-1]

    def _add(self, kind: int, inputs: Iterable[int]) -> int:
        gate = Gate(kind, tuple(sorted(inputs)))
        node = self._known.setdefault(gate, len(self.gates))
        if node == len(self.gates):
            self.gates.append(gate)
        return 2 * node
