"""The options of `fit` that concern the fitting, and not the reading."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wearline.errors import InputError, Problem, did_you_mean, listing
from wearline.formats.records.options import RECORD_OPTIONS, as_list
from wearline.formats.tables.table import cell_text

LIVES = ("exponential", "weibull", "lognormal", "gamma")
INTERVAL_METHODS = ("likelihood", "wald")
FIT_OPTIONS = (
    "component",
    "life",
    "shape",
    "confidence",
    "intervals",
    "threshold",
    "new_level",
    *RECORD_OPTIONS,
)

_ONLY_FOR = {
    "life": ("lives", "repairs"),
    "shape": ("lives", "repairs"),
    "intervals": ("lives", "repairs"),
    "threshold": ("degradation",),
    "new_level": ("degradation",),
}


@dataclass(frozen=True)
class Settings:
    life: tuple[str, ...] = ()
    shape: float | None = None
    confidence: float = 0.95
    intervals: str | None = None
    threshold: float | None = None
    new_level: float | None = None

    def check_kind(self, kind: str, file: str) -> None:
        """Refuse an option that these records would ignore."""
        for name, kinds in _ONLY_FOR.items():
            if getattr(self, name) not in (None, ()) and kind not in kinds:
                cause = f"The option '{name}' does not apply, since the records were read as {kind}."
                raise InputError(Problem(cause, "Leave it out, or set the option 'kind'.", file=file))
        if kind == "repairs" and set(self.life) - {"weibull", "exponential"}:
            remedy = "Choose weibull for the power-law process, or exponential for a constant rate."
            raise InputError(Problem("A repair history takes no lognormal or gamma life.", remedy, file=file))


def settings_from(given: Mapping[str, Any]) -> Settings:
    for name in sorted(given.keys() - set(FIT_OPTIONS)):
        remedy = did_you_mean(name, FIT_OPTIONS, f"The options are {listing(FIT_OPTIONS, most=30)}.")
        raise InputError(Problem(f"A fit has no option '{name}'.", remedy))
    lives = tuple(dict.fromkeys(_choice(name, "life", LIVES) for name in as_list(given.get("life"))))
    shape, confidence = _number(given, "shape"), _number(given, "confidence")
    if shape is not None and not 0.01 <= shape <= 1000:
        raise InputError(
            Problem(f"A Weibull shape of {shape:g} is out of range.", "Give one from 0.01 to 1000.")
        )
    if shape is not None and set(lives) - {"weibull"}:
        raise InputError(
            Problem("A known shape is a Weibull life's.", "Leave out the option 'life' or 'shape'.")
        )
    if confidence is not None and not 0.5 <= confidence <= 0.999999:
        remedy = "Give a share from 0.5 to 0.999999, such as 0.9."
        raise InputError(Problem(f"A confidence of {confidence:g} is out of range.", remedy))
    method = given.get("intervals")
    return Settings(
        life=("weibull",) if shape else lives,
        shape=shape,
        confidence=confidence or Settings.confidence,
        intervals=None if method is None else _choice(cell_text(method), "intervals", INTERVAL_METHODS),
        threshold=_number(given, "threshold"),
        new_level=_number(given, "new_level"),
    )


def _choice(word: str, option: str, choices: tuple[str, ...]) -> str:
    if word.lower() not in choices:
        remedy = did_you_mean(word, choices, f"Choose {listing(choices, 'or')}.")
        raise InputError(Problem(f"'{word}' is no choice for the option '{option}'.", remedy))
    return word.lower()


def _number(given: Mapping[str, Any], name: str) -> float | None:
    if given.get(name) is None:
        return None
    try:
        value = float(given[name])
    except (TypeError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(
            Problem(f"The option '{name}' is '{given[name]}'.", "Give a plain number, such as 2.5.")
        )
    return value
