"""How many failures a renewal avoids, when each failure is repaired at once.

A cycle runs from new to the failure that is mended by a replacement. With G its distribution, W the expected
failures within it, and * for convolution, the expected failures from new are M = W + G * M. A part of age a
differs in its first cycle only, so it has (W_a − W) + (G_a − G) * M more. That is taken on a lattice.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from wearline.engines.kernel import Floats
from wearline.engines.laws import LAW, fill_hazards, law_of
from wearline.engines.lives import probabilities
from wearline.engines.stages import stage_at_age, stage_transitions
from wearline.model.lives import Exponential, Fixed, Life, Stages, Weibull, Wiener
from wearline.model.unavailabilities import Glm, PeriodicTest

_FEWEST_CELLS, _MOST_CELLS = 512, 32_768
_MOST_IN_FIRST_CELL, _MOST_IN_A_CELL = 0.05, 0.005
_SETTLED = 25
"""After so many of the longest lives, looking further ahead changes nothing."""
_MOST_HAZARD, _ROUNDING = 1e6, 1e-9


def is_ageless(life: Life) -> bool:
    """Whether a working part is as good as a new one, whatever its age."""
    constant_rate = isinstance(life, Weibull) and life.shape == 1 and life.location == 0
    return constant_rate or isinstance(life, Exponential | Fixed | Glm | PeriodicTest)


def as_new(life: Life) -> Life:
    return life.model_copy(update={"level": 0.0}) if isinstance(life, Wiener) and life.level else life


def hazards_ahead(life: Life, ages: Floats, times: Floats) -> Floats:
    """For each age and time, the hazard to come. A Wiener life's age is the time since it had its level."""
    if isinstance(life, Wiener):
        reached = np.empty((1, len(ages) * (len(times) + 1)))
        at = np.add.outer(ages, np.append(0.0, times)).ravel()
        fill_hazards(np.array([law_of(life)], dtype=LAW), np.zeros(1), at, False, reached)
        by_age = reached.reshape(len(ages), -1)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(by_age[:, 1:] - by_age[:, :1], nan=np.inf, posinf=np.inf).clip(0.0)
    if isinstance(life, Stages | Fixed | Glm | PeriodicTest):
        ahead = _stages_ahead(life, ages, times) if isinstance(life, Stages) else None
        failed, working = ahead or probabilities([life] * len(ages), times, ages)
        with np.errstate(divide="ignore"):
            return np.where(failed < 0.5, -np.log1p(-failed.clip(max=0.5)), -np.log(working))
    hazards = np.empty((len(ages), len(times)))
    fill_hazards(np.array([law_of(life)] * len(ages), dtype=LAW), ages, times, False, hazards)
    return hazards


def _stages_ahead(life: Stages, ages: Floats, times: Floats) -> tuple[Floats, Floats]:
    """The probabilities of failing and of surviving, with one set of transition matrices for all ages."""
    starts = np.array([stage_at_age(life.rates, life.restore_rate, age) for age in ages])
    batches = np.array_split(times, min(len(times), 1 + len(times) * len(life.rates) ** 2 // 1_000_000))
    moves = (starts @ stage_transitions(life.rates, life.restore_rate, batch)[:, :-1] for batch in batches)
    failed, working = np.hstack([[move[..., -1], move[..., :-1].sum(axis=2)] for move in moves])
    return np.asarray(failed.T, float), np.asarray(working.T, float)


def avoided_failures(life: Life, ages: ArrayLike, look_ahead: float, minimal_repairs: int = 0) -> Floats:
    """For each age, the expected failures within `look_ahead` of a part so old, less those of a new one."""
    reached = np.array(ages, dtype=float, ndmin=1)
    if is_ageless(life):
        return np.zeros(len(reached))
    times = _lattice(as_new(life), look_ahead)
    ended, failures = _cycle(hazards_ahead(as_new(life), np.zeros(1), times)[0], minimal_repairs)
    ended_aged, failures_aged = _cycle(hazards_ahead(life, reached, times), minimal_repairs)
    by_cell = _failures_by_cell(ended, failures)
    avoided = failures_aged[:, -1] - failures[-1] + (ended_aged - ended)[:, ::-1] @ by_cell
    return np.where(np.abs(avoided) > _ROUNDING * by_cell.sum(), avoided, 0.0)


def _lattice(life: Life, look_ahead: float) -> Floats:
    """The upper ends of cells around 0, h, 2h and so on, so fine that no cell holds much of a life."""
    while probabilities([life], look_ahead / _SETTLED)[1].item() < 1e-4:
        look_ahead /= 2
    cells = _FEWEST_CELLS
    while True:
        times = (np.arange(cells) + 0.5) * (look_ahead / (cells - 0.5))
        shares = np.diff(probabilities([life], times)[0][0], prepend=0.0)
        if cells == _MOST_CELLS or (shares[0] <= _MOST_IN_FIRST_CELL and shares[1:].max() <= _MOST_IN_A_CELL):
            return times
        cells *= 2


def _cycle(hazards: Floats, minimal_repairs: int) -> tuple[Floats, Floats]:
    """The probability that a cycle has ended, and its expected failures so far. Their count is Poisson."""
    if not minimal_repairs:
        ended = -np.expm1(-hazards)
        return ended, ended
    from scipy.special import gammainc, gammaincc

    hazards, last = np.minimum(hazards, _MOST_HAZARD), minimal_repairs + 1.0
    ended = np.asarray(gammainc(last, hazards), dtype=float)
    return ended, hazards * gammaincc(last - 1, hazards) + last * ended


def _failures_by_cell(ended: Floats, failures: Floats) -> Floats:
    """Solve the renewal equation by a Fourier transform, damped so that late failures do not wrap around."""
    cells = len(ended)
    damping = np.exp(np.arange(cells) * (-8.0 / cells))
    endings, within = np.fft.rfft(np.diff([ended, failures], prepend=0.0) * damping, 4 * cells)
    return np.asarray(np.fft.irfft(within / (1 - endings))[:cells] / damping)
