"""From the measures to tables by measure and parameter, under the names that the user knows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearline.analyses.processes.process import SIMULATED
from wearline.analyses.processes.running import is_ever_repaired
from wearline.analyses.sensitivity.measures import Measure
from wearline.analyses.sensitivity.parameters import Parameters, counting_parameters
from wearline.analyses.sensitivity.result import Measured
from wearline.errors import listing

_Table = dict[str, dict[str, Any]]


def plain(numbers: Any) -> Measured:
    listed = np.asarray(numbers, float).tolist()
    if isinstance(listed, list):
        return tuple(None if math.isnan(each) else each for each in listed)
    return None if math.isnan(listed) else float(listed)


class Slopes:
    """The derivatives of every measure to every parameter that was asked for."""

    def __init__(self, measures: Mapping[str, Measure], named: Parameters) -> None:
        self._measures, self._named = measures, named
        counts = counting_parameters(named.model)
        self._whole = [name for name in named.asked if named.keys[name] in counts]
        self._derivatives = {key: self._derivatives_of(measure) for key, measure in measures.items()}
        self._elasticities = {key: self._elasticities_of(key) for key in measures}

    def fields(self) -> dict[str, Any]:
        """Those of the result."""
        errors = {key: self._errors_of(each) for key, each in self._measures.items() if each.slope_errors}
        ranked_by, ranking = self._ranking()
        return {
            "derivatives": _all_plain(self._derivatives),
            "elasticities": _all_plain(self._elasticities),
            "standard_errors": _all_plain(errors),
            "ranked_by": ranked_by,
            "ranking": ranking,
            "warnings": tuple(self._warnings()),
        }

    def _derivatives_of(self, measure: Measure) -> dict[str, Any]:
        """To a parameter that the measure does not depend on it is 0, unless the measure is infinite."""
        nothing, keys = np.where(np.isfinite(measure.value), 0.0, math.nan), self._named.keys
        slopes = {name: nothing + measure.slopes.get(keys[name], 0.0) for name in self._named.asked}
        return slopes | dict.fromkeys(self._whole, nothing + math.nan)

    def _elasticities_of(self, key: str) -> dict[str, Any]:
        """Over the size of the measure, so that a loss which shrinks counts as a gain."""
        size = np.where((size := np.abs(self._measures[key].value)) == 0, math.nan, size)
        with np.errstate(all="ignore"):
            slopes = self._derivatives[key].items()
            return {name: slope * self._named.value(name) / size + 0.0 for name, slope in slopes}

    def _errors_of(self, measure: Measure) -> dict[str, Any]:
        errors, nothing = measure.slope_errors or {}, np.zeros_like(measure.value)
        return {name: errors.get(self._named.keys[name], nothing) for name in self._named.asked}

    def _ranking(self) -> tuple[str | None, tuple[str, ...]]:
        """By the elasticity, at the last time, of what the owner of such a system would first ask about."""
        is_repaired = is_ever_repaired(self._named.model)
        running = ("unavailability", "steady_state_unavailability") if is_repaired else ()
        for key in (*running, "unreliability", "mttf"):
            if key in self._measures and np.size(value := self._measures[key].value):
                if key == "unreliability" and value[-1] > 0.99 and self._measures["mttf"].slopes:
                    continue  # Where failure is all but certain, nothing moves its probability.
                sizes = {name: abs(np.ravel(each)[-1]) for name, each in self._elasticities[key].items()}
                if moving := [name for name, size in sizes.items() if size > 0]:
                    return key, tuple(sorted(moving, key=lambda name: -float(f"{sizes[name]:.9g}")))
        return None, ()

    def _warnings(self) -> Iterator[str]:
        if self._whole:
            yield f"A whole number has no derivative: use --sweep for {listing(self._whole)}."
        solved = {key: each.value for key, each in self._measures.items() if each.method != SIMULATED}
        lacking = [
            name
            for name in self._named.asked
            if name not in self._whole
            and any(
                np.any(np.isnan(self._derivatives[key][name]) & np.isfinite(solved[key])) for key in solved
            )
        ]
        if lacking:
            yield f"Some derivatives cannot be had at these values: use --sweep for {listing(lacking)}."


def _all_plain(table: _Table) -> dict[str, dict[str, Measured]]:
    return {key: {name: plain(each) for name, each in row.items()} for key, row in table.items()}
