"""Which kind of variable stands for a life."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wearline.analyses.common_cause import Cause
from wearline.analyses.interval.refusals import OTHER_COMMANDS
from wearline.engines.kernel import Floats
from wearline.engines.lives import probabilities
from wearline.engines.networks import motions
from wearline.engines.networks.motions import Grid
from wearline.engines.networks.network import Motion
from wearline.model.lives import Exponential, Fixed, Gamma, Life, Stages, Weibull
from wearline.model.system import Model
from wearline.model.unavailabilities import Glm, PeriodicTest, is_timed


def motion_of(model: Model, name: str, cause: Cause | None, speeds: Sequence[float], grid: Grid) -> Motion:
    """Of a component's life, or of the share of it that one `cause` of its common-cause group has."""
    life, age = model.components[name].life, model.components[name].age

    def curve(times: Floats) -> tuple[Floats, Floats]:
        failed, working = probabilities([life], times, age)
        return cause.probabilities(failed[0], working[0]) if cause else (failed[0], working[0])

    if isinstance(life, Stages) and not cause:
        return motions.in_stages(life.rates, life.restore_rate, age, speeds, grid)
    if isinstance(life, Fixed):
        if is_timed(life.probability):
            reason = f"'interval' cannot follow '{name}', whose probability is a formula in the mission time."
            raise model.error(("components", name, "life"), reason, "Give it a life, or use 'cutsets'.")
        return motions.chance(float(curve(np.zeros(1))[0][0]))
    if isinstance(life, Glm | PeriodicTest):
        if list(speeds) != [1.0]:
            reason = f"'interval' cannot change the speed at which '{name}' ages: it is a {life.kind} event."
            raise model.error(("components", name), reason, f"Give it a life that ages. {OTHER_COMMANDS}")
        return motions.drawn_afresh(curve, grid)
    if _is_ageless(life) and (not cause or cause.by_hazard):
        return motions.without_memory(curve, speeds, grid)
    return motions.ageing(curve, speeds, grid)


def _is_ageless(life: Life) -> bool:
    if isinstance(life, Weibull | Gamma):
        return life.shape == 1 and not getattr(life, "location", 0)
    return isinstance(life, Exponential)
