"""From the peak of a likelihood to a reported fit, and the order of merit among fits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from wearline.analyses.fitted.findings import Bounds, FittedModel, WithoutFailures
from wearline.analyses.fitted.settings import Settings
from wearline.engines.fitting.families import Family
from wearline.engines.fitting.maximum import (
    Estimated,
    Peak,
    estimates,
    fits_one_instant,
    least_scale,
    maximise,
)
from wearline.engines.fitting.sample import Lives, arrange
from wearline.errors import listing

FEW_FAILURES = 10
CLOSE_IN_AICC = 2.0

# With this many failures the two kinds of interval agree to a few percent of their width.
_FAILURES_FOR_WALD = 2000
_ASSUMED_SHAPES = (1.5, 2.0, 3.0)
_METHOD_NAMES = {
    "likelihood": "likelihood ratio",
    "wald": "Wald, on the logarithm of each positive parameter",
}

NO_FAILURE = "No unit has failed, so the likelihood has no maximum: any longer life fits better."
ONE_INSTANT = (
    "Every failure could lie at one same age, with no unit known to have outlived it, so the records "
    "set no limit to how sharp the wear-out is."
)
NONE_SEEN_WORKING = "No unit is known to have worked for any time, so any shorter life fits better."
NO_PEAK = "The search found no maximum at finite parameters: these records cannot fix this kind of life."


def peaks_of(
    families: Mapping[str, Family], lives: Lives, exposure: float
) -> tuple[dict[str, Peak], dict[str, str]]:
    """The families that have a maximum, and for the others the reason why not."""
    if not lives.failures or exposure <= 0:
        return {}, dict.fromkeys(families, NONE_SEEN_WORKING if lives.failures else NO_FAILURE)
    sample, instant = arrange(lives), fits_one_instant(lives)
    peaks, reasons = {}, {}
    for name, family in families.items():
        if instant and len(family.parameters) > 1:
            reasons[name] = ONE_INSTANT
        elif peak := maximise(family, sample):
            peaks[name] = peak
        else:
            reasons[name] = NO_PEAK
    return peaks, reasons


def reported(kind: str, peak: Peak, lives: Lives, settings: Settings, **beside: int) -> FittedModel:
    """The fit of a life of this `kind`, whose component also has the keys `beside`."""
    method = settings.intervals or ("wald" if lives.failures >= _FAILURES_FOR_WALD else "likelihood")
    estimated = estimates(peak, settings.confidence, profile=method == "likelihood")
    values = {name: found.value for name, found in estimated.items()}
    if kind == "weibull" and settings.shape is not None:
        values["shape"] = settings.shape
    model = {"life": {kind: values}, **beside}
    return fitted_model(
        estimated, _METHOD_NAMES[method], peak.top.value, float(lives.count.sum()), model, values
    )


def fitted_model(
    estimated: Mapping[str, Estimated],
    method: str,
    log_likelihood: float,
    observations: float,
    model: Mapping[str, Any] | None,
    values: Mapping[str, float] | None = None,
) -> FittedModel:
    free = len(estimated)
    spare = observations - free - 1
    return FittedModel(
        parameters=values or {name: found.value for name, found in estimated.items()},
        standard_errors={name: found.standard_error for name, found in estimated.items()},
        intervals={name: Bounds(low=found.low, high=found.high) for name, found in estimated.items()},
        interval_method=method,
        log_likelihood=log_likelihood,
        aicc=2 * free * (1 + (free + 1) / spare) - 2 * log_likelihood if spare > 0 else None,
        model=model,
        yaml=None if model is None else "\n".join(f"{key}: {flow(value)}" for key, value in model.items()),
    )


def ranked(fits: Mapping[str, FittedModel]) -> Mapping[str, FittedModel]:
    """By AICc. Those that have none come last, the simplest first."""

    def rank(name: str) -> tuple[float, int, float]:
        fit = fits[name]
        return math.inf if fit.aicc is None else fit.aicc, len(fit.intervals), -fit.log_likelihood

    return {name: fits[name] for name in sorted(fits, key=rank)}


def best_of(fits: Mapping[str, FittedModel], failures: float) -> str | None:
    """The first in rank; but a single failure gives no shape, where a fit without one stands ready."""
    simple = [name for name, fit in fits.items() if len(fit.intervals) == 1]
    return next(iter(simple if failures < 2 and simple else fits), None)


def rivals(fits: Mapping[str, FittedModel], best: str) -> list[str]:
    """The other fits that the records cannot tell from the best."""
    least = fits[best].aicc
    return [
        name
        for name, fit in fits.items()
        if name != best and (least is None or fit.aicc is None or fit.aicc - least < CLOSE_IN_AICC)
    ]


def without_failures(lives: Lives, settings: Settings) -> WithoutFailures | None:
    if lives.failures or lives.exposure <= 0:
        return None
    mean = least_scale(lives, 1.0, settings.confidence)
    shapes = (settings.shape,) if settings.shape else _ASSUMED_SHAPES
    scales = {f"{shape:g}": least_scale(lives, shape, settings.confidence) for shape in shapes}
    return WithoutFailures(greatest_rate=1 / mean, least_mean_life=mean, least_weibull_scale=scales)


def left_open(fit: FittedModel) -> list[str]:
    names = [
        name
        for name, ends in fit.intervals.items()
        if math.inf in (-ends.low, ends.high) or (ends.low == 0 and name != "mu")
    ]
    return [f"The records set no limit to the {listing(names)}: do not rely on this fit."] if names else []


def few_failures(failures: float, settings: Settings) -> list[str]:
    if not 0 < failures < FEW_FAILURES:
        return []
    hint = (
        "" if settings.shape else " If like parts have a known Weibull shape, give it as the option 'shape'."
    )
    if failures == 1:
        return [f"One failure gives a rough rate, and says next to nothing about wear.{hint}"]
    return [
        f"Only {failures:.0f} failures: the estimates are rough, and their intervals may be too narrow.{hint}"
    ]


def flow(value: Any) -> str:
    """YAML on one line. An exponent gets a point before it, without which some readers see text."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {flow(inner)}" for key, inner in value.items()) + "}"
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return text.replace("e", ".0e") if "e" in text and "." not in text else text
