"""Headings and units, whatever their case, spacing and spelling."""

from __future__ import annotations

import re
import unicodedata

# A month is a twelfth of the Julian year.
_HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "day": 24.0, "week": 168.0, "month": 730.5, "year": 8766.0}
_MEASURES = (_HOURS, {"km": 1.0, "mile": 1.609344}, {"cycle": 1.0, "kilocycle": 1e3, "megacycle": 1e6})
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours stunden heures horas",
    "day": "d day days tage jours dias",
    "week": "wk wks week weeks",
    "month": "mo mth mths month months monate mois meses",
    "year": "y yr yrs year years jahre ans anos",
    "km": "km kms kilometre kilometres kilometer kilometers",
    "mile": "mi mile miles",
    "cycle": "cycle cycles",
    "kilocycle": "kcycles kilocycle kilocycles",
    "megacycle": "megacycle megacycles",
    **{name: f"{name} {name}s" for name in ("revolution", "landing", "flight", "demand", "operation")},
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")


def tidy(text: str) -> str:
    """Text without stray spaces and invisible marks, and with each accented letter as one character."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", text))
    return " ".join(text.split())


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: "Install_Date " is "install date"."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(_WORD.findall(_HUMP.sub(" ", text).casefold()))


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's plain words, and what it says in brackets: "Age (h)" is ("age", "h")."""
    bracketed = " ".join(_BRACKETED.findall(heading)).strip()
    words = plain(_BRACKETED.sub(" ", heading))
    return (words, bracketed) if words else (plain(bracketed), bracketed)


def unit_named(text: str) -> str | None:
    """The one spelling of a unit of time or use: "Hrs" and "operating hours" are "h"."""
    words = plain(text).split()
    if len(words) == 2 and words[0] in ("in", "operating", "running", "run", "calendar", "flight", "engine"):
        words = words[1:]
    return _UNITS.get(words[0]) if len(words) == 1 else None


def in_plural(unit: str) -> str:
    return {"s": "seconds", "min": "minutes", "h": "hours", "km": "km"}.get(unit) or (
        f"{unit}s" if unit in _SPELLINGS else unit
    )


def conversion(source: str, target: str) -> float | None:
    """How many of `target` make one `source`, or None where they measure different things."""
    source, target = (unit_named(unit) or plain(unit) for unit in (source, target))
    if source == target:
        return 1.0
    for measure in _MEASURES:
        if source in measure and target in measure:
            return measure[source] / measure[target]
    return None
