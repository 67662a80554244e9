"""The values that `--sweep` gives a parameter."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np

from wearline.analyses.options import bad_option
from wearline.errors import InputError

MOST_VALUES = 1_000
DEFAULT_COUNT = 11

Sweeps = str | Iterable[str] | Mapping[str, str | Iterable[float]]

_USAGE = "Write it like mu=0.01:0.1:10 (from, to, how many), mu=1e-4:1:5:log or mu=0.01,0.02,0.05."


def swept_values(sweep: Sweeps | None) -> dict[str, tuple[float, ...]]:
    """Each parameter's values, from "NAME=RANGE", a list of such, or a mapping to ranges or lists."""
    if isinstance(sweep, Mapping):
        return {str(name): _values(given) for name, given in sweep.items()}
    values = {}
    for text in [sweep] if isinstance(sweep, str) or not isinstance(sweep, Iterable | None) else sweep or ():
        name, sign, given = str(text).rpartition("=")
        if not sign or not name.strip():
            raise _bad(f"'{text}' is not NAME=RANGE.")
        if name.strip() in values:
            raise _bad(f"'{name.strip()}' is swept twice.")
        values[name.strip()] = _values(given)
    return values


def _values(given: str | Iterable[float]) -> tuple[float, ...]:
    if isinstance(given, str):
        text = given.replace("..", ":")
        values = _range(text) if ":" in text else tuple(map(_number, text.split(",")))
    else:
        values = tuple(map(_number, given if isinstance(given, Iterable) else [given]))
    _check_count(len(values))
    return values


def _range(text: str) -> tuple[float, ...]:
    fields = text.split(":")
    is_log = fields[-1].strip() == "log"
    if len(fields) - is_log not in (2, 3):
        raise _bad(f"'{text}' is not a range.")
    first, last, count = (*map(_number, fields[: len(fields) - is_log]), float(DEFAULT_COUNT))[:3]
    if not count.is_integer() or count < 2:
        raise _bad(f"a range has a whole number of values, 2 or more, and not {count:g}.")
    _check_count(count)
    if is_log and not (first > 0 and last > 0):
        raise _bad("a logarithmic range lies above 0.")
    spaced = (np.geomspace if is_log else np.linspace)(first, last, int(count))
    return tuple(float(f"{value:.14g}") for value in spaced)


def _number(given: object) -> float:
    try:
        number = float(given) if isinstance(given, str | Real) else math.nan
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise _bad(f"'{given}' is not a finite number.")
    return number


def _check_count(count: float) -> None:
    if not 1 <= count <= MOST_VALUES:
        raise bad_option("sweep", f"it has {count:,.0f} values.", f"Give 1 to {MOST_VALUES:,}.")


def _bad(cause: str) -> InputError:
    return bad_option("sweep", cause, _USAGE)
