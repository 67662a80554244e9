"""The probability that a Wiener component fails a mission after disassembly has damaged it.

Each opening adds least + linear·|Z| + square·Z². A sum of the random parts has no closed form, so its density
is built by convolution, one part at a time, and kept as Chebyshev series of its logarithm on panels that
halve towards 0. One more integral then gives the probability, good to about 1e-7 of itself down to 1e-15.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike

from wearline.engines.kernel import Floats, inlined, lean_kernel
from wearline.engines.laws import wiener_hazard
from wearline.engines.special import LOG_ROOT_TWO_PI, normal_hazard
from wearline.model.disassembly import Damage
from wearline.model.lives import Wiener

Parts = tuple[tuple[float, float], ...]
"""The random parts of a damage, each as (linear, square), largest first and in units of the largest."""

_TERMS, _DEVIATIONS, _NEGLIGIBLE = 14, 12.0, 1e-7
_MEAN_OF_HALF_NORMAL = math.sqrt(2 / math.pi)
_AROUND_THE_EDGE = np.concatenate([np.arange(-12.0, 12.5, 1.5), [-16.0, -20.0, 16.0, 20.0]])
"""Where the integral is split, in deviations of the wear from just reaching the threshold."""


class _Density(NamedTuple):
    """s^power × exp(series) between the edges. Past the last edge, the series goes on as a straight line."""

    power: float
    edges: Floats
    series: Floats


def mission_failure(
    life: Wiener, levels: ArrayLike, damages: Iterable[Damage], time: float
) -> tuple[Floats, Floats]:
    """From each level before the damage, the probability of having failed by `time`, and of working."""
    distances = life.threshold - np.array(levels, dtype=float, ndmin=1)
    certain, unit, parts = _split(damages)
    failed, working = np.ones(len(distances)), np.zeros(len(distances))
    for row in np.flatnonzero(distances > 0):
        left, extra, weights = distances[row] - certain, np.zeros(1), np.ones(1)
        if parts:
            edge = left - life.drift * time + _AROUND_THE_EDGE * (life.volatility * math.sqrt(time))
            extra, weights = _rule(_density(parts), np.append(edge, left) / unit)
        hazards = hazards_at(life, left - unit * extra, time)
        failed[row], working[row] = weights @ -np.expm1(-hazards), weights @ np.exp(-hazards)
    return failed.clip(max=1.0), working.clip(max=1.0)


def hazards_at(life: Wiener, distances: Floats, time: float) -> Floats:
    """−log of surviving `time`, from each distance to the threshold."""
    hazards, throughout = np.empty(len(distances)), life.failure == "first_passage"
    _fill_hazards(distances, float(life.drift), float(life.volatility), float(time), throughout, hazards)
    return hazards


def mean_damage(damage: Damage) -> float:
    return damage.least + damage.linear * _MEAN_OF_HALF_NORMAL + damage.square


def discounted_damage(damage: Damage, slope: float) -> float:
    """−log E[exp(−slope × damage)]: the hazard that it adds, where a unit of certain damage adds `slope`."""
    from scipy.special import erfcx

    narrowing = 1 + 2 * slope * damage.square
    shift = slope * damage.linear / math.sqrt(narrowing)
    return slope * damage.least + 0.5 * math.log(narrowing) - math.log(erfcx(shift / math.sqrt(2)))


def _split(damages: Iterable[Damage]) -> tuple[float, float, Parts]:
    """The certain damage, and the unit and the parts of the rest. A tiny part counts by its mean."""
    by_size = sorted(damages, key=lambda damage: (-damage.linear - damage.square, damage))
    unit = by_size[0].linear + by_size[0].square if by_size else 0.0
    varying = [damage for damage in by_size if damage.linear + damage.square > _NEGLIGIBLE * unit]
    certain = math.fsum([*(each.least for each in varying), *map(mean_damage, by_size[len(varying) :])])
    # Rounded, so that damages in the same proportions share their density.
    return (
        certain,
        unit,
        tuple((_rounded(each.linear / unit), _rounded(each.square / unit)) for each in varying),
    )


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")


def _density(parts: Parts) -> _Density:
    for count in range(32, len(parts), 32):  # So that the recursion stays shallow.
        _convolved(parts[:count])
    return _convolved(parts)


@lru_cache(maxsize=20_000)
def _convolved(parts: Parts) -> _Density:
    edges = _edges(parts)
    nodes, to_series = _chebyshev()
    sums = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    if len(parts) == 1:
        linear, square = parts[0]
        power, slope = 0.0 if linear else -0.5, np.sqrt(linear**2 + 4 * square * sums)
        logs = (
            np.log(2 / slope)
            - 0.5 * (2 * sums / (linear + slope)) ** 2
            - LOG_ROOT_TWO_PI
            - power * np.log(sums)
        )
    else:
        earlier, last = _convolved(parts[:-1]), _convolved(parts[-1:])
        power, logs = earlier.power + last.power + 1, np.empty(len(sums))
        shares, rests, log_weights = _shares(math.ceil(math.log(edges[-1] / edges[1])))
        log_weights = log_weights + last.power * np.log(shares) + earlier.power * np.log(rests)
        _convolve(last, earlier, sums, shares, rests, log_weights, logs)
    return _Density(power, edges, logs.reshape(-1, _TERMS) @ to_series)


def _edges(parts: Parts) -> Floats:
    """Panels from the finest feature of any part to where the tail holds under 1e-30."""
    linear, square = np.array(parts).T
    reach = _MEAN_OF_HALF_NORMAL * linear.sum() + _DEVIATIONS * math.sqrt(linear @ linear)
    reach += square.sum() + _DEVIATIONS * math.sqrt(2 * square @ square) + _DEVIATIONS**2 * square.max()
    finest = min(min(a + b, a * a / (4 * b)) if a and b else a + b for a, b in parts)
    halvings = min(60, max(2, math.ceil(math.log2(reach / finest))))
    return np.concatenate([[0.0], reach / 2.0 ** np.arange(halvings, 0, -1), [0.75 * reach, reach]])


@cache
def _chebyshev() -> tuple[Floats, Floats]:
    """The nodes of a panel, and the matrix that takes values at them to a series."""
    nodes = chebyshev.chebpts1(_TERMS)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, _TERMS - 1)).T.astype(float)


@cache
def _shares(log_range: int) -> tuple[Floats, Floats, Floats]:
    """A trapezoid rule for the share of a sum that one part has, crowded towards both ends."""
    step = 0.2 / math.hypot(1, log_range / 8)
    count = math.ceil(8 * math.asinh((56 + log_range) / 8) / step)
    at = np.arange(-count, count + 1) * step
    odds = np.exp(8 * np.sinh(at / 8))
    shares, rests = odds / (1 + odds), 1 / (1 + odds)
    return shares, rests, np.log(step * np.cosh(at / 8) * shares * rests)


@cache
def _gauss() -> tuple[Floats, Floats]:
    nodes, weights = legendre.leggauss(16)
    return (nodes + 1) / 2, weights / 2


def _rule(density: _Density, splits: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights for an average over the density. It runs over the root, which is smooth at 0."""
    reach = density.edges[-1]
    inside = splits[(splits > 0) & (splits < reach)]
    roots = np.sqrt(np.unique(np.concatenate([density.edges, np.linspace(0, reach, 17), inside])))
    nodes, weights = _gauss()
    at = (roots[:-1, None] + np.diff(roots)[:, None] * nodes).ravel()
    logs = np.empty(len(at))
    _fill_series(density, at * at, logs)
    masses = (
        np.exp(logs + (2 * density.power + 1) * np.log(at)) * np.outer(2 * np.diff(roots), weights).ravel()
    )
    return at * at, masses / masses.sum()


