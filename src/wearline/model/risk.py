"""Safety barriers, the consequences of their failing, and what inspections have found."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from wearline.errors import KeyPath, Problem, did_you_mean, listing
from wearline.model.base import ByName, Frozen, Name, Names, NonNegative, Positive, PositiveCount, Probability
from wearline.model.formula import BadValueError
from wearline.model.frozen import FrozenDict
from wearline.model.lives import Records, Stages

if TYPE_CHECKING:
    from wearline.model.system import Model

_ROUNDING = 1e-9
_PATTERNS_SHOWN = 5
_OTHER_KEYS = {"at": "time", "status": "state", "barrier": "name", "event": "name"}
_OTHER_STATES = {"ok": "working", "up": "working", "good": "working", "down": "failed", "broken": "failed"}
_STAGE = re.compile(r"(?:stage\s*)?(\d{1,9})")
_EXAMPLE = "Write it like {time: 6, name: pump, state: failed} or {time: 6, name: pump, stage: 2}."


class Consequence(Frozen):
    """What happens when exactly these barriers have failed."""

    failed: Names
    loss: NonNegative = 0.0
    max_probability: Probability | None = None


class Finding(NamedTuple):
    """One fact of an observation. `state` is "working", "failed", or a stage counted from 1."""

    time: float
    name: str
    state: str | int
    path: KeyPath

    @property
    def words(self) -> str:
        state = self.state if isinstance(self.state, str) else f"in stage {self.state}"
        return f"'{self.name}' {state} at {self.time:.10g}"


def _state_keys(written: Any) -> dict[str, Any]:
    word = str(written).strip().lower()
    stage = _STAGE.fullmatch(word)
    return {"stage": int(stage[1])} if stage else {"state": _OTHER_STATES.get(word, word)}


class Observation(Frozen):
    """At this time, this component or gate was working, failed or in this stage.

    `component` and `gate` are other spellings of `name`. `working` and `failed` list several at once.
    """

    time: NonNegative
    name: Name | None = None
    component: Name | None = None
    gate: Name | None = None
    state: Literal["working", "failed"] | None = None
    stage: PositiveCount | None = None
    working: Names = ()
    failed: Names = ()

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, data: Any) -> Any:
        """Other natural spellings: ``status: ok``, ``state: stage 2``, ``failed: true``, ``pump: failed``."""
        if not isinstance(data, Mapping):
            return data
        entry = dict(data)
        for other, key in _OTHER_KEYS.items():
            if other in entry and key not in entry:
                entry[key] = entry.pop(other)
        if not entry.keys() & {"name", "component", "gate"}:
            for name in [key for key in entry if key not in cls.model_fields]:
                said = _state_keys(entry[name])
                if said.get("state") in ("working", "failed") and said["state"] not in data:
                    entry[said["state"]] = [*entry.get(said["state"], ()), name]
                    del entry[name]
            return entry
        if entry.get("state") is not None and not (
            "stage" in entry and "stage" in _state_keys(entry["state"])
        ):
            entry |= _state_keys(entry.pop("state"))
        for key, opposite in (("working", "failed"), ("failed", "working")):
            answer = str(entry.get(key)).lower()
            if answer in ("true", "yes", "false", "no") and "state" not in entry:
                del entry[key]
                entry["state"] = key if answer in ("true", "yes") else opposite
        return entry

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        named, said = self._named, self.state is not None or self.stage is not None
        if len(named) > 1:
            raise BadValueError(f"it names {listing(named)}.", "Give each an observation of its own.")
        if named and not said:
            raise BadValueError(f"it does not say what was found of '{named[0]}'.", _EXAMPLE)
        if not named and (said or not (self.working or self.failed)):
            raise BadValueError("it names no component or gate.", _EXAMPLE)
        if self.stage is not None and self.state == "failed":
            raise BadValueError("a component in a stage is working, not failed.", "Keep one of the two.")
        return self

    @property
    def _named(self) -> list[str]:
        return [name for name in (self.name, self.component, self.gate) if name is not None]

    def findings(self, path: KeyPath) -> Iterator[Finding]:
        for name in self._named:
            yield Finding(self.time, name, int(self.stage) if self.stage else str(self.state), path)
        for state, names in (("working", self.working), ("failed", self.failed)):
            yield from (Finding(self.time, name, state, path) for name in names)


def _as_list(value: Any) -> Any:
    return () if value is None else [value] if isinstance(value, Mapping) else value


class Risk(Frozen):
    """The barriers are followed in steps of `step` up to `horizon`."""

    step: Positive
    horizon: Positive
    barriers: Names
    consequences: ByName[Consequence] = FrozenDict()
    observed: Annotated[
        tuple[Observation, ...],
        BeforeValidator(_as_list, json_schema_input_type=list[Observation] | Observation),
    ] = ()

    @property
    def steps(self) -> int:
        """The number of whole steps within the horizon."""
        return math.floor(min(self.horizon / self.step, 1e18) * (1 + _ROUNDING))

    def step_at(self, time: float) -> int | None:
        """The number of the step that ends at `time`, or None if none does."""
        steps = min(time / self.step, 1e18)
        return round(steps) if abs(steps - round(steps)) <= _ROUNDING * max(steps, 1) else None

    @property
    def findings(self) -> list[Finding]:
        """All that was observed, in order of time."""
        entries = (each.findings(("risk", "observed", at)) for at, each in enumerate(self.observed))
        return sorted(itertools.chain.from_iterable(entries), key=lambda finding: finding.time)

    def errors(self, model: Model) -> Iterator[Problem]:
        if self.steps < 1:
            cause = f"The step, {self.step:.10g}, is longer than the horizon, {self.horizon:.10g}."
            yield Problem(cause, "Shorten the step, or lengthen the horizon.", ("risk", "step"))
        if not self.barriers:
            yield Problem(
                "There are no barriers.", "Name at least one component or gate.", ("risk", "barriers")
            )
        yield from model.unknown_events(self.barriers, ("risk", "barriers"))
        yield from self._bad_consequences(model)
        for finding in self.findings:
            yield from self._bad_time(finding)
            yield from model.unknown_events([finding.name], finding.path)
            if isinstance(finding.state, int) and finding.name in model.events:
                yield from _bad_stage(model, finding.name, finding.state, finding.path)

    def _bad_consequences(self, model: Model) -> Iterator[Problem]:
        covered: dict[frozenset[str], str] = {}
        barriers, events = set(self.barriers), model.events
        for name, consequence in self.consequences.items():
            path = ("risk", "consequences", name)
            for failed in (each for each in consequence.failed if each not in barriers):
                remedy = f"The barriers are {listing(self.barriers)}."
                remedy = remedy if failed in events else did_you_mean(failed, self.barriers, remedy)
                cause = f"The consequence '{name}' lists '{failed}', which is not a barrier."
                yield Problem(cause, remedy, (*path, "failed"))
            if (other := covered.setdefault(frozenset(consequence.failed), name)) != name:
                pattern = f"[{', '.join(consequence.failed)}]"
                cause = f"The consequences '{other}' and '{name}' both cover the pattern {pattern}."
                yield Problem(cause, "A pattern has one consequence: join the two, or correct one.", path)

    def _bad_time(self, finding: Finding) -> Iterator[Problem]:
        if finding.time > self.horizon * (1 + _ROUNDING):
            cause = f"The observation at {finding.time:.10g} lies past the horizon, {self.horizon:.10g}."
            yield Problem(cause, "Lengthen the horizon, or correct the time.", finding.path)
        elif self.step_at(finding.time) is None:
            before = math.floor(finding.time / self.step) * self.step
            cause = f"The observation at {finding.time:.10g} falls between two steps of {self.step:.10g}."
            remedy = f"Move it to {before:.10g} or {before + self.step:.10g}, or take a step that divides it."
            yield Problem(cause, remedy, finding.path)

    def warnings(self, model: Model) -> Iterator[Problem]:
        if self.step_at(self.horizon) is None:
            cause = f"The horizon is not a whole number of steps, and ends at {self.steps * self.step:.10g}."
            yield Problem(cause, "Make it a multiple of the step.", ("risk", "horizon"))
        covered = {frozenset(each.failed) for each in self.consequences.values()} - {frozenset()}
        if missing := 2 ** len(self.barriers) - 1 - len(covered):
            sizes = range(1, len(self.barriers) + 1)
            patterns = (each for size in sizes for each in itertools.combinations(self.barriers, size))
            left = (f"[{', '.join(each)}]" for each in patterns if frozenset(each) not in covered)
            shown = list(itertools.islice(left, _PATTERNS_SHOWN))
            if rest := missing - len(shown):
                shown.append(f"{rest:,} more" if rest < 10**9 else "over a billion more")
            which = "the pattern" if missing == 1 else "the patterns"
            cause = f"No consequence covers {which} {listing(shown)} of failed barriers: no loss is counted."
            yield Problem(cause, "Add a consequence for each that can happen.", ("risk", "consequences"))


def _bad_stage(model: Model, name: str, stage: int, path: KeyPath) -> Iterator[Problem]:
    life = model.components[name].life if name in model.components else None
    if isinstance(life, Stages) and stage > len(life.rates):
        cause = f"'{name}' has no stage {stage}: its working stages are 1 to {len(life.rates)}."
        yield Problem(cause, "Stage 1 is new. For a failure write 'state: failed'.", path)
    elif not isinstance(life, Stages | Records):
        yield Problem(f"'{name}' has no life in stages.", "Write 'state: working' or 'state: failed'.", path)
