"""How sure a system's unreliability is, when that of some of its independent parts is simulated."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from wearline.analyses.reliability.parts import Simulated
from wearline.engines.kernel import Flags, Floats

RISK = 0.05
_NEGLIGIBLE_SHARE = 0.2


class Estimate(NamedTuple):
    failed: Floats
    working: Floats
    standard_error: Floats
    low: Floats
    high: Floats
    is_upper_bound: Flags


class Structure(NamedTuple):
    """The system's probabilities from its parts', and their gradient: arrays with a row for each part."""

    probability: Callable[[Floats, Floats], tuple[Floats, Floats]]
    gradient: Callable[[Floats, Floats], Floats]


ONE_PART = Structure(lambda failed, working: (failed[0], working[0]), lambda failed, _: np.ones_like(failed))


def exact(failed: Floats, working: Floats) -> Estimate:
    return Estimate(failed, working, np.zeros_like(failed), failed, failed, np.zeros(len(failed), bool))


def unseen_bound(lifetimes: int) -> float:
    """The greatest probability at which seeing no failure at all is still as likely as `RISK`."""
    return float(-np.expm1(np.log(RISK) / lifetimes))


def estimate(
    structure: Structure, failed: Floats, working: Floats, simulated: Mapping[int, Simulated]
) -> Estimate:
    """The parts in the rows `simulated` are estimates. The system must fail more often as any of them does.

    The system is linear in each, so their errors add in squares through its gradient. A part that was never
    seen to fail counts at its upper bound; where that changes the answer, the answer is a bound too.
    """
    value, complement = structure.probability(failed, working)
    if not simulated:
        return exact(value, complement)
    errors, below, above = np.zeros((3, *failed.shape))
    raised_failed, raised_working = failed.copy(), working.copy()
    for row, part in simulated.items():
        errors[row], below[row], above[row] = _margins(part)
        unseen, bound = (part.failures == 0) & ~part.is_certain, unseen_bound(part.lifetimes)
        raised_failed[row, unseen], raised_working[row, unseen] = bound, 1 - bound
    raised = structure.probability(raised_failed, raised_working)[0]
    slopes, is_seen = structure.gradient(raised_failed, raised_working), raised_failed == failed
    error, seen_error, fall, rise = (
        np.hypot.reduce(slopes * each, axis=0) for each in (errors, errors * is_seen, below, above)
    )
    high = np.minimum(raised + rise, 1.0)
    is_bound = raised - value > np.maximum(seen_error, _NEGLIGIBLE_SHARE * value)
    shown, shown_complement = np.where(is_bound, high, value), np.where(is_bound, 1 - high, complement)
    return Estimate(shown, shown_complement, error, np.maximum(value - fall, 0.0), high, is_bound)


def _margins(part: Simulated) -> tuple[Floats, Floats, Floats]:
    """Its standard error, and how far Clopper and Pearson's interval reaches below and above its estimate.

    With no failures or no survivors the error is that at the bound, since a plain one would be 0.
    """
    from scipy.special import betaincinv

    failures, count, bound = part.failures, part.lifetimes, unseen_bound(part.lifetimes)
    is_inner = (failures > 0) & (failures < count)
    share = np.where(is_inner, part.failed, bound)
    low = np.where(is_inner, betaincinv(failures, count - failures + 1, RISK / 2), part.failed * (1 - bound))
    high = np.where(is_inner, betaincinv(failures + 1, count - failures, 1 - RISK / 2), part.failed)
    error, is_open = np.sqrt(share * (1 - share) / count), ~part.is_certain
    return error * is_open, (part.failed - low) * is_open, (high - part.failed) * is_open
