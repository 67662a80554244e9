"""Turn modules, each with an order of its variables, into a list of two-input ANDs."""

from __future__ import annotations

import numpy as np

from wearline.engines.diagrams.conjunction import DECISION, LEFT, RELEASE, RIGHT
from wearline.engines.diagrams.logic import ALL, FALSE, ODD, TRUE
from wearline.engines.diagrams.modules import Module
from wearline.engines.diagrams.store import OutOfRoomError
from wearline.engines.kernel import Indices

_BYTES_AN_INSTRUCTION = 200


class Program:
    """Instructions for `run_program`. Result 0 is the constant, so FALSE and TRUE spell themselves."""

    def __init__(self, idle: list[int], memory: float) -> None:
        self.idle, self.memory = idle, memory
        self.outputs: list[int] = []
        self.levels = 0
        self._operands = [FALSE, FALSE]

    def add(self, module: Module, order: list[int]) -> None:
        """A module below is a variable that is false while nothing has failed, negated if need be."""
        result, top = {0: FALSE}, {}
        for node in order:
            result[node], top[node] = self._emit(DECISION, self.levels) ^ self.idle[node], self.levels
            self.levels += 1
        for node, (kind, inputs) in module.gates.items():
            # Working up from the lowest input spares a walk through what has been joined so far.
            lowest_first = sorted(inputs, key=lambda literal: -top[literal >> 1])
            top[node] = top[lowest_first[-1] >> 1]
            result[node] = self._gate(
                kind, [result[literal >> 1] ^ (literal & 1) for literal in lowest_first]
            )
        self.outputs.append(result[module.root] ^ self.idle[module.root])

    def instructions(self) -> Indices:
        operands = np.array(self._operands, np.int32).reshape(-1, 2)
        program = np.zeros((len(operands), 3), np.int32)
        program[:, :RELEASE] = operands
        joins = np.flatnonzero(operands[:, LEFT] != DECISION)
        last_use = np.zeros(len(program), np.int64)
        for side in (LEFT, RIGHT):
            np.maximum.at(last_use, operands[joins, side] >> 1, joins)
        last_use[np.array(self.outputs, np.int64) >> 1] = -1
        for side in (LEFT, RIGHT):
            program[joins[last_use[operands[joins, side] >> 1] == joins], RELEASE] |= 1 << side
        return program

    def _emit(self, left: int, right: int) -> int:
        self._operands += (left, right)
        return len(self._operands) - 2

    def _both(self, left: int, right: int) -> int:
        if min(left, right) <= TRUE:
            return max(left, right) if min(left, right) == TRUE else FALSE
        return self._emit(left, right)

    def _either(self, left: int, right: int) -> int:
        return self._both(left ^ 1, right ^ 1) ^ 1

    def _gate(self, kind: int, inputs: list[int]) -> int:
        if kind not in (ALL, ODD):
            return self._vote(kind, inputs)
        joined = inputs[0]
        for other in inputs[1:]:
            if kind == ALL:
                joined = self._emit(joined, other)
            else:
                joined = self._either(self._both(joined, other ^ 1), self._both(joined ^ 1, other))
        return joined

    def _vote(self, needed: int, inputs: list[int]) -> int:
        if 2 * needed * (len(inputs) - needed + 1) * _BYTES_AN_INSTRUCTION > self.memory:
            raise OutOfRoomError
        at_least = [TRUE] + [FALSE] * needed
        for seen, literal in enumerate(inputs, 1):
            fewest = max(1, needed - (len(inputs) - seen))
            for count in range(min(seen, needed), fewest - 1, -1):
                at_least[count] = self._either(at_least[count], self._both(literal, at_least[count - 1]))
        return at_least[needed]
