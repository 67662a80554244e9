"""The probability that an event with its repair built in is down at a given time."""

from __future__ import annotations

import numpy as np

from wearline.engines.kernel import Floats
from wearline.model.unavailabilities import Glm, PeriodicTest

_WORKING, _HIDDEN, _IN_REPAIR = range(3)
_MOST_PERIODS = 2.0**62


def unavailability(life: Glm | PeriodicTest, times: Floats) -> tuple[Floats, Floats]:
    """The probabilities of being down and of being up at each time."""
    if isinstance(life, Glm):
        return _glm(life, times)
    periods, since_test = np.divmod(np.maximum(times - life.first_test, 0.0), life.interval)
    untested = times <= life.first_test
    # At the very time of a test that mends at once, the answer is that of the moment before.
    exposure = np.where(untested, times, np.where(since_test > 0, since_test, life.interval))
    failed, working = -np.expm1(-life.rate * exposure), np.exp(-life.rate * exposure)
    if life.repair_rate is not None:
        failed[~untested], working[~untested] = _tested(life, periods[~untested], since_test[~untested])
    return failed, working


def _glm(life: Glm, times: Floats) -> tuple[Floats, Floats]:
    total = life.rate + life.repair_rate
    unmoved, moved = np.exp(-total * times), -np.expm1(-total * times) / (total or 1.0)
    return (
        life.probability * unmoved + life.rate * moved,
        (1 - life.probability) * unmoved + life.repair_rate * moved,
    )


def _tested(life: PeriodicTest, periods: Floats, since_test: Floats) -> tuple[Floats, Floats]:
    """Carry the three states through the whole periods, by repeated squaring, and then through the rest."""
    start = _running(life, np.array([float(life.first_test)]))[0, _WORKING]
    states, period = (
        np.tile(start, (len(periods), 1)),
        _into_period(life, np.array([float(life.interval)]))[0],
    )
    left = np.minimum(periods, _MOST_PERIODS).astype(np.int64)
    while left.any():
        states[left & 1 == 1] @= period
        period, left = period @ period, left >> 1
        period /= period.sum(axis=1, keepdims=True)
    moves = _into_period(life, since_test)
    if not life.available_in_test and life.test_duration:
        moves[since_test <= life.test_duration, _WORKING] = (0.0, 0.0, 1.0)
    states = np.einsum("ti,tij->tj", states, moves)
    return np.minimum(states[:, _HIDDEN] + states[:, _IN_REPAIR], 1.0), states[:, _WORKING]


def _into_period(life: PeriodicTest, since_test: Floats) -> Floats:
    """Transition matrices from the start of a test. What is in repair then is not tested."""
    in_test = np.minimum(since_test, life.test_duration)
    hazard = in_test * (life.rate if life.rate_in_test is None else life.rate_in_test)
    broken = life.failure_at_test - (1 - life.failure_at_test) * np.expm1(-hazard)
    outcome = np.array([0.0, 1 - life.detection, life.detection])
    test = _running(life, in_test)
    test[:, _HIDDEN], test[:, _WORKING] = outcome, np.outer(broken, outcome)
    test[:, _WORKING, _WORKING] = (1 - life.failure_at_test) * np.exp(-hazard)
    return test @ _running(life, since_test - in_test)


def _running(life: PeriodicTest, spans: Floats) -> Floats:
    """Transition matrices between tests."""
    rate, repair_rate = life.rate, life.repair_rate or 0.0
    gap = abs(repair_rate - rate)
    window = -np.expm1(-gap * spans) / gap if gap else spans
    restored = (1 - life.bad_restart) * repair_rate * np.exp(-min(rate, repair_rate) * spans) * window
    moves = np.zeros((len(spans), 3, 3))
    moves[:, _WORKING, _WORKING], moves[:, _WORKING, _HIDDEN] = (
        np.exp(-rate * spans),
        -np.expm1(-rate * spans),
    )
    moves[:, _HIDDEN, _HIDDEN] = 1.0
    moves[:, _IN_REPAIR, _WORKING], moves[:, _IN_REPAIR, _IN_REPAIR] = restored, np.exp(-repair_rate * spans)
    moves[:, _IN_REPAIR, _HIDDEN] = np.maximum(-np.expm1(-repair_rate * spans) - restored, 0.0)
    return moves
