"""Arithmetic that keeps both its value and, where it has parameters, its text in the model's own notation."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from wearline.model.formula import MOST_CHARACTERS

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OPERATORS: dict[str, tuple[Callable[[float, float], float], int]] = {
    "+": (operator.add, _SUM),
    "-": (operator.sub, _SUM),
    "*": (operator.mul, _PRODUCT),
    "/": (operator.truediv, _PRODUCT),
    "^": (math.pow, _POWER),
}


class Term(NamedTuple):
    """`value` is NaN where there is none. A term is `timed` if it depends on the mission time."""

    value: float
    text: str | None = None
    binding: int = _ATOM
    timed: bool = False
    slope: Term | None = None
    """Given if the term is this times the mission time."""
    decay: Term | None = None
    """Given if the term is exp(−decay × the mission time)."""
    life: dict[str, Any] | None = None
    """Given if the term is the failure probability of this life at the mission time."""

    @property
    def data(self) -> float | str:
        """As a number of the model is written."""
        return self.text or self.value

    @property
    def is_spelt(self) -> bool:
        """Whether `data` holds for every mission time."""
        return not self.timed or self.text is not None


def computed(function: Callable[..., Any], *values: float) -> float:
    try:
        return float(function(*values))
    except (ArithmeticError, ValueError):
        return math.nan


def _operand(term: Term, binding: int) -> str:
    if term.text is None:
        number = repr(term.value).removesuffix(".0")
        return f"({number})" if term.value < 0 else number
    return term.text if term.binding >= binding else f"({term.text})"


def _made(value: float, text: str, binding: int, *parts: Term) -> Term:
    spelt = any(part.text for part in parts) and all(part.is_spelt for part in parts)
    # Timed parameters are written out at each use, which could double the text at each level.
    kept = text[: MOST_CHARACTERS + 1] if spelt else None
    return Term(value, kept, binding, any(part.timed for part in parts))


def joined(left: Term, sign: str, right: Term) -> Term:
    if sign == "*" and (left == Term(1.0) or right == Term(1.0)):
        return right if left == Term(1.0) else left
    if sign == "*" and left == Term(-1.0):
        return negated(right)
    function, binding = _OPERATORS[sign]
    text = f"{_operand(left, binding + (sign == '^'))} {sign} {_operand(right, binding + 1)}"
    term = _made(computed(function, left.value, right.value), text, binding, left, right)
    if sign in "*/" and left.slope and not right.timed:
        return term._replace(slope=joined(left.slope, sign, right))
    if sign == "*" and right.slope and not left.timed:
        return term._replace(slope=joined(left, sign, right.slope))
    if sign == "-" and left == Term(1.0) and right.decay:
        return term._replace(life={"exponential": {"rate": right.decay.data}})
    return term


def negated(term: Term) -> Term:
    negative = _made(-term.value, f"-{_operand(term, _ATOM)}", _SUM, term)
    return negative._replace(slope=negated(term.slope)) if term.slope else negative


def called(name: str, term: Term) -> Term:
    """One of the functions that the model's formulas have."""
    result = _made(computed(getattr(math, name), term.value), f"{name}({_operand(term, _SUM)})", _ATOM, term)
    return result._replace(decay=negated(term.slope)) if name == "exp" and term.slope else result


def failure_probability(hazard: Term) -> Term:
    """1 − exp(−hazard), without the rounding of a small one."""
    return negated(called("expm1", negated(hazard)))
