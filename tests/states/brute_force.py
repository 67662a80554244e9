"""Repairable systems by plain enumeration, written from the manual and sharing no code with the engines.

It knows static gates, PANDs and spare gates over components, sure dependencies with no circle, load sharing,
stages, crews, renewal and `age_while_down`.
"""

import numpy as np
from scipy.linalg import expm


class BruteForce:
    """A state is (broken components in order of failure, each component's stage, the spare of each gate)."""

    def __init__(self, model, first_failure):
        self.model, self.operation = model, model.operation
        self.spare_gates = {name: gate.of for name, gate in model.gates.items() if gate.kind == "spare"}
        new = ((), tuple(0 for _ in model.components), tuple(None for _ in self.spare_gates))
        states, rates = {new: 0}, []
        for state in (found := [new]):
            moves = self.moves(state)
            if self.failed(model.top, state) and (first_failure or self.operation.renewal):
                moves = [] if first_failure else [(new, self.operation.renewal.rate)]
            for target, rate in moves:
                if target not in states:
                    states[target] = len(states)
                    found.append(target)
                rates.append((states[state], states[target], rate))
        self.generator = np.zeros((len(states), len(states)))
        for source, target, rate in rates:
            self.generator[source, target] += rate
            self.generator[source, source] -= rate
        self.down = np.array([self.failed(model.top, state) for state in states])

    def down_at(self, time):
        return expm(self.generator * time)[0] @ self.down

    def mean_time(self):
        up = ~self.down
        return np.linalg.solve(-self.generator[np.ix_(up, up)], np.ones(up.sum()))[0]

    def failed(self, name, state):
        broken, _, spares = state
        if name in self.model.components:
            triggers = (
                g.trigger for g in self.model.gates.values() if g.kind == "fdep" and name in g.dependents
            )
            return name in broken or any(self.failed(trigger, state) for trigger in triggers)
        gate = self.model.gates[name]
        down = [self.failed(each, state) for each in gate.of]
        if gate.kind == "spare":
            return down[0] and spares[list(self.spare_gates).index(name)] is None
        if gate.kind == "pand":
            return tuple(each for each in broken if each in gate.of) == gate.of
        return sum(down) >= {"and": len(down), "or": 1}.get(gate.kind, getattr(gate, "failed", 0))

    def settled(self, broken, stages, spares):
        """Spares that are failed or not needed are let go, and then gates in need take the first that is free."""
        state, spares = (broken, stages, spares), list(spares)
        for place, of in enumerate(self.spare_gates.values()):
            if spares[place] and (self.failed(spares[place], state) or not self.failed(of[0], state)):
                spares[place] = None
        for place, of in enumerate(self.spare_gates.values()):
            if self.failed(of[0], state) and not spares[place]:
                free = (each for each in of[1:] if each not in spares and not self.failed(each, state))
                spares[place] = next(free, None)
        return broken, stages, tuple(spares)

    def moves(self, state):
        broken, stages, spares = state
        queue = [name for name in broken if self.model.components[name].repair]
        for name in queue[: self.operation.crews]:
            rest = tuple(each for each in broken if each != name)
            yield self.settled(rest, stages, spares), self.model.components[name].repair.rate
        if not self.operation.age_while_down and self.failed(self.model.top, state):
            return
        for place, (name, component) in enumerate(self.model.components.items()):
            if name in broken:
                continue
            is_waiting = any(name in of[1:] for of in self.spare_gates.values()) and name not in spares
            pace = component.dormancy if is_waiting else 1
            if component.load_sharing and self.failed(component.load_sharing.when_failed, state):
                pace *= component.load_sharing.factor
            rates, stage = getattr(component.life, "rates", None) or [component.life.rate], stages[place]
            new, worn = ((*stages[:place], each, *stages[place + 1 :]) for each in (0, stage + 1))
            if stage + 1 == len(rates):
                yield self.settled((*broken, name), new, spares), pace * rates[stage]
            else:
                yield (broken, worn, spares), pace * rates[stage]
            if stage:
                yield (broken, new, spares), pace * component.life.restore_rate
