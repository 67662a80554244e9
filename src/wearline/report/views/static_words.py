"""Phrases that the views of static trees share."""

from __future__ import annotations

from wearline.report.numbers import Units, probability


def at_time(time: float | None, units: Units) -> str:
    """A phrase with its leading space, or nothing where time plays no part."""
    return "" if time is None else f" at {'' if units.time_unit else 'time '}{units.time(time)}"


def top_sentence(measure: str, value: float, when: str, ignores_repair: bool = False) -> str:
    state = "is down" if measure == "unavailability" else "is failed"
    named = " (an unavailability)" if measure == "unavailability" else ""
    opening = "Without repair, the" if ignores_repair else "The"
    return f"{opening} probability that the system {state}{when} is {probability(value)}{named}."


def constant_sentence(top: str, always_failed: bool) -> str:
    if always_failed:
        return f"The system is always failed: '{top}' holds whatever the components do."
    return f"The system is never failed: no failures can cause '{top}'."
