"""Arithmetic over parameters: parsed, never run as code, and carrying its exact derivatives."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from wearline.errors import did_you_mean

MOST_CHARACTERS = 2_000
MOST_NESTING = 50

_NUMBER = r"(?:[0-9]+(?:_[0-9]{3})*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PLAIN = re.compile(rf"\s*[-+]?{_NUMBER}\s*")
_TOKEN = re.compile(rf"\s*(?:({_NUMBER})|([^\W\d]\w*)|(\*\*|[-+*/^()]))")
_NOT_FINITE = re.compile(r"\s*[-+]?\.?(nan|inf|infinity)\s*", re.IGNORECASE)
PARAMETER_NAME = re.compile(r"[^\W\d]\w*")

_FUNCTIONS: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "exp": (math.exp, math.exp),
    "expm1": (math.expm1, math.exp),
    "log": (math.log, lambda x: 1 / x),
    "ln": (math.log, lambda x: 1 / x),
    "log10": (math.log10, lambda x: 1 / (x * math.log(10))),
    "sqrt": (math.sqrt, lambda x: 0.5 / math.sqrt(x) if x else math.inf),
}

Gradient = Mapping[str, float]
_Term = tuple[float, Gradient]


class BadValueError(ValueError):
    """One value is wrong. Whoever catches this knows where it stands."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy


class Formula(float):
    """A number that remembers its text and its derivative to each parameter."""

    text: str
    gradient: Gradient

    def __new__(cls, value: float, text: str, gradient: Gradient) -> Formula:
        number = super().__new__(cls, value)
        number.text, number.gradient = text, gradient
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (float(self), self.text, self.gradient)


def gradient_of(number: float) -> Gradient:
    """The derivative of a model's number to each parameter that it depends on."""
    return number.gradient if isinstance(number, Formula) else {}


def names_in(text: str) -> list[str]:
    """The words of a formula that may be parameters."""
    return [name for _, name, _ in _TOKEN.findall(text[:MOST_CHARACTERS]) if name]


def evaluate(text: str, parameters: Mapping[str, float]) -> float:
    """The value of `text`: a `Formula` if it names a parameter, and otherwise a plain number."""
    if len(text) > MOST_CHARACTERS:
        raise BadValueError(
            f"the formula has over {MOST_CHARACTERS:,} characters.", "Name its parts as parameters."
        )
    if _PLAIN.fullmatch(text):
        return _finite(float(text), text)
    if _NOT_FINITE.fullmatch(text) and text.strip() not in parameters:
        return _finite(math.nan, text)
    try:
        value, gradient = _Parser(text, parameters).whole()
    except BadValueError:
        raise
    except ZeroDivisionError:
        raise BadValueError(f"'{text}' divides by zero.", "Change the formula or its parameters.") from None
    except (OverflowError, ValueError):
        value, gradient = math.nan, {}
    _finite(value, text)
    return Formula(value, text.strip(), gradient) if gradient else value


def _finite(value: float, text: str) -> float:
    if not math.isfinite(value):
        raise BadValueError(f"'{text.strip()}' is not a finite number.", "Give a number such as 0.5 or 1e-4.")
    return value


def _chain(*parts: tuple[float, Gradient]) -> Gradient:
    total: dict[str, float] = {}
    for slope, gradient in parts:
        for name, derivative in gradient.items():
            total[name] = total.get(name, 0.0) + slope * derivative
    return total


class _Parser:
    """Recursive descent over + - * / ^, brackets and a few functions."""

    def __init__(self, text: str, parameters: Mapping[str, float]) -> None:
        self.text, self.parameters, self.depth = text.strip(), parameters, 0
        self.tokens: list[str] = []
        position = 0
        while position < len(self.text):
            match = _TOKEN.match(self.text, position)
            if not match:
                raise self.unreadable()
            self.tokens.append(match.group().strip())
            position = match.end()
        self.tokens.reverse()

    def unreadable(self) -> BadValueError:
        remedy = "Write a number such as 1e-4, or arithmetic over parameters such as 2 * rate."
        if re.search(r"\d,\d", self.text):
            remedy = "Use a point for decimals, and no separator for thousands."
        elif self.text.endswith("%"):
            remedy = "Write a percentage as a fraction: 0.05 for 5%."
        return BadValueError(f"'{self.text[:80]}' is not a number.", remedy)

    def take(self, *signs: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in signs else None

    def whole(self) -> _Term:
        term = self.sum()
        if self.tokens:
            raise self.unreadable()
        return term

    def sum(self) -> _Term:
        value, gradient = self.product()
        while operator := self.take("+", "-"):
            sign = 1.0 if operator == "+" else -1.0
            other, slope = self.product()
            value, gradient = value + sign * other, _chain((1.0, gradient), (sign, slope))
        return value, gradient

    def product(self) -> _Term:
        value, gradient = self.signed()
        while operator := self.take("*", "/"):
            other, slope = self.signed()
            if operator == "*":
                value, gradient = value * other, _chain((other, gradient), (value, slope))
            else:
                value, gradient = (
                    value / other,
                    _chain((1 / other, gradient), (-value / other / other, slope)),
                )
        return value, gradient

    def signed(self) -> _Term:
        self.depth += 1
        if self.depth > MOST_NESTING:
            raise BadValueError(
                f"the formula nests over {MOST_NESTING} deep.", "Name its parts as parameters."
            )
        operator = self.take("+", "-")
        value, gradient = self.signed() if operator else self.power()
        self.depth -= 1
        return (-value, _chain((-1.0, gradient))) if operator == "-" else (value, gradient)

    def power(self) -> _Term:
        base, gradient = self.atom()
        if not self.take("^", "**"):
            return base, gradient
        exponent, slope = self.signed()
        value = math.pow(base, exponent)
        by_base = exponent * math.pow(base, exponent - 1) if base or exponent >= 1 else math.inf
        return value, _chain((by_base, gradient), (value * math.log(base) if slope and base else 0.0, slope))

    def atom(self) -> _Term:
        if self.take("("):
            return self.bracketed()
        token = self.tokens.pop() if self.tokens else ""
        if _PLAIN.fullmatch(token):
            return float(token), {}
        if not PARAMETER_NAME.fullmatch(token):
            raise self.unreadable()
        if token in _FUNCTIONS and self.take("("):
            function, derivative = _FUNCTIONS[token]
            value, gradient = self.bracketed()
            return function(value), _chain((derivative(value), gradient))
        if self.take("("):
            raise BadValueError(
                f"'{token}' is not a function.", f"The functions are {', '.join(_FUNCTIONS)}."
            )
        if token not in self.parameters:
            remedy = did_you_mean(token, self.parameters, "Give a number, or define it under 'parameters'.")
            raise BadValueError(f"'{token}' is not a number or a parameter.", remedy)
        return float(self.parameters[token]), {**gradient_of(self.parameters[token]), token: 1.0}

    def bracketed(self) -> _Term:
        term = self.sum()
        if not self.take(")"):
            raise self.unreadable()
        return term
