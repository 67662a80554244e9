"""Do repaired units fail more often as they age?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from wearline.analyses.fitted import ranking
from wearline.analyses.fitted.findings import Curve, Findings, FittedModel, MeanCumulative
from wearline.analyses.fitted.settings import Settings
from wearline.engines.fitting.families import Exponential, Family, Weibull
from wearline.engines.fitting.maximum import Peak
from wearline.engines.fitting.repairs import Histories, as_lives, chance_units_are_alike, mean_cumulative
from wearline.engines.fitting.sample import Lives

ASSUMPTIONS = (
    "A repair is minimal: it leaves the unit as old as it was, and takes no time.",
    "The fitted processes take all units to be alike. The mean cumulative function and its errors do not.",
)
NEVER_REPLACED = 1_000_000
"""As `minimal_repairs`, more than any simulated lifetime reaches."""

_PROCESSES = {"exponential": "constant_rate", "weibull": "power_law"}
_CURVE_POINTS = 60


def fit_repairs(histories: Histories, settings: Settings) -> Findings:
    lives = as_lives(histories)
    families: dict[str, Family] = {"constant_rate": Exponential(), "power_law": Weibull(settings.shape)}
    chosen = {_PROCESSES[life]: families[_PROCESSES[life]] for life in settings.life or _PROCESSES}
    peaks, reasons = ranking.peaks_of(chosen, lives, lives.exposure)
    fits = ranking.ranked({name: _described(name, peak, lives, settings) for name, peak in peaks.items()})
    best = ranking.best_of(fits, lives.failures)
    cautions = ranking.few_failures(lives.failures, settings)
    cautions += ranking.left_open(fits[best]) if best else []
    if best and len(histories.end) > 2:
        location, log_spread = peaks[best].point
        if chance_units_are_alike(histories, float(np.exp(location)), float(np.exp(-log_spread))) < 0.01:
            cautions.append(
                "Some units need far more repairs than others, so the intervals of the fit are too narrow. "
                "Look for what sets them apart, and fit them separately."
            )
    return Findings(
        best=best,
        fits=fits,
        not_fitted=reasons,
        counts={"units": len(histories.end), "failures": int(lives.failures)},
        remarks=tuple(_remarks(fits)) if lives.failures > 1 else (),
        cautions=tuple(cautions),
        without_failures=ranking.without_failures(lives, settings),
        mean_cumulative=_mean_cumulative(histories, settings.confidence) if lives.failures else None,
    )


def _described(name: str, peak: Peak, lives: Lives, settings: Settings) -> FittedModel:
    if name == "power_law":
        fit = ranking.reported("weibull", peak, lives, settings, minimal_repairs=NEVER_REPLACED)
    else:
        fit = ranking.reported("exponential", peak, lives, settings)
    times = np.linspace(0, lives.lower.max(), _CURVE_POINTS + 1)
    repairs = -peak.family.survival(np.log(times[1:]), *peak.point).value
    return replace(fit, curve=Curve(times=tuple(times.tolist()), values=(0.0, *repairs.tolist())))


def _mean_cumulative(histories: Histories, confidence: float) -> MeanCumulative:
    ages, mean, error = mean_cumulative(histories)
    if len(histories.end) == 1:  # One unit shows no scatter between units, so a Poisson count's stands in.
        error = np.sqrt(mean)
    factor = np.exp(NormalDist().inv_cdf((1 + confidence) / 2) * error / mean)
    columns = {
        "times": ages,
        "mean": mean,
        "standard_error": error,
        "low": mean / factor,
        "high": mean * factor,
    }
    return MeanCumulative(**{name: tuple(column.tolist()) for name, column in columns.items()})


def _remarks(fits: Mapping[str, FittedModel]) -> list[str]:
    if "power_law" not in fits or not (shape := fits["power_law"].intervals.get("shape")):
        return []
    if shape.low > 1:
        return ["Repairs come more often with age (the shape is above 1), so an overhaul can pay."]
    if shape.high < 1:
        return [
            "Repairs come less often with age (the shape is below 1), so replacing a unit by age does harm."
        ]
    return [
        "The records show no trend with age (the shape could be 1), so they make no case for an overhaul."
    ]
