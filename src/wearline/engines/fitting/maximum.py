"""Maximum likelihood by Newton's method, and confidence intervals from the likelihood's own shape.

The methods are those of Meeker and Escobar, *Statistical Methods for Reliability Data* (1998), chapter 8.
"""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from wearline.engines.fitting.families import Family, Parameter
from wearline.engines.fitting.likelihood import Height, height
from wearline.engines.fitting.sample import Ages, Floats, Lives, Sample

_MOST_STEPS = 200
_MOST_HALVINGS = 25
_MOST_PROFILE_POINTS = 60
_MOST_PROFILE_STEPS = 15
_LONGEST_STEP_IN_B = 1.5
_ROWS_FOR_A_FIRST_LOOK = 4000
_LARGEST_LOG = 230.0
"""A parameter beyond 1e±100 times the data is no estimate."""
_FARTHEST_END = 70.0
_FARTHEST_END_IN_B = 12.0
"""An end of an interval beyond 1e±30 times a scale, or 1e±5 times a shape, is given as 0 or ∞."""


class Peak(NamedTuple):
    """The maximum of a likelihood. Its `top` is in the sample's centred coordinates."""

    family: Family
    sample: Sample
    top: Height
    covariance: Floats

    @property
    def point(self) -> tuple[float, float]:
        """The coordinates in the records' own unit of time."""
        return float(self.top.point[0]) + self.sample.centre, float(self.top.point[1])


class Estimated(NamedTuple):
    value: float
    standard_error: float
    low: float
    high: float


def fits_one_instant(lives: Lives) -> bool:
    """Whether every unit could have failed at one age. The likelihood then rises for ever with the shape."""
    return bool(lives.lower.max() <= lives.upper.min())


@np.errstate(all="ignore")
def maximise(family: Family, sample: Sample) -> Peak | None:
    """The maximum, or None unless the search has settled on a true peak at finite parameters."""
    directions = np.eye(2)[:, : len(family.parameters)]
    top, settled = _climb(family, sample, _first_guess(family, sample), directions)
    if not settled:
        return None
    if any(abs(np.dot(parameter.weights, top.point)) > _LARGEST_LOG for parameter in family.parameters):
        return None
    covariance = directions @ np.linalg.inv(directions.T @ -top.hessian @ directions) @ directions.T
    return Peak(family, sample, top, covariance)


@np.errstate(all="ignore")
def estimates(peak: Peak, confidence: float, *, profile: bool) -> dict[str, Estimated]:
    """Each parameter with its likelihood-ratio interval, or without `profile` its Wald interval."""
    found: dict[str, Estimated] = {}
    for parameter in sorted(peak.family.parameters, key=lambda each: each.weights[0] != 0):
        # Records that leave the shape open fix no scale either, though a search near the peak may find ends.
        if any(shape.low == 0 or shape.high == math.inf for shape in found.values()):
            least = 0.0 if parameter.logarithmic else -math.inf
            found[parameter.name] = _estimate(peak, parameter, confidence, False)._replace(
                low=least, high=math.inf
            )
        else:
            found[parameter.name] = _estimate(peak, parameter, confidence, profile)
    return {parameter.name: found[parameter.name] for parameter in peak.family.parameters}


def _estimate(peak: Peak, parameter: Parameter, confidence: float, profile: bool) -> Estimated:
    weights = np.array(parameter.weights, dtype=np.float64)
    middle = float(weights @ peak.point)
    error = math.sqrt(weights @ peak.covariance @ weights)
    reach = NormalDist().inv_cdf((1 + confidence) / 2)
    below = _profile_distance(peak, -weights, reach) if profile else reach * error
    above = _profile_distance(peak, weights, reach) if profile else reach * error
    if not parameter.logarithmic:
        return Estimated(middle, error, middle - below, middle + above)
    value = bounded_exp(middle)
    return Estimated(value, value * error, bounded_exp(middle - below), bounded_exp(middle + above))


def bounded_exp(power: float) -> float:
    return math.exp(power) if power < 709 else math.inf


def least_scale(lives: Lives, shape: float, confidence: float) -> float:
    """With no failure seen, the Weibull scale under which that would have been too lucky to believe."""
    oldest = float(lives.lower.max())
    worn = float((lives.count * ((lives.lower / oldest) ** shape - (lives.entry / oldest) ** shape)).sum())
    return oldest * bounded_exp(math.log(worn / -math.log1p(-confidence)) / shape) if worn > 0 else 0.0


def _first_guess(family: Family, sample: Sample) -> Floats:
    if sample.size > 10 * _ROWS_FOR_A_FIRST_LOOK and (rough := maximise(family, _thinned(sample))):
        return rough.top.point
    b = family.b_for(sample.spread) if family.fixed_b is None else family.fixed_b
    # With the median at the oldest age, no row is far out in the steep right tail.
    oldest = max(ages.logs.max(initial=0.0) for ages in (sample.exact, sample.running, sample.between))
    guesses = [np.array([age - family.log_quantile(0.5, 0.0, b), b]) for age in (0.0, oldest)]
    return max(guesses, key=lambda guess: height(family, sample, guess).value)


