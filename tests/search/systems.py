"""Made-up systems, and what renewal theory says of them."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gamma, gammainc

import wearline


def weibull(scale, shape, corrective=10, preventive=1, **more):
    life = {"weibull": {"scale": scale, "shape": shape}}
    return {
        "life": life,
        "repair": "instant",
        "cost": {"corrective": corrective, "preventive": preventive},
        **more,
    }


def in_series(components, horizon, **sections):
    data = {"components": components, "gates": {"system": {"or": list(components)}}, "top": "system"}
    return wearline.Model.from_data({**data, "operation": {"horizon": horizon}, **sections})


def cost_rate(age, scale, shape, corrective, preventive):
    """Of age replacement in the long run (Barlow and Proschan): a cycle's mean cost over its mean length."""
    hazard = (age / scale) ** shape
    length = scale * gamma(1 + 1 / shape) * gammainc(1 / shape, hazard)
    return (corrective - (corrective - preventive) * np.exp(-hazard)) / length


def least_cost_rate(scale, *others):
    return minimize_scalar(lambda share: cost_rate(share * scale, scale, *others), bounds=(0.01, 4)).fun
