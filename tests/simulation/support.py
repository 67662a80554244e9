import math

import wearline
from tests.support import example, model_of


def assert_near(estimate, value, other_se=0.0):
    """Within four standard errors, of which there must be some."""
    error = math.hypot(estimate.se, other_se)
    assert abs(estimate.mean - value) <= 4 * error + 1e-9 * abs(value), (estimate, value)


def outcomes(text, lifetimes=20_000, seed=7):
    return wearline.simulate(model_of(text), lifetimes=lifetimes, seed=seed).strategies


def outcome(text, lifetimes=20_000, seed=7):
    """Of the last strategy."""
    return list(outcomes(text, lifetimes, seed).values())[-1]


def replaced_in(model):
    (result,) = wearline.simulate(model, lifetimes=1).strategies.values()
    return {name for name, counts in result.components.items() if counts.preventive}


def plant_at_a_stop(failed, policy, ages=(1500,) * 18):
    """The assembly plant at these ages, with `failed` sure to fail at once."""
    plant = example("assembly_plant")
    data = plant.to_data()["components"]
    for (name, component), age in zip(data.items(), ages, strict=True):
        component["age"] = age
        if name in failed:
            component["life"] = {"exponential": {"rate": 1e9}}
    return plant.with_sections(
        components=data, operation={"horizon": 1e-3}, strategies={"s": {"opportunistic": policy}}
    )
