"""Checks of the options that several questions share, for the command line and for Python alike."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from numbers import Integral, Real

from wearline.errors import InputError, LimitError, Problem, did_you_mean, listing
from wearline.model.system import Model

MOST_TIMES = 100_000
MOST_JOBS = 1_024
DEFAULT_SEED = 1

Times = float | Iterable[float]
Progress = Callable[[str, float], None]
"""Told what is being done and the share that is finished. It may raise to stop the work."""


def bad_option(option: str, cause: str, remedy: str) -> InputError:
    return InputError(Problem(f"--{option.replace('_', '-')}: {cause}", remedy))


def amount(option: str, value: object, *, positive: bool = False) -> float:
    """A finite number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise bad_option(option, f"{value!r} is not a finite number.", "Give one such as 1000 or 2.5e4.")
    if (number := float(value)) < 0 or (positive and number == 0):
        cause = f"{number:g} is negative." if number < 0 else "it cannot be 0."
        raise bad_option(option, cause, f"Give a number {'above 0' if positive else 'of 0 or more'}.")
    return number


def whole(option: str, value: object, least: int, most: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    remedy = f"Give a whole number from {least:,} to {most:,}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise bad_option(option, f"{value!r} is not a whole number.", remedy)
    if not least <= int(value) <= most:
        raise bad_option(option, f"{int(value):,} is out of range.", remedy)
    return int(value)


def choice(option: str, value: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        remedy = did_you_mean(str(value), choices, f"Give {listing(choices, 'or')}.")
        raise bad_option(option, f"'{value}' is not one of {listing(choices)}.", remedy)
    return value


def names(value: str | Iterable[str]) -> tuple[str, ...]:
    """Distinct names from a list, or from text with commas."""
    parts = (part.strip() for part in value.split(",")) if isinstance(value, str) else map(str, value)
    return tuple(dict.fromkeys(part for part in parts if part))


def times(time: Times) -> tuple[float, ...]:
    """One time or several, in the order given."""
    given = tuple(time) if isinstance(time, Iterable) and not isinstance(time, str) else (time,)
    if not given:
        raise bad_option("time", "no time is given.", "Give one or more, such as 100,1000.")
    if len(given) > MOST_TIMES:
        raise LimitError(Problem(f"--time: over {MOST_TIMES:,} times are given.", "Ask for fewer."))
    return tuple(amount("time", each) for each in given)


def own_time(model: Model) -> float | None:
    """The time that a model is about: its mission's length, or else its horizon."""
    if model.missions:
        return float(model.missions.length)
    horizon = (model.operation and model.operation.horizon) or (model.risk and model.risk.horizon)
    return float(horizon) if horizon else None


def seed_of(seed: int | None) -> int:
    return DEFAULT_SEED if seed is None else whole("seed", seed, 0, 2**63 - 1)


def jobs_of(jobs: int | None) -> int:
    """The number of threads: as many as there are cores to use, unless it is given."""
    if jobs is not None:
        return whole("jobs", jobs, 1, MOST_JOBS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
