"""How fast do units wear, and how long has each one left?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearline.analyses.fitted import ranking
from wearline.analyses.fitted.findings import Curve, Findings, RemainingLife, UnitState
from wearline.analyses.fitted.settings import Settings
from wearline.engines.fitting.sample import Flags, Floats, Integers
from wearline.engines.fitting.wiener import Steps, WienerPeak, fit_wiener, misfit, passage_quantile
from wearline.errors import InputError, Problem, listing

ASSUMPTIONS = (
    "Wear is a Wiener process with one drift and one volatility for all units, read without error.",
    "A unit fails when its wear first reaches the threshold. Its remaining life counts from its latest "
    "reading, and takes the fitted drift and volatility as exact.",
)

_MOST_POINTS_A_PATH = 200
_BEYOND_CHANCE = 0.01


class Paths(NamedTuple):
    """One component's readings, in order of unit and time."""

    unit: Integers
    time: Floats
    reading: Floats
    threshold: Floats
    line: Integers
    from_new: bool
    unit_names: Sequence[str]
    file: str


class _Scale(NamedTuple):
    """Wear is `sign` × (reading − `new`): it starts at 0 and rises, as in a model."""

    sign: float
    new: float

    def wear(self, reading: Floats | float) -> Floats:
        return np.asarray(self.sign * (reading - self.new) + 0.0)


def fit_wear(paths: Paths, settings: Settings) -> Findings:
    continues = np.diff(paths.unit) == 0
    first = np.concatenate([[True], ~continues])
    threshold = _threshold(paths, settings)
    scale, remarks = _scale_of(paths, first, threshold, settings)
    wear = scale.wear(paths.reading)
    limit = None if threshold is None else float(scale.wear(threshold))
    if limit is not None and limit <= 0:
        cause = f"A new unit, at {scale.new:g}, would already be at or past the threshold of {threshold:g}."
        raise InputError(Problem(cause, "Correct the option 'threshold' or 'new_level'.", file=paths.file))
    steps = Steps(paths.unit[1:][continues], np.diff(paths.time)[continues], np.diff(wear)[continues])
    peak = fit_wiener(steps, settings.confidence)
    units = _states(paths, first, wear, limit, peak, settings.confidence)
    counts = {"units": len(units), "readings": len(wear)}
    if peak is None:
        reason = _why_not(steps)
        return Findings(not_fitted={"wiener": reason}, counts=counts, threshold=threshold, units=units)

    estimates = {"drift": peak.drift, "volatility": peak.volatility}
    model = None
    if limit is not None and peak.drift.value > 0:
        level = {"level": float(wear[-1])} if len(units) == 1 else {}
        values = {name: found.value for name, found in estimates.items()}
        model = {"life": {"wiener": {"threshold": limit, **level, **values}}}
    fit = ranking.fitted_model(
        estimates, "exact, from t and chi-squared", peak.log_likelihood, len(steps.time), model
    )
    return Findings(
        best="wiener",
        fits={"wiener": fit},
        counts=counts,
        remarks=(*_remarks(units, threshold), *remarks),
        cautions=tuple(_cautions(steps, peak, paths.line[1:][continues])),
        threshold=threshold,
        units=units,
    )


def _threshold(paths: Paths, settings: Settings) -> float | None:
    given = np.unique(paths.threshold[~np.isnan(paths.threshold)])
    if settings.threshold is None and len(given) > 1:
        cause = f"One component has the thresholds {listing([f'{value:g}' for value in given])}."
        raise InputError(Problem(cause, "Give it one, or set the option 'threshold'.", file=paths.file))
    return settings.threshold if settings.threshold is not None or not len(given) else float(given[0])


def _scale_of(
    paths: Paths, first: Flags, threshold: float | None, settings: Settings
) -> tuple[_Scale, list[str]]:
    """Which way wear goes, and from what reading."""
    starts, ends = paths.reading[first], paths.reading[np.roll(first, -1)]
    at_birth = starts[paths.time[first] == 0] if paths.from_new else starts[:0]
    new = (
        settings.new_level if settings.new_level is not None or not len(at_birth) else float(at_birth.mean())
    )
    if threshold is None:
        falling = ends.sum() < starts.sum()
    elif new is None:  # Units may all be past the threshold already, so their trend must agree.
        falling = threshold < np.median(starts) and ends.sum() <= starts.sum()
    else:
        falling = threshold < new
    remarks = []
    if new is None:
        new = float(starts.max()) if falling else 0.0
        remarks.append(
            f"No reading is of a new unit, so that is taken as {new:g}; the option 'new_level' sets it."
        )
    if falling or new:
        way = "fall below" if falling else "rise above"
        remarks.append(
            f"A model counts wear upwards from 0, so levels here are the {way} a new unit's {new:.6g}."
        )
    return _Scale(-1.0 if falling else 1.0, new), remarks


