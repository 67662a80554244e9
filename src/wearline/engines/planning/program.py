"""A mixed-integer linear program, written a row at a time and solved by HiGHS."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wearline.engines.kernel import Floats

Terms = list[tuple[int, float]]
"""A sum of variables, each with its coefficient."""

ONE = 0
"""The variable that is always 1, for constant terms."""

_INFEASIBLE = 2
_FAINTEST = 1e-7


class Solution(NamedTuple):
    """No solution is below `bound`, which is infinite if there is none. `values` is the best one found."""

    values: Floats | None
    bound: float


def times(factor: float, terms: Iterable[tuple[int, float]]) -> Terms:
    return [(variable, factor * coefficient) for variable, coefficient in terms]


def total(variables: Iterable[int], coefficient: float = 1.0) -> Terms:
    return [(variable, coefficient) for variable in variables]


class Program:
    def __init__(self) -> None:
        self.highest, self.whole = [1.0], [False]
        self.rows: list[tuple[Terms, float, float]] = [([(ONE, 1.0)], 1.0, 1.0)]

    def variable(self, highest: float = 1.0, *, whole: bool = False) -> int:
        """A new variable from 0 to `highest`."""
        self.highest.append(highest)
        self.whole.append(whole)
        return len(self.highest) - 1

    def named(self, terms: Terms, highest: float = math.inf) -> int:
        """A variable for a sum that is never negative, so that many rows can share it."""
        variable = self.variable(min(highest, self.highest_of(terms)))
        self.equal([(variable, 1.0)], terms)
        return variable

    def highest_of(self, terms: Terms) -> float:
        return sum(coefficient * self.highest[at] for at, coefficient in terms if coefficient > 0)

    def above(self, lines: list[Terms]) -> int:
        """A variable that is at least each of the sums."""
        variable = self.variable(max(map(self.highest_of, lines)))
        for line in lines:
            self.at_most(line, [(variable, 1.0)])
        return variable

    def at_most(self, smaller: Terms, larger: Terms) -> None:
        self.rows.append((smaller + times(-1.0, larger), -math.inf, 0.0))

    def equal(self, one: Terms, other: Terms) -> None:
        self.rows.append((one + times(-1.0, other), 0.0, 0.0))

    def minimise(self, objective: Terms, seconds: float, tick: Callable[[], None]) -> Solution:
        from scipy.optimize import Bounds, LinearConstraint, milp

        constraints = LinearConstraint(*self._conditioned())
        costs = np.zeros(len(self.highest))
        for variable, coefficient in objective:
            costs[variable] += coefficient
        # The presolver has cut off the best solution of such programs, and saves no time on them.
        options: Any = {"time_limit": max(seconds, 1e-3), "mip_rel_gap": 0.0, "presolve": False}
        with _hushed():
            answer = _interruptibly(
                lambda: milp(
                    costs,
                    constraints=constraints,
                    integrality=np.array(self.whole, dtype=np.uint8),
                    bounds=Bounds(0.0, np.array(self.highest)),
                    options=options,
                ),
                tick,
            )
        if answer.status == _INFEASIBLE:
            return Solution(None, math.inf)
        bound = answer.mip_dual_bound if answer.status < _INFEASIBLE else None
        return Solution(answer.x, -math.inf if bound is None or math.isnan(bound) else float(bound))

    def _conditioned(self) -> tuple[Any, Floats, Floats]:
        """The rows and their limits, without the terms that are too faint for the solver beside the others.

        The limits widen by all that those terms could add, so no solution is lost.
        """
        from scipy.sparse import coo_array

        sums, lowest, highest = zip(*self.rows, strict=True)
        rows = np.repeat(np.arange(len(sums)), [len(terms) for terms in sums])
        columns, coefficients = zip(*(term for terms in sums for term in terms), strict=True)
        matrix = coo_array((coefficients, (rows, columns)), shape=(len(sums), len(self.highest)))
        matrix.sum_duplicates()
        largest = np.zeros(len(sums))
        np.maximum.at(largest, matrix.row, np.abs(matrix.data))
        faint = np.abs(matrix.data) < _FAINTEST * np.maximum(largest, 0.1)[matrix.row]
        lost = faint * matrix.data * np.array(self.highest)[matrix.col]
        added, taken = (np.bincount(matrix.row, side, len(sums)) for side in (lost.clip(0), (-lost).clip(0)))
        matrix.data[faint] = 0.0
        matrix.eliminate_zeros()
        return matrix.tocsr(), np.array(lowest) - added, np.array(highest) + taken


def _interruptibly(work: Callable[[], Any], tick: Callable[[], None]) -> Any:
    """Do the work in a thread, since Ctrl-C cannot reach into the solver."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.2)
        tick()
    return future.result()


_standard_output = threading.Lock()


@contextmanager
def _hushed() -> Iterator[None]:
    """Some releases of HiGHS print debugging lines whatever they are told, and would spoil the JSON."""
    with _standard_output:
        saved = None
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            saved = os.dup(1)
            os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            if saved is not None:
                os.dup2(saved, 1)
                os.close(saved)
