"""A model as a two-slice network.

Every independent cause of failure is a variable, and every gate a signal. What a dynamic gate has to remember
is a latch, which is set one step after its signal. Load, dormancy and sequences are switches on a variable's
speed.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wearline.analyses.common_cause import Cause, common_cause_events
from wearline.analyses.interval.lumps import curve_of, lumps_among
from wearline.analyses.interval.refusals import OTHER_COMMANDS, has_no_history, obstacles, users_of_spares
from wearline.analyses.interval.variables import motion_of
from wearline.engines.diagrams.logic import FALSE, TRUE, Logic
from wearline.engines.networks import motions
from wearline.engines.networks.motions import Grid
from wearline.engines.networks.network import Evidence, Motion, Network, Variable
from wearline.errors import KeyPath
from wearline.model import gates
from wearline.model.lives import Fixed, Stages, Wiener
from wearline.model.risk import Finding, Risk
from wearline.model.structure import always_active, below, influencing, inputs_of, spare_modules
from wearline.model.system import Model


class Tie(NamedTuple):
    """Why a variable depends on others: `kind` is "load_sharing" or a kind of gate, and `name` has it."""

    kind: str
    name: str
    path: KeyPath


class Lump(NamedTuple):
    motion: Motion
    components: Sequence[str]


class _Switch(NamedTuple):
    signal: int
    off: float
    on: float
    tie: Tie


class Translation:
    """`failed` holds each name's signal as gates see it, and `broken` that a component itself needs repair.

    `lumps` are gates that are variables, with their motions and the components within them.
    """

    def __init__(self, model: Model, risk: Risk, grid: Grid, lumps: Mapping[str, Lump]) -> None:
        self.model, self.grid = model, grid
        observed = [finding.name for finding in risk.findings]
        needed = set(influencing(model, [*risk.barriers, *observed, *model.components]))
        self._gates = {name: model.gates[name] for name in model.gates if name in needed}
        self._order = [name for name in below(model, inputs_of(model)) if name in self._gates]
        if problems := list(obstacles(model, list(self._gates))):
            raise model.errors(problems)
        causes = common_cause_events(model)
        latches = sum(
            2 * len(gate.inputs) for gate in self._gates.values() if gate.kind not in gates.STATIC_KINDS
        )
        self.network = Network(
            Logic(len(model.components) + len(causes) + len(observed) + len(lumps) + latches)
        )
        self._logic = self.network.logic
        self.names: list[str] = []
        """By variable: its component, common cause or gate."""
        self.ties: dict[int, list[Tie]] = {}
        self._latches: dict[tuple[str, str], int] = {}
        self._feeds: dict[int, int] = {}
        self._users = users_of_spares(model, self._order)
        self._claims: dict[tuple[str, str], int] = {}
        self._grouped = {member for cause in causes for member in cause.members}
        self._own = {name: self._add(name, self._stand_in(name)) for name in model.components}
        self.broken = self._broken(causes)
        self._lumps = {gate: self._add(gate, lump.motion) for gate, lump in lumps.items()}
        self.renewed_together = [
            [self._lumps[gate], *(self._own[name] for name in lump.components)]
            for gate, lump in lumps.items()
        ]
        """Sets of variables that stand for the same components."""
        self.failed = self._settled()
        self._set_motions({cause.name: cause for cause in causes})
        self._feed_latches([self.failed[name] for name in (*risk.barriers, *observed)])
        self._require_history(self.network.switches, "another part's ageing or a dynamic gate depends on it")

    @classmethod
    def of(cls, model: Model, risk: Risk, grid: Grid, memory: float) -> Translation:
        """With the wide gates that drive switches as lumps. `memory` is in MB."""
        plain = cls(model, risk, grid, {})
        driving = set(plain.network.nodes_below(plain.network.switches))
        gates_read = [name for name in reversed(plain._order) if plain.failed[name] >> 1 in driving]
        lumps = {
            gate: Lump(motions.ageing(curve_of(model, gate, memory), [1.0], grid), components)
            for gate, components in (lumps_among(model, risk, gates_read) if gates_read else {}).items()
        }
        return cls(model, risk, grid, lumps) if lumps else plain

    def _add(self, name: str, motion: Motion, serviced: bool = True) -> int:
        self.names.append(name)
        return self.network.add(Variable(motion, serviced=serviced))

    def _stand_in(self, name: str) -> Motion:
        """A component's states. Its true motion has to wait for the signals that switch it."""
        life = self.model.components[name].life
        return motions.at_rest(
            len(life.rates) + 1 if isinstance(life, Stages) and name not in self._grouped else 2
        )

    def _broken(self, causes: Sequence[Cause]) -> dict[str, int]:
        sources = {name: [self.network.signal(variable)] for name, variable in self._own.items()}
        for cause in (cause for cause in causes if len(cause.members) > 1):
            signal = self.network.signal(
                self._add(cause.name, motion_of(self.model, cause.members[0], cause, [1.0], self.grid))
            )
            for member in cause.members:
                sources[member].append(signal)
        return {name: self._logic.any_of(signals) for name, signals in sources.items()}

    def _settled(self) -> dict[str, int]:
        """Dependents feed gates that may be triggers in turn: each round lets one more dependency fire."""
        dependencies = {name: gate for name, gate in self._gates.items() if isinstance(gate, gates.Fdep)}
        tosses = {
            name: self.network.signal(self._add(name, motions.chance(gate.probability), serviced=False))
            for name, gate in dependencies.items()
            if gate.probability < 1
        }
        houses = {name: TRUE if value else FALSE for name, value in self.model.house_events.items()}
        fired = dict.fromkeys(dependencies, FALSE)
        for _ in range(len(dependencies) + 1):
            failed = houses | self.broken
            for name, gate in dependencies.items():
                failed |= {each: self._logic.any_of([failed[each], fired[name]]) for each in gate.dependents}
            self._claims = {}
            for name in self._order:
                failed[name] = self._output(name, failed)
            before = dict(fired)
            for name, gate in dependencies.items():
                fired[name] = self._logic.all_of([failed[gate.trigger], tosses.get(name, TRUE)])
            if fired == before:
                break
        return failed

    def _output(self, name: str, failed: dict[str, int]) -> int:
        if name in self._lumps:
            return self.network.signal(self._lumps[name])
        gate, logic = self._gates[name], self._logic
        inputs = [failed[each] for each in gate.inputs]
        match gate:
            case gates.Spare():
                return self._spare(name, gate, failed)
            case gates.Pand() | gates.Por():
                return self._in_order(name, gate, inputs)
            case gates.Not():
                return inputs[0] ^ 1
            case gates.Xor():
                return logic.odd_of(inputs)
            case gates.Vote():
                return logic.at_least(gate.failed, inputs)
        return logic.all_of(inputs) if isinstance(gate, gates.And) else logic.any_of(inputs)

    def _latch(self, gate: str, role: str, feed: int | None = None) -> int:
        """The signal that `feed` was true in an earlier slice."""
        if (gate, role) not in self._latches:
            self._latches[gate, role] = self._add(gate, motions.latch())
        if feed is not None:
            self._feeds[self._latches[gate, role]] = feed
        return self.network.signal(self._latches[gate, role])

    def _ever(self, gate: str, role: str, signal: int) -> int:
        return self._logic.any_of([signal, self._latch(gate, role, signal)])

    def _in_order(self, name: str, gate: gates.Pand | gates.Por, inputs: list[int]) -> int:
        """Failures within one step are a tie."""
        logic = self._logic
        if isinstance(gate, gates.Pand):
            pairs, required = list(itertools.pairwise(inputs)), inputs
        else:
            pairs, required = [(inputs[0], logic.any_of(inputs[1:]))], inputs[:1]
        if gate.exclusive:
            ahead = (logic.all_of([left, right ^ 1]) for left, right in pairs)
            return logic.all_of(
                [*required, *(self._ever(name, str(at), each) for at, each in enumerate(ahead))]
            )
        overtaken = logic.any_of([logic.all_of([left ^ 1, right]) for left, right in pairs])
        return logic.all_of([*required, self._latch(name, "overtaken", overtaken) ^ 1])

    def _spare(self, name: str, gate: gates.Spare, failed: dict[str, int]) -> int:
        """Failed when every input is failed or taken. Of two in need in one step, the earlier claims."""
        logic, lost = self._logic, [failed[gate.of[0]]]
        for spare in (spare for spare in gate.of[1:] if spare in self._users):
            claim, unusable = logic.all_of(lost), failed[spare]
            if rivals := [user for user in self._users[spare] if user != name]:
                role = f"has {spare}"
                taken = [self._claims.get((rival, spare), self._latch(rival, role)) for rival in rivals]
                claim = self._ever(name, role, logic.all_of([*lost, logic.any_of(taken) ^ 1]))
                unusable = logic.any_of([unusable, claim ^ 1])
            self._claims[name, spare] = claim
            lost.append(unusable)
        return logic.all_of(lost)

    def _activity(self) -> dict[str, tuple[int, str]]:
        """For each that can be dormant, the signal that it is not, and a spare gate that wakes it."""
        spare_gates = [name for name in reversed(self._order) if isinstance(self._gates[name], gates.Spare)]
        if not spare_gates:
            return {}
        logic, members, active = self._logic, spare_modules(self.model), always_active(self.model)
        woken: dict[str, tuple[int, str]] = {}
        for name in spare_gates:
            is_active = TRUE if name in active else woken.get(name, (FALSE, ""))[0]
            for position, head in enumerate(self._gates[name].inputs):
                awake = logic.all_of([is_active, self._claims.get((name, head), FALSE) if position else TRUE])
                if awake > TRUE and self.failed[head] != self.broken.get(head):
                    # What failed as a whole before its turn is never woken, though parts of it go on ageing.
                    awake = self._ever(name, f"woke {head}", logic.all_of([awake, self.failed[head] ^ 1]))
                for member in members[head]:
                    woken[member] = (logic.any_of([woken.get(member, (FALSE, ""))[0], awake]), name)
        return {name: signal for name, signal in woken.items() if name not in active}

    def _switches(self) -> dict[str, list[_Switch]]:
        switches: dict[str, list[_Switch]] = {name: [] for name in self.model.components}
        for name, (signal, gate) in self._activity().items():
            if component := self.model.components.get(name):
                switches[name].append(
                    _Switch(signal, component.dormancy, 1.0, Tie("spare", gate, ("gates", gate)))
                )
        for name, component in self.model.components.items():
            if sharing := component.load_sharing:
                tie = Tie("load_sharing", name, ("components", name, "load_sharing"))
                switches[name].append(_Switch(self.failed[sharing.when_failed], 1.0, sharing.factor, tie))
        for name, sequence in self._gates.items():
            for position, later in enumerate(sequence.inputs) if isinstance(sequence, gates.Seq) else ():
                if position:
                    its_turn = self._logic.all_of(self.failed[each] for each in sequence.inputs[:position])
                    switches[later].append(_Switch(its_turn, 0.0, 1.0, Tie("seq", name, ("gates", name))))
        return switches

    def _set_motions(self, causes: dict[str, Cause]) -> None:
        for name, switches in self._switches().items():
            variable = self.network.variables[self._own[name]]
            if isinstance(self.model.components[name].life, Fixed):
                switches = []
            live = [each for each in switches if each.signal > TRUE and each.off != each.on]
            speeds = [
                math.prod(each.on if each.signal else each.off for each in switches if each not in live)
            ]
            for each in live:
                speeds = [speed * factor for factor in (each.off, each.on) for speed in speeds]
            variable.motion = motion_of(self.model, name, causes.get(name), speeds, self.grid)
            variable.switches = tuple(each.signal for each in live)
            self.ties[self._own[name]] = [each.tie for each in live]

    def _feed_latches(self, asked: list[int]) -> None:
        """Only the latches that something reads, since a latch ties together all that feeds it."""
        waiting = [*asked, *self.network.switches]
        while self._feeds and waiting:
            reached = [
                variable for variable in self.network.variables_below(waiting) if variable in self._feeds
            ]
            waiting = [self._feeds.pop(variable) for variable in reached]
            for variable, feed in zip(reached, waiting, strict=True):
                gate = self.names[variable]
                self.network.variables[variable].switches = (feed,)
                self.ties[variable] = [Tie(self._gates[gate].kind, gate, ("gates", gate))]

    def _require_history(self, signals: Sequence[int], why: str) -> None:
        read = set(self.network.variables_below(signals))
        for name, component in self.model.components.items():
            if has_no_history(component.life) and read.intersection(
                self.network.variables_below([self.broken[name]])
            ):
                wiener = isinstance(component.life, Wiener)
                kind = (
                    "a Wiener life that fails at inspection" if wiener else f"a {component.life.kind} event"
                )
                cause = f"'interval' cannot follow the history of '{name}', {kind}, but {why}."
                remedy = "Write 'failure: first_passage'." if wiener else "Give it an exponential life."
                raise self.model.error(("components", name, "life"), cause, f"{remedy} {OTHER_COMMANDS}")

    def evidence(self, findings: Sequence[Finding]) -> list[Evidence]:
        facts = [Evidence(round(finding.time / self.grid.step), self._found(finding)) for finding in findings]
        self._require_history([fact.signal for fact in facts], "an observation bears on it")
        return facts

    def _found(self, finding: Finding) -> int:
        if isinstance(finding.state, str):
            return self.failed[finding.name] ^ (finding.state == "working")
        if finding.name in self._grouped or not isinstance(self.model.components[finding.name].life, Stages):
            cause = (
                f"'{finding.name}' has no stages of its own: its life is fitted, or split by a common cause."
            )
            raise self.model.error(finding.path, cause, "Write 'state: working'.")
        return self.network.signal(self._own[finding.name], finding.state - 1)