@inlined
def _series_at(density: _Density, value: float) -> float:
    panel = len(density.series) - 1
    while panel > 0 and value < density.edges[panel]:
        panel -= 1
    x = 2 * (value - density.edges[panel]) / (density.edges[panel + 1] - density.edges[panel]) - 1
    if x > 1:
        line = 0.0
        for order in range(_TERMS):
            line += density.series[panel, order] * (1 + order * order * (x - 1))
        return line
    ahead = behind = 0.0
    for order in range(_TERMS - 1, 0, -1):
        ahead, behind = density.series[panel, order] + 2 * x * ahead - behind, ahead
    return float(density.series[panel, 0] + x * ahead - behind)


@lean_kernel
def _fill_series(density: _Density, values: Floats, logs: Floats) -> None:
    for index in range(len(values)):
        logs[index] = _series_at(density, values[index])


@lean_kernel
def _convolve(
    one: _Density,
    other: _Density,
    sums: Floats,
    shares: Floats,
    rests: Floats,
    log_weights: Floats,
    logs: Floats,
) -> None:
    """For each sum, the logarithm of the integral over how the two share it."""
    for index in range(len(sums)):
        largest, total = -1e300, 0.0
        for node in range(len(shares)):
            if sums[index] * shares[node] > one.edges[-1]:
                break
            term = _series_at(one, sums[index] * shares[node]) + _series_at(other, sums[index] * rests[node])
            term += log_weights[node]
            if term > largest:
                largest, total = term, total * math.exp(largest - term) + 1
            elif term > largest - 36:
                total += math.exp(term - largest)
        logs[index] = largest + math.log(total)


@lean_kernel
def _fill_hazards(
    distances: Floats, drift: float, volatility: float, time: float, throughout: bool, hazards: Floats
) -> None:
    spread = volatility * math.sqrt(time)
    for index in range(len(distances)):
        if distances[index] > 0 or throughout or spread == 0:
            hazards[index] = wiener_hazard(distances[index], drift, volatility, time, throughout)
        else:  # Only the level at the inspection counts, and it may have fallen back by then.
            hazards[index] = normal_hazard((drift * time - distances[index]) / spread)
