"""A component: its life, its repair, its costs and the monitors on offer for it."""

from __future__ import annotations

from collections.abc import Mapping

from wearline.model.base import ByName, Count, Frozen, Name, NonNegative, Positive, Probability, Text
from wearline.model.frozen import FrozenDict
from wearline.model.lives import Duration, Life

STANDARD_GRADE = "standard"


class Cost(Frozen):
    """What one action costs. `downtime` stands in for `costs.system_failure` when this component causes it."""

    corrective: NonNegative | None = None
    preventive: NonNegative | None = None
    downtime: NonNegative | None = None


class Monitor(Frozen):
    """Condition monitoring that can be bought. `warning_time` is its notice in continuous operation."""

    detection: Probability
    investment: NonNegative = 0.0
    false_alarm: Probability = 0.0
    warning_time: Positive | None = None


class LoadSharing(Frozen):
    """The component ages `factor` times as fast while another component or gate is failed."""

    when_failed: Name
    factor: NonNegative


class Component(Frozen):
    """A part that fails and is maintained as a whole."""

    label: Text | None = None
    life: Life
    repair: Duration | None = None
    preventive_time: Duration | None = None
    age: NonNegative = 0.0
    dormancy: NonNegative = 1.0
    minimal_repairs: Count = 0
    load_sharing: LoadSharing | None = None
    damage_coefficient: NonNegative = 0.0
    cost: Cost = Cost.model_construct()
    monitor: Monitor | None = None
    monitor_grades: ByName[Monitor] = FrozenDict()

    @property
    def monitors(self) -> Mapping[str, Monitor]:
        """Every monitor on offer, by grade. The first is the one that a strategy gets unless it names one."""
        return {**({STANDARD_GRADE: self.monitor} if self.monitor else {}), **self.monitor_grades}