def _why_not(steps: Steps) -> str:
    if not len(steps.time):
        return "No unit has two readings, so no change in level has been seen."
    drift = steps.rise.sum() / steps.time.sum()
    return f"The readings rise by {drift:.4g} in a unit of time with no scatter, so they give no volatility."


def _states(
    paths: Paths, first: Flags, wear: Floats, limit: float | None, peak: WienerPeak | None, confidence: float
) -> dict[str, UnitState]:
    starts = np.flatnonzero(first)
    ends = np.append(starts[1:], len(first))
    past = np.maximum.reduceat(wear, starts) >= (math.inf if limit is None else limit)
    remaining: Sequence[RemainingLife | None] = [None] * len(starts)
    if limit is not None and peak and peak.drift.value > 0:
        remaining = _remaining(np.where(past, 0.0, limit - wear[ends - 1]), peak, confidence)
    states = {}
    for start, end, is_past, life in zip(starts, ends, past.tolist(), remaining, strict=True):
        shown = np.arange(end - 1, start - 1, -((end - start) // _MOST_POINTS_A_PATH + 1))[::-1]
        states[paths.unit_names[paths.unit[start]]] = UnitState(
            time=float(paths.time[end - 1]),
            reading=float(paths.reading[end - 1]),
            level=float(wear[end - 1]),
            past_threshold=None if limit is None else is_past,
            remaining_life=life,
            path=Curve(times=tuple(paths.time[shown].tolist()), values=tuple(paths.reading[shown].tolist())),
        )
    return states


def _remaining(margins: Floats, peak: WienerPeak, confidence: float) -> list[RemainingLife]:
    drift, volatility, left = peak.drift.value, peak.volatility.value, margins > 0
    figures = np.zeros((4, len(margins)))
    figures[0] = margins / drift
    for place, share in enumerate((0.5, (1 - confidence) / 2, (1 + confidence) / 2), start=1):
        figures[place, left] = passage_quantile(share, margins[left], drift, volatility)
    return [
        RemainingLife(mean=mean, median=median, low=low, high=high)
        for mean, median, low, high in figures.T.tolist()
    ]


def _remarks(units: dict[str, UnitState], threshold: float | None) -> list[str]:
    if threshold is None:
        return ["For remaining lives and a model, give the reading at failure as the option 'threshold'."]
    remarks = []
    if past := [name for name, state in units.items() if state.past_threshold]:
        remarks.append(f"Already at or past the threshold: {listing(past)}.")
    lives = {name: life.low for name, state in units.items() if (life := state.remaining_life) and life.low}
    if len(lives) > 1 or (lives and past):
        remarks.append(f"The next to need work is {min(lives, key=lives.__getitem__)}.")
    return remarks


def _cautions(steps: Steps, peak: WienerPeak, lines: Integers) -> list[str]:
    cautions, signs = [], misfit(steps, peak.drift.value)
    if peak.drift.value <= 0:
        cautions.append("The readings do not move towards the threshold, so they give no life.")
    elif peak.drift.low <= 0:
        cautions.append("The drift could be 0, so the remaining lives may be far too short or too long.")
    if signs.chance_of_oddest_step < _BEYOND_CHANCE / 10:
        cautions.append(
            f"The reading on line {lines[signs.oddest_step]} jumps far more than the rest. Correct it if it "
            "is a slip; if the part was renewed, give the new one a name of its own."
        )
    if signs.chance_of_one_drift < _BEYOND_CHANCE:
        cautions.append(
            "Units wear at clearly different speeds. The one drift gives fast units too long a life and slow "
            "ones too short a life; the option 'by' with the units' column fits each on its own."
        )
    if signs.chance_of_no_noise < _BEYOND_CHANCE:
        cautions.append(
            "Rises and falls alternate, as errors of measurement make them, so the volatility is too high."
        )
    return cautions