def _thinned(sample: Sample) -> Sample:
    """Every so-manyth row of each kind, weighted to stand for the rest."""

    def rows(ages: Ages) -> slice:
        return slice(None, None, len(ages.logs) // _ROWS_FOR_A_FIRST_LOOK + 1)

    def thin(ages: Ages) -> Ages:
        return Ages(ages.logs[rows(ages)], ages.weights[rows(ages)] * rows(ages).step)

    return sample._replace(
        exact=thin(sample.exact),
        running=thin(sample.running),
        before=thin(sample.before),
        between=thin(sample.between),
        between_upper=sample.between_upper[rows(sample.between)],
    )


def _climb(family: Family, sample: Sample, start: Floats, directions: Floats) -> tuple[Height, bool]:
    """The highest point reached from `start` along the columns of `directions`, and whether it is a peak."""
    here = height(family, sample, start)
    if here.value == -math.inf:
        return here, False
    for _ in range(_MOST_STEPS):
        step, concave = _newton_step(here, directions)
        # On a slope that levels off for ever the gain vanishes too, but the step stays long.
        length = max(abs(step[0]) / max(sample.spread, abs(here.point[0])), abs(step[1]))
        gain = float(step @ here.gradient)
        if concave and gain < 1e-9 and length < 1e-6:
            return here._replace(point=here.point + step, value=here.value + gain / 2), True
        higher = _ascend(family, sample, here, step)
        if higher is None or abs(higher.point[0]) > 2 * _LARGEST_LOG:
            break
        here = higher
    return here, False


def _newton_step(here: Height, directions: Floats) -> tuple[Floats, bool]:
    """Newton's step, turned uphill where the surface is not concave, and whether it is."""
    curvature = directions.T @ -here.hessian @ directions
    units = np.sqrt(np.maximum(np.abs(np.diag(curvature)), 1e-100))
    bends, axes = np.linalg.eigh(np.nan_to_num(curvature / units / units[:, None]))
    slopes = axes.T @ (directions.T @ here.gradient / units)
    step = directions @ (axes @ (slopes / np.maximum(np.abs(bends), 1e-12)) / units)
    return step, bool(bends.min() > 1e-10 and units.min() > 1e-5)


def _ascend(family: Family, sample: Sample, here: Height, step: Floats) -> Height | None:
    longest_in_a = 10 * max(sample.spread, abs(here.point[0]), 1.0)
    step = step / max(1.0, abs(step[1]) / _LONGEST_STEP_IN_B, abs(step[0]) / longest_in_a)
    for _ in range(_MOST_HALVINGS):
        there = height(family, sample, here.point + step)
        if there.value >= here.value - _rounding(sample, here):
            return there
        step = step / 2
    return None


def _rounding(sample: Sample, here: Height) -> float:
    return 1e-12 * (1 + abs(here.value) + abs(sample.constant))


def _profile_distance(peak: Peak, weights: Floats, reach: float) -> float:
    """How far `weights` · point can rise before the best likelihood there has fallen by reach² ÷ 2.

    The root of twice the fall is almost linear in the distance, so Newton's method on it needs few
    steps. Each starts from the farthest point known to be inside, and stays within the bracket.
    Where no end is found, the interval is left open: too wide, and never too narrow.
    """
    free = len(peak.family.parameters) == 2
    across = np.array([[-weights[1]], [weights[0]]]) if free else np.empty((2, 0))
    along = weights / (weights @ weights)
    inside, near, far, stride = peak.top, 0.0, math.inf, math.inf
    distance = min(reach * math.sqrt(weights @ peak.covariance @ weights), 1.0)
    for _ in range(_MOST_PROFILE_POINTS):
        there, sure = _best_at(peak, inside, along * (distance - near), across)
        root = math.sqrt(2 * max(peak.top.value - there.value, 0.0))
        if root > reach and not sure:  # The ridge was lost, so it is followed in shorter strides.
            stride = (distance - near) / 4
            distance = near + stride
            continue
        if abs(root - reach) < 1e-7 or far - near < 1e-9 * near:
            return distance
        if root < reach:
            inside, near, stride = there, distance, 2 * stride
        else:
            far = distance
        if near > (_FARTHEST_END if weights[0] else _FARTHEST_END_IN_B):
            break
        slope = -float(there.gradient @ along) / root if root else 0.0
        newton = distance + (reach - root) / slope if slope > 0 else math.inf
        distance = min(newton, near + min(near + 1, stride))
        if not near < distance < far:
            distance = (near + far) / 2
    return far


def _best_at(peak: Peak, inside: Height, shift: Floats, across: Floats) -> tuple[Height, bool]:
    """The highest point found `across` from `inside` + `shift`, and whether nothing there is higher."""
    family, sample = peak.family, peak.sample
    if not across.size:
        here = height(family, sample, inside.point + shift)
        return here, here.value > -math.inf
    way, start = across[:, 0], inside.point + shift
    bend = float(way @ inside.hessian @ way)
    here = height(
        family, sample, start - way * (float(way @ inside.hessian @ shift) / bend if bend < 0 else 0.0)
    )
    if here.value < inside.value - 5:  # The ridge has curved away from its tangent.
        here = max(here, height(family, sample, start), key=lambda each: each.value)
    for _ in range(_MOST_PROFILE_STEPS if here.value > -math.inf else 0):
        step, _ = _newton_step(here, across)
        # Unlike a peak, a slope that levels off will do: only the height matters.
        if step @ here.gradient < 1e-9 + _rounding(sample, here):
            return here, True
        if (higher := _ascend(family, sample, here, step)) is None:
            break
        here = higher
    return here, False
