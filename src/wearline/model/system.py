"""The model of one system: all its sections together."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import PrivateAttr

from wearline.errors import InputError, KeyPath, Problem, did_you_mean
from wearline.model.base import ByName, Frozen, Name, Number, PositiveCount, Text
from wearline.model.common_cause import CommonCause
from wearline.model.components import Component
from wearline.model.disassembly import Disassembly
from wearline.model.frozen import FrozenDict
from wearline.model.gates import CONSTRAINT_KINDS, Gate
from wearline.model.markov import Markov
from wearline.model.risk import Risk
from wearline.model.source import Source
from wearline.model.strategies import Strategy
from wearline.model.usage import Costs, Missions, Operation

FORMAT = 1


class Model(Frozen):
    """A system, described once for every question. Get one from `load` or `Model.from_data`."""

    format: PositiveCount = FORMAT
    name: Text | None = None
    time_unit: Text | None = None
    currency: Text | None = None
    parameters: ByName[Number] = FrozenDict()
    components: ByName[Component] = FrozenDict()
    house_events: ByName[bool] = FrozenDict()
    gates: ByName[Gate] = FrozenDict()
    top: Name | None = None
    common_cause: ByName[CommonCause] = FrozenDict()
    missions: Missions | None = None
    operation: Operation | None = None
    costs: Costs = Costs.model_construct()
    strategies: ByName[Strategy] = FrozenDict()
    markov: Markov | None = None
    disassembly: Disassembly | None = None
    risk: Risk | None = None

    _source: Source = PrivateAttr(default_factory=Source)
    _warnings: tuple[Problem, ...] | None = PrivateAttr(default=None)

    @classmethod
    def from_data(
        cls, data: Any, source: Source | None = None, parameters: Mapping[str, float | str] | None = None
    ) -> Model:
        """A model from plain data, spelt as in the YAML file, with `parameters` in place of its own."""
        from wearline.model.validation import validated  # It builds on this class.

        return validated(data, source or Source(), parameters or {})

    def to_data(self) -> dict[str, Any]:
        """Plain data that `from_data` takes, with formulas as text and `defaults` written out."""
        return {"format": FORMAT, **self.model_dump(mode="json", exclude_unset=True)}

    def with_parameters(self, parameters: Mapping[str, float | str]) -> Model:
        """This model with other values for some of its parameters."""
        return Model.from_data(self.to_data(), self._source, parameters)

    def with_sections(self, **sections: Any) -> Model:
        """This model with whole sections replaced by plain data, or removed by None."""
        data = {key: value for key, value in {**self.to_data(), **sections}.items() if value is not None}
        return Model.from_data(data, self._source)

    @property
    def source(self) -> Source:
        return self._source

    @property
    def warnings(self) -> tuple[Problem, ...]:
        """What is allowed but probably not meant."""
        from wearline.model.suspicions import suspicions  # It builds on this class.

        if self._warnings is None:
            self._warnings = tuple(map(self._source.locate, (*self._source.warnings, *suspicions(self))))
        return self._warnings

    @property
    def fingerprint(self) -> str:
        """A SHA-256 hash of the content, which comments and layout do not change."""
        return hashlib.sha256(json.dumps(self.to_data()).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        fields = Model.model_fields
        return isinstance(other, Model) and all(getattr(self, key) == getattr(other, key) for key in fields)

    def __hash__(self) -> int:
        return hash((self.name, self.top, tuple(self.components)))

    def __repr__(self) -> str:
        return f"<Model {self.name or ''!r}: {len(self.components)} components, {len(self.gates)} gates>"

    __str__ = __repr__

    def error(self, path: KeyPath, cause: str, remedy: str = "") -> InputError:
        """An error to raise about the place `path`, with its file and line."""
        return self.errors([Problem(cause, remedy, path)])

    def errors(self, problems: Iterable[Problem]) -> InputError:
        return InputError(*map(self._source.locate, problems))

    def lacks(self, what: str, lines: str, path: KeyPath = ()) -> InputError:
        """An error that shows the lines to add. `what` ends the sentence "The model lacks ..."."""
        indented = "\n".join(f"    {line}" for line in lines.splitlines())
        return self.error(path, f"The model lacks {what}.", f"Add lines like these:\n{indented}")

    def require_top(self) -> str:
        """The top event, or an error that shows how to give one."""
        if self.top is not None:
            return self.top
        if self.markov is not None:
            cause = "This question needs components and gates, and the model is a Markov chain."
            raise self.error(("markov",), cause, "Use reliability, availability or sensitivity on it.")
        if self.gates:
            used = {name for gate in self.gates.values() for name in gate.inputs}
            free = [name for name in self.gates if name not in used and name in self.events]
            raise self.lacks("a top event", f"top: {next(iter(free or self.gates))}")
        names = ", ".join(list(self.components)[:3] or ["pump"])
        start = "" if self.components else "components:\n  pump: {life: {exponential: {rate: 1.0e-4}}}\n"
        raise self.lacks("a fault tree", f"{start}gates:\n  system: {{or: [{names}]}}\ntop: system")

    @property
    def events(self) -> frozenset[str]:
        """The names of all that can be failed or working: components, house events, gates with an output."""
        outputs = (name for name, gate in self.gates.items() if gate.kind not in CONSTRAINT_KINDS)
        return frozenset((*self.components, *self.house_events, *outputs))

    def unknown_components(self, names: Iterable[str], path: KeyPath) -> Iterator[Problem]:
        """A problem at `path` for each name that is not a component's."""
        for name in names:
            if name in self.gates:
                yield Problem(
                    f"'{name}' is a gate, and a component belongs here.", "Name its components.", path
                )
            elif name not in self.components:
                remedy = did_you_mean(name, self.components, "Define it under 'components'.")
                yield Problem(f"There is no component '{name}'.", remedy, path)

    def unknown_events(self, names: Iterable[str], path: KeyPath) -> Iterator[Problem]:
        """A problem at `path` for each name that is not one of `events`."""
        for name in names:
            if name in self.gates:
                if (kind := self.gates[name].kind) in CONSTRAINT_KINDS:
                    remedy = "Take it out here: it acts from wherever it is declared."
                    yield Problem(f"'{name}' is a {kind} gate, which has no output.", remedy, path)
            elif name not in self.components and name not in self.house_events:
                remedy = did_you_mean(name, self.events, "Define it, or take it out.")
                yield Problem(f"There is no component or gate '{name}'.", remedy, path)
