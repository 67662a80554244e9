"""Build the diagrams of modules: the small ones together, and each large one by a race of variable orders."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearline.engines.diagrams.conjunction import run_program
from wearline.engines.diagrams.modules import Module
from wearline.engines.diagrams.ordering import candidate_orders
from wearline.engines.diagrams.program import Program
from wearline.engines.diagrams.store import POSITION, STEPS_A_TURN, Allowance, OutOfRoomError, Store
from wearline.engines.kernel import Indices

_MOST_VARIABLES_UNRACED = 16
_HEAD_START = 150_000
"""Steps that the first order runs alone: about what it costs to prepare the others."""
_LEADERS_SHARE = 6
"""How many steps the order that is furthest on gets for each step of a rival."""


class Part(NamedTuple):
    """The diagrams of some modules, with levels and nodes counted from 0."""

    nodes: Indices
    modules: list[Module]
    orders: list[list[int]]
    roots: Indices


class Attempt:
    """A build under way, which can be left and taken up again."""

    def __init__(
        self, modules: list[Module], orders: list[list[int]], idle: list[int], allowed: Allowance
    ) -> None:
        self.modules, self.orders, self.watch = modules, orders, allowed.watch
        program = Program(idle, allowed.memory)
        for module, order in zip(modules, orders, strict=True):
            program.add(module, order)
        self.outputs = np.array(program.outputs, np.int32)
        self.instructions = program.instructions()
        self.results = np.zeros(len(self.instructions), np.int32)
        self.store = Store(max(map(len, orders)), allowed.memory, expected=4 * len(self.instructions))

    @property
    def position(self) -> int:
        return int(self.store.tables.counters[POSITION])

    def advance(self, steps: int) -> bool:
        """Work for about this many steps, and say whether the build is done."""
        end = self.store.steps + steps
        while self.store.steps < end:
            turn = min(end - self.store.steps, STEPS_A_TURN)
            if run_program(self.store.turn(self.results, turn), self.instructions, self.results):
                return True
            self.watch(self.position / len(self.instructions))
        return False

    def complete(self) -> Part:
        while not self.advance(STEPS_A_TURN):
            pass
        roots = self.results[self.outputs >> 1] ^ (self.outputs & 1)
        return Part(self.store.finish(roots), self.modules, self.orders, roots)


def build(modules: list[Module], idle: list[int], allowed: Allowance) -> Iterator[Part]:
    """The diagrams of `modules`, in the same sequence, which share one allowance."""
    start = 0
    for index, module in enumerate([*modules, None]):
        if module and (len(module.gates) < 2 or len(module.variables) <= _MOST_VARIABLES_UNRACED):
            continue
        if small := modules[start:index]:
            orders = [
                next(candidate_orders(each)) if len(each.gates) > 1 else each.variables for each in small
            ]
            yield (part := Attempt(small, orders, idle, allowed).complete())
            allowed = allowed.less(part.nodes.nbytes)
        if module:
            yield (part := _race(module, idle, allowed))
            allowed = allowed.less(part.nodes.nbytes)
        start = index + 1


def _race(module: Module, idle: list[int], allowed: Allowance) -> Part:
    """All orders work through the same gates, so the one that is furthest on gets most of the time.

    Turns are counted in steps, never in seconds, so that a tree always gets the same diagram.
    """
    orders = candidate_orders(module)
    field = [Attempt([module], [next(orders)], idle, allowed)]
    steps, late_starters = _HEAD_START, True
    while field:
        try:
            if _advance(field, steps, allowed):
                del field[1:]
                return field[0].complete()
        except OutOfRoomError:
            del field[0]
        if late_starters:
            field += [Attempt([module], [order], idle, allowed) for order in orders]
            late_starters = False
        if field:
            steps = _bring_forward(field)
    raise OutOfRoomError


def _bring_forward(field: list[Attempt]) -> int:
    """Put first the attempt whose turn it is, and say for how many steps."""
    field.sort(key=lambda attempt: (-attempt.position, attempt.store.steps))
    leader, neediest = field[0], min(field, key=lambda attempt: attempt.store.steps)
    if neediest.store.steps < _fair_steps(leader.store.steps):
        field.remove(neediest)
        field.insert(0, neediest)
    return max(field[0].store.steps // 4, 30_000)


def _fair_steps(leaders_steps: int) -> int:
    return min(leaders_steps, _HEAD_START // 2 + leaders_steps // _LEADERS_SHARE)


def _advance(field: list[Attempt], steps: int, allowed: Allowance) -> bool:
    """Give the first attempt its turn. Where memory is short, those furthest behind leave the race."""
    runner = field[0]
    while len(field) > 1 and sum(each.store.size for each in field) + runner.store.size > allowed.memory:
        last = min(field, key=lambda attempt: (attempt.position, -attempt.store.steps))
        if last is runner:
            raise OutOfRoomError
        field.remove(last)
    runner.store.memory = allowed.memory - sum(each.store.size for each in field[1:])
    return runner.advance(min(steps, STEPS_A_TURN))
