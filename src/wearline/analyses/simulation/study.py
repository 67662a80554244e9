"""A model made ready to simulate, under any of its own strategies or of those that a search proposes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from wearline.analyses.simulation.sampling import EndlessError
from wearline.analyses.simulation.scope import lifetime_assumptions, require_lifetime, require_simulable
from wearline.engines.lives import mean
from wearline.engines.simulation.layout import Policy
from wearline.engines.simulation.plans import MOST_EVENTS, NO_POLICY, Plan, lifetime_plan
from wearline.errors import KeyPath, Problem, listing
from wearline.model.components import Monitor
from wearline.model.strategies import Opportunistic, Selective, Strategy, spread
from wearline.model.system import Model


class Study:
    def __init__(self, model: Model) -> None:
        model.require_top()
        require_lifetime(model)
        require_simulable(model, model.components)
        self.model, self.bare = model, lifetime_plan(model)
        self.horizon: float = self.bare.rules.horizon
        self.strategies: Mapping[str, Strategy] = model.strategies or {"corrective": Strategy()}
        self._policies: dict[tuple[Opportunistic | None, Selective | None], Policy] = {
            (None, None): NO_POLICY
        }
        self._refuse_endless_lives()

    def monitors(self, strategy: Strategy) -> dict[str, Monitor]:
        """The monitor that each component gets. `all` passes over those with none of that grade on offer."""
        chosen = {}
        for name, grade in spread(strategy.monitor, self.model.components).items():
            offers = self.model.components[name].monitors
            if offer := offers.get(grade) if grade else next(iter(offers.values()), None):
                chosen[name] = offer
        return chosen

    def investment(self, strategy: Strategy) -> float:
        return float(
            strategy.investment + sum(monitor.investment for monitor in self.monitors(strategy).values())
        )

    def plan(self, strategy: Strategy, path: KeyPath = ()) -> Plan:
        """`path` is where the strategy stands in the model, for errors."""
        monitors = self.monitors(strategy)
        for name, monitor in monitors.items():
            if self.model.operation and monitor.false_alarm and monitor.warning_time is None:
                cause = (
                    f"The false alarms of '{name}' have one chance a mission, and operation has no missions."
                )
                remedy = "Give the monitor a 'warning_time', which is then the time between those chances."
                raise self.model.error(("components", name, "monitor"), cause, remedy)
        if (key := (strategy.opportunistic, strategy.selective)) not in self._policies:
            from wearline.analyses.simulation.policies import policy_of  # It brings in the decision diagrams.

            self._policies[key] = policy_of(self.model, strategy, self.horizon, path)
        ages, intervals = (
            spread(times, self.model.components)
            for times in (strategy.replace_at_age, strategy.replace_every)
        )
        return self.bare.with_strategy(monitors, ages, intervals, self._policies[key])

    def assumptions(self, strategies: Mapping[str, Strategy]) -> Iterator[str]:
        yield from lifetime_assumptions(self.model)
        used = list(strategies.values())
        planned = any(each.replace_at_age or each.replace_every for each in used)
        if self.model.missions and planned:
            yield "A replacement that falls due is done in the next break."
        if self.model.operation and (planned or any(each.monitor or each.opportunistic for each in used)):
            if all(each.preventive_time is None for each in self.model.components.values()):
                yield "Preventive work takes no time, since no component has a 'preventive_time'."
            if any(m.warning_time is None for each in used for m in self.monitors(each).values()):
                yield "A monitor with no 'warning_time' alarms at the last moment before the failure."
        if any(each.opportunistic or each.selective for each in used):
            yield "Policies decide by quicker forms of the planners' searches, so they can do a little worse."

    def warnings(self, strategies: Mapping[str, Strategy]) -> Iterator[str]:
        """Costs that are taken as 0 because they are not given."""
        components, costs = self.model.components, self.model.costs
        serviced: set[str] = set()
        for each in strategies.values():
            serviced |= {
                *self.monitors(each),
                *spread({**each.replace_at_age, **each.replace_every}, components),
            }
            serviced |= set(components if each.opportunistic or each.selective else ())
        if unpriced := [name for name, each in components.items() if each.cost.corrective is None]:
            yield f"No cost.corrective is given for {listing(unpriced, most=4)}: it is taken as 0."
        if unpriced := [
            name for name, each in components.items() if name in serviced and each.cost.preventive is None
        ]:
            yield f"No cost.preventive is given for {listing(unpriced, most=4)}: it is taken as 0."
        if (
            costs.system_failure is None
            and not costs.lost_time_rate
            and not self.bare.tables.parts["failure_cost"].any()
        ):
            yield "Neither costs.system_failure nor costs.lost_time_rate is given, so a system failure costs nothing."

    def _refuse_endless_lives(self) -> None:
        """At once where the means show it. The simulator's own count of events catches the rest."""
        operation = self.model.operation
        if operation is None or operation.renewal or operation.crews or not operation.age_while_down:
            return
        for name, each in self.model.components.items():
            if (
                each.repair
                and each.dormancy
                and self.horizon > 2 * MOST_EVENTS * (mean(each.life) + mean(each.repair)) > 0
            ):
                cause = (
                    f"The life of '{name}' is so short that the run would never end: it fails over "
                    f"{MOST_EVENTS:,} times in the horizon."
                )
                problem = Problem(cause, "Check its time unit and the horizon.", ("components", name, "life"))
                raise EndlessError(self.model.source.locate(problem))
