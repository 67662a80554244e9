"""Common-cause groups as independent events: one for each member, one for each set failed together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.model.lives import Fixed
from wearline.model.system import Model
from wearline.model.unavailabilities import Glm, PeriodicTest

Floats = NDArray[np.float64]


class Cause(NamedTuple):
    """An independent event that fails its members, with `share` of the hazard or probability of their life.

    The cause that fails one member alone has that member's name.
    """

    name: str
    group: str
    members: tuple[str, ...]
    share: float
    by_hazard: bool

    def probabilities(self, failed: Floats, working: Floats) -> tuple[Floats, Floats]:
        """Those of this cause, from those of a member's whole life."""
        if not self.by_hazard or self.share == 0:
            return self.share * failed, (1 - self.share) + self.share * working
        with np.errstate(divide="ignore"):
            log_working = self.share * np.where(failed < 0.5, np.log1p(-failed), np.log(working))
        return -np.expm1(log_working), np.exp(log_working)


def common_cause_events(model: Model) -> tuple[Cause, ...]:
    """The causes of all groups: in each, first those of one member, then the shared ones."""
    causes, taken = [], {*model.components, *model.gates, *model.house_events}
    for name, group in model.common_cause.items():
        life = model.components[group.members[0]].life
        by_hazard = group.split == "hazard" and not isinstance(life, Fixed | Glm | PeriodicTest)
        alone = group.shares()[0]
        causes += [Cause(member, name, (member,), alone, by_hazard) for member in group.members]
        for members, share in group.causes():
            label = f"{name}[{' '.join(members) if len(members) <= 12 else 'all'}]"
            while label in taken:
                label += "'"
            taken.add(label)
            causes.append(Cause(label, name, members, share, by_hazard))
    return tuple(causes)
