"""Reads Open-PSA files as model data. What has no place in a model is named, never skipped."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wearline.errors import InputError, Problem, listing
from wearline.formats.document import Document
from wearline.formats.openpsa.definitions import Definition, Definitions, Scope
from wearline.formats.openpsa.elements import (
    BadElementError,
    Element,
    attribute,
    content,
    label_of,
    only_content,
    truth,
    whole_attribute,
)
from wearline.formats.openpsa.expressions import ExpressionReader
from wearline.formats.openpsa.formulas import GateReader
from wearline.formats.openpsa.terms import Term
from wearline.model.unavailabilities import DEFAULT_MISSION_TIME, MISSION_TIME

GROUP_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha"}


def read_openpsa(paths: Sequence[Path], *, top: str | None = None) -> Document:
    """The model that these files make together. Its top is `top`, or else the one gate that no other uses."""
    definitions = Definitions()
    for path in paths:
        definitions.read(path)
    reader = _Reader(definitions)
    reader.read()
    if problems := definitions.document.problems:
        raise InputError(*sorted(problems, key=lambda problem: (problem.file, problem.line)))
    if not definitions.events.defined:
        remedy = "Name the file with its <define-fault-tree> as well."
        definitions.name_the_unread()
        empty = Problem("The model has no fault tree.", remedy, file=str(paths[0]))
        raise InputError(empty, *definitions.document.warnings)
    return reader.finished(top)


class _Reader:
    def __init__(self, definitions: Definitions) -> None:
        self.definitions = definitions
        holders = [each for each in definitions.events.defined.values() if each.kind == "basic-event"]
        holders += definitions.groups.defined.values()
        self.expressions = ExpressionReader(definitions, [(each.element, each.scope) for each in holders])
        self.formulas = GateReader(definitions)
        self.components: dict[str, dict[str, Any]] = {}
        self.house_events: dict[str, bool] = {}
        self.groups: dict[str, dict[str, Any]] = {}
        self.timed: list[tuple[Element, str]] = []

    def read(self) -> None:
        readers = {
            "gate": self.formulas.read,
            "basic-event": self._read_basic_event,
            "house-event": self._read_house_event,
            "group": self._read_group,
        }
        for each in (*self.definitions.events.defined.values(), *self.definitions.groups.defined.values()):
            if each.kind in readers:
                with self.definitions.checking(each.scope.file):
                    readers[each.kind](each)

    def finished(self, top: str | None) -> Document:
        about, trees = self.definitions.about, self.definitions.trees
        parameters = self.expressions.parameters | (
            {MISSION_TIME: DEFAULT_MISSION_TIME} if self.timed else {}
        )
        sections = {
            "format": 1,
            "name": about.get("name", trees[0] if len(trees) == 1 else None),
            "time_unit": about.get("time-unit", "h"),
            "currency": about.get("currency"),
            "parameters": parameters,
            "components": self.components,
            "house_events": self.house_events | self.formulas.constants,
            "gates": self.formulas.gates,
            "top": top or about.get("top") or self._only_top(),
            "common_cause": self.groups,
        }
        self.definitions.document.data = {key: section for key, section in sections.items() if section}
        self.definitions.name_the_unread()
        self._name_what_is_simplified()
        return self.definitions.document

    def _only_top(self) -> str | None:
        tops = [name for name in self.formulas.gates if name not in self.formulas.used]
        if len(tops) > 1:
            first = self.definitions.events.defined[tops[0]]
            cause = f"The model has {len(tops):,} top events: {listing(tops)}."
            self.definitions.warn(first.element, first.scope.file, cause, "Choose one with --top.")
        return tops[0] if len(tops) == 1 else None

    def _name_what_is_simplified(self) -> None:
        if deviates := self.expressions.deviates:
            cause = f"Random deviates ({len(deviates):,} in all) are taken at their mean."
            self.definitions.warn(
                *deviates[0], cause, "The answers leave out the uncertainty of those values."
            )
        if histograms := [each for each in deviates if each[0].tag == "histogram"]:
            cause = "The bins of a histogram are read as SCRAM reads them: an upper bound, then a weight."
            self.definitions.warn(*histograms[0], cause, "If the second is a value, write the mean instead.")
        if self.timed:
            cause = (
                f"Probabilities ({len(self.timed):,} in all) are arithmetic on the mission time, not lives."
            )
            remedy = (
                "Exact reliability, cutsets and importance follow --time; all else takes them as fixed "
                f"at the parameter {MISSION_TIME}."
            )
            self.definitions.warn(*self.timed[0], cause, remedy)

    def _read_house_event(self, event: Definition) -> None:
        value = only_content(event.element, "constant") if content(event.element) else None
        if value is not None and value.tag not in ("constant", "bool"):
            cause = f"The house event '{event.name}' holds <{value.tag[:80]}>."
            raise BadElementError(value, cause, 'Write <constant value="true"/> or "false".')
        self.house_events[event.name] = value is not None and truth(value)
        self.definitions.place(("house_events", event.name), event.element, event.scope.file)

    def _read_basic_event(self, event: Definition) -> None:
        life = self._life(event.element, event.scope) if content(event.element) else {"unknown": {}}
        self.components[event.name] = {**label_of(event.element), "life": life}
        self.definitions.place(("components", event.name), event.element, event.scope.file)

    def _life(self, holder: Element, scope: Scope) -> dict[str, Any]:
        expression = only_content(holder, "expression")
        term = self.expressions.term(expression, scope)
        if term.life:
            return term.life
        if not term.is_spelt:
            cause = f"The way in which this <{expression.tag}> depends on time is not supported."
            remedy = (
                "Use one built-in with <system-mission-time/> as its time, or plain arithmetic, or a number."
            )
            raise BadElementError(expression, cause, remedy)
        if term.timed:
            self.timed.append((expression, scope.file))
        return {"fixed": {"probability": term.data}}

    def _read_group(self, group: Definition) -> None:
        _, name, element, scope = group
        kind, members = attribute(element, "model"), self.definitions.members[name]
        if kind not in GROUP_MODELS:
            remedy = f"The models are {listing(list(GROUP_MODELS))}."
            raise BadElementError(element, f"The common-cause model '{kind[:80]}' is not supported.", remedy)
        parts = sorted(part.tag.replace("factors", "factor") for part in content(element))
        if parts != ["distribution", "factor", "members"]:
            held = listing([f"<{part.tag}>" for part in content(element)]) or "nothing"
            cause = f"The group '{name}' holds {held}."
            raise BadElementError(
                element, cause, "It takes <members>, <distribution> and <factors>, once each."
            )
        life = self._life(element.find("distribution"), scope)
        for member in members:
            self.components[member] = {"life": life}
            self.definitions.place(("components", member), element, scope.file)
        self.groups[name] = {
            **label_of(element),
            "model": GROUP_MODELS[kind],
            "members": members,
            "factors": [factor.data for factor in self._factors(group, kind, len(members))],
            "split": "probability",
        }
        self.definitions.place(("common_cause", name), element, scope.file)

    def _factors(self, group: Definition, kind: str, size: int) -> list[Term]:
        first = {"beta-factor": size, "MGL": 2}.get(kind, 1)
        by_level: dict[int, Term] = {}
        level = first - 1
        listed = group.element.find("factors")
        for factor in [group.element.find("factor")] if listed is None else listed:
            level = whole_attribute(factor, "level") if factor.get("level") and first < size else level + 1
            term = self.expressions.term(only_content(factor, "expression"), group.scope)
            if factor.tag != "factor" or level in by_level or not first <= level <= size or term.timed:
                cause = (
                    f"This is not a factor that the {kind} group '{group.name}' of {size} members can have."
                )
                remedy = f"Give one <factor> for each level from {first} to {size}, free of the mission time."
                raise BadElementError(factor, cause, remedy)
            by_level[level] = term
        if not by_level or len(by_level) <= max(by_level) - first:
            missing = next(level for level in range(first, size + 2) if level not in by_level)
            raise BadElementError(
                group.element, f"The group '{group.name}' lacks level {missing}.", "Add it."
            )
        return [by_level[level] for level in sorted(by_level)]
