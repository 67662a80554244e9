"""Which life do the ages at failure, and of the survivors, support?"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wearline.analyses.fitted import ranking
from wearline.analyses.fitted.findings import Curve, Findings, FittedModel, ShareFailed
from wearline.analyses.fitted.settings import Settings
from wearline.engines.fitting.families import Exponential, Family, Gamma, Lognormal, Weibull
from wearline.engines.fitting.maximum import Peak, bounded_exp
from wearline.engines.fitting.nonparametric import Staircase, share_failed
from wearline.engines.fitting.sample import Floats, Lives
from wearline.errors import listing

ASSUMPTIONS = (
    "Each row is the life of a part that started as new, and all parts of a component share one life.",
    "A part is taken out of the records for reasons that have nothing to do with its being about to fail.",
)

_MOST_POINTS = 300
_CURVE_POINTS = 60
# Kolmogorov's 1% point. It is lenient for a fitted life, so a gap beyond it is a plain misfit.
_GAP_BEYOND_CHANCE = 1.63


def fit_lives(lives: Lives, settings: Settings) -> Findings:
    families: dict[str, Family] = {
        "exponential": Exponential(),
        "weibull": Weibull(settings.shape),
        "lognormal": Lognormal(),
        "gamma": Gamma(),
    }
    chosen = {kind: families[kind] for kind in settings.life or families}
    peaks, reasons = ranking.peaks_of(chosen, lives, lives.exposure)
    staircase = share_failed(lives) if lives.failures else None
    fits = ranking.ranked({kind: _described(kind, peak, lives, settings) for kind, peak in peaks.items()})
    best = ranking.best_of(fits, lives.failures)
    cautions = ranking.few_failures(lives.failures, settings)
    if best and staircase:
        cautions += ranking.left_open(fits[best]) + _cautions(peaks[best], lives, staircase)
    return Findings(
        best=best,
        fits=fits,
        not_fitted=reasons,
        counts=_counts(lives),
        remarks=tuple(_remarks(fits, best, lives)) if best else (),
        cautions=tuple(cautions),
        nonparametric=_thinned(staircase) if staircase else None,
        without_failures=ranking.without_failures(lives, settings),
    )


def _counts(lives: Lives) -> Mapping[str, int]:
    exact, running = lives.lower == lives.upper, np.isinf(lives.upper)
    kinds = {
        "exact": exact,
        "left_censored": (lives.lower == 0) & ~running,
        "interval_censored": (lives.lower > 0) & ~exact & ~running,
        "right_censored": running,
        "late_entry": lives.entry > 0,
    }
    totals = {"units": int(lives.count.sum()), "failures": int(lives.failures)}
    return totals | {kind: int((lives.count * rows).sum()) for kind, rows in kinds.items()}


def _described(kind: str, peak: Peak, lives: Lives, settings: Settings) -> FittedModel:
    family, ages = peak.family, lives.upper[np.isfinite(lives.upper)]
    times = np.geomspace(ages.min() / 1.5, max(ages.max(), lives.lower.max()) * 1.5, _CURVE_POINTS)
    return replace(
        ranking.reported(kind, peak, lives, settings),
        mean=bounded_exp(family.log_mean(*peak.point)),
        median=bounded_exp(family.log_quantile(0.5, *peak.point)),
        b10=bounded_exp(family.log_quantile(0.1, *peak.point)),
        curve=Curve(times=tuple(times.tolist()), values=tuple(_failed_by(peak, times).tolist())),
    )


def _failed_by(peak: Peak, ages: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.minimum(np.exp(peak.family.failure(np.log(ages), *peak.point).value), 1.0)


def _shown(staircase: Staircase) -> list[int]:
    """Places on the staircase, denser at both ends, where a probability plot spreads its points out."""
    size = len(staircase.ages)
    if size <= _MOST_POINTS:
        return list(range(size))
    half = np.geomspace(1, size / 2, _MOST_POINTS // 2).astype(np.int64)
    return sorted({*(half - 1).tolist(), *(size - half).tolist()})


def _thinned(staircase: Staircase) -> ShareFailed:
    shown = _shown(staircase)
    times, failed, plotted = (tuple(column[shown].tolist()) for column in staircase[:3])
    return ShareFailed(method=staircase.method, times=times, failed=failed, plotted=plotted)


def _remarks(fits: Mapping[str, FittedModel], best: str, lives: Lives) -> list[str]:
    remarks = []
    if "weibull" in fits and (shape := fits["weibull"].intervals.get("shape")) and lives.failures > 1:
        if shape.low > 1:
            remarks.append(
                "It wears out (the Weibull shape is above 1), so replacing it before it fails can pay."
            )
        elif shape.high < 1:
            remarks.append(
                "It fails early more than late (the Weibull shape is below 1): replacing it by age does "
                "harm, so look at quality and installation."
            )
        else:
            remarks.append(
                "The records neither show wear-out nor rule it out (the Weibull shape could be 1), "
                "so they make no case for replacing it by age."
            )
    if others := ranking.rivals(fits, best):
        kinds = listing(others, "or").replace("weibull", "Weibull")
        remarks.append(
            f"The records cannot tell it from the {kinds} life: check that a decision holds for each."
        )
    return remarks


def _cautions(peak: Peak, lives: Lives, staircase: Staircase) -> list[str]:
    cautions = []
    oldest = float(max(lives.lower.max(), staircase.ages.max(initial=0.0)))
    if (seen := float(_failed_by(peak, np.array([oldest]))[0])) < 0.5:
        cautions.append(
            f"The records reach an age of {oldest:,.6g}, by which the fit has {100 * seen:.2g}% failed. "
            "The mean, the median and all later ages rest on the kind of life, not on data."
        )
    if (lives.lower == lives.upper).all():
        cautions.append(
            "Every unit here has failed. If others still run, add them, or the life comes out too short."
        )
    if staircase.method == "Kaplan-Meier" and not lives.entry.any():
        gap = _widest_gap(peak, lives, staircase)
        if gap * math.sqrt(lives.failures) > _GAP_BEYOND_CHANCE:
            cautions.append(
                "Even the best life strays from the records by more than chance allows; see the probability "
                "plot. Two causes of failure may be mixed, or the ages may be those of inspections."
            )
    if lives.entry.any() and (staircase.failed[:-1] >= 1).any():
        cautions.append(
            "At some age every unit then watched failed, so the plot's points end there. The fits hold."
        )
    return cautions


def _widest_gap(peak: Peak, lives: Lives, staircase: Staircase) -> float:
    """The greatest gap from the fit to a step, as a share of all failed, while many units are at risk."""
    ordered = np.argsort(lives.lower[:: len(lives.lower) // 5000 + 1])
    ages, counts = (column[:: len(lives.lower) // 5000 + 1][ordered] for column in (lives.lower, lives.count))
    horizon = ages[min(int(np.searchsorted(np.cumsum(counts), 0.7 * counts.sum())), len(ages) - 1)]
    steps = np.flatnonzero(staircase.ages <= horizon)
    steps = steps[:: len(steps) // _MOST_POINTS + 1]
    if not len(steps):
        return 0.0
    fitted, above = _failed_by(peak, staircase.ages[steps]), staircase.failed[steps]
    below = 2 * staircase.plotted[steps] - above
    return float(np.maximum(fitted - above, below - fitted).max() / staircase.failed[-1])
