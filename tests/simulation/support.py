import math

import wearline
from tests.support import model_of


def assert_near(estimate, value, other_se=0.0):
    """Within four standard errors, of which there must be some."""
    error = math.hypot(estimate.se, other_se)
    assert abs(estimate.mean - value) <= 4 * error + 1e-9 * abs(value), (estimate, value)


def outcomes(text, lifetimes=20_000, seed=7):
    return wearline.simulate(model_of(text), lifetimes=lifetimes, seed=seed).strategies


def outcome(text, lifetimes=20_000, seed=7):
    """Of the last strategy."""
    return list(outcomes(text, lifetimes, seed).values())[-1]
