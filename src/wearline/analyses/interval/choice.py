"""The cost rate of each interval, and the best one within the limits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearline.analyses.interval.outlook import Outlook
from wearline.analyses.interval.result import Limit
from wearline.engines.kernel import Flags, Floats
from wearline.engines.networks.multiples import recovery
from wearline.model.risk import Risk

_ROUNDING = 1e-13
"""A probability that equals its limit is within it, whatever its last digit."""


def time_of(steps: int, risk: Risk) -> float:
    """Rounded so that three steps of 0.1 are 0.3."""
    return float(f"{steps * risk.step:.14g}")


def service_costs(outlook: Outlook) -> Floats:
    """By component and step, the expected cost of servicing it then."""
    costs = [
        (each.cost.preventive or 0.0, each.cost.corrective or 0.0)
        for each in outlook.model.components.values()
    ]
    return np.asarray(np.einsum("cv,cvt->ct", np.array(costs), outlook.components))


def losses_of(risk: Risk) -> Floats:
    return np.array([each.loss for each in risk.consequences.values()], dtype=float)


def limits_of(risk: Risk) -> Floats:
    limits = (each.max_probability for each in risk.consequences.values())
    return np.array([np.inf if limit is None else limit * (1 + _ROUNDING) for limit in limits], dtype=float)


@dataclass(frozen=True)
class Choice:
    """Its curves start at step 1, and so an interval of n steps has the place n − 1."""

    risk: Risk
    repair_rates: Floats
    loss_rates: Floats
    probabilities: Floats
    exceeded: Flags
    """By consequence and step."""
    earliest: int
    """No interval can end before the last observation."""

    @classmethod
    def of(cls, outlook: Outlook) -> Choice:
        risk, costs = outlook.risk, outlook.model.costs
        times = np.arange(1, outlook.grid.steps + 1, dtype=np.float64) * outlook.grid.step
        factors = recovery(times, costs.discount_rate)
        probabilities = outlook.consequences[:, 1:]
        return cls(
            risk,
            (service_costs(outlook).sum(axis=0)[1:] + costs.setup) * factors,
            losses_of(risk) @ probabilities * factors,
            probabilities,
            probabilities > limits_of(risk)[:, None],
            max(1, outlook.last_observed),
        )

    @property
    def cost_rates(self) -> Floats:
        return self.repair_rates + self.loss_rates

    @property
    def allowed(self) -> Flags:
        return np.asarray(~self.exceeded.any(axis=0))

    def cheapest(self, among: Flags) -> int | None:
        """In steps. Of intervals that cost the same, the longest."""
        places = np.flatnonzero(among[self.earliest - 1 :])[::-1] + self.earliest - 1
        return int(places[self.cost_rates[places].argmin()]) + 1 if len(places) else None

    @property
    def best(self) -> int | None:
        return self.cheapest(self.allowed)

    @property
    def without_limits(self) -> int:
        steps = self.cheapest(np.ones(len(self.loss_rates), dtype=bool))
        assert steps is not None
        return steps

    def outcome(self, is_observed: bool) -> str:
        if (best := self.best) is None:
            return "none"
        if best == self.earliest and is_observed:
            return "now"
        if best == len(self.loss_rates):
            return "horizon"
        return "limited" if best != self.without_limits else "first_step" if best == 1 else "optimum"

    def limits(self) -> dict[str, Limit]:
        best, blocking, limits = self.best, self._blocking(), {}
        broken = self.exceeded.sum(axis=0)
        for row, (name, consequence) in enumerate(self.risk.consequences.items()):
            if consequence.max_probability is None:
                continue
            relaxed, over = self.cheapest(broken == self.exceeded[row]), np.flatnonzero(self.exceeded[row])
            cost = self.cost_rates[best - 1] - self.cost_rates[relaxed - 1] if best and relaxed else None
            limits[name] = Limit(
                max_probability=consequence.max_probability,
                binds=bool(blocking[row] or relaxed != best),
                cost=cost,
                first_exceeded=time_of(int(over[0]) + 1, self.risk) if len(over) else None,
                least_probability=self.probabilities[row, self.earliest - 1 :].min(),
            )
        return limits

    def _blocking(self) -> Flags:
        """The limits passed at the nearest better interval; if none is allowed, at that passing fewest."""
        places = np.arange(self.earliest - 1, len(self.loss_rates))
        if (best := self.best) is None:
            return np.asarray(self.exceeded[:, places[self.exceeded[:, places].sum(axis=0).argmin()]])
        if best == self.without_limits:
            return np.zeros(len(self.exceeded), dtype=bool)
        rates, rate = self.cost_rates[places], self.cost_rates[best - 1]
        better = places[(rates < rate) | ((rates == rate) & (places >= best))]
        return np.asarray(self.exceeded[:, better[np.abs(better - (best - 1)).argmin()]])
