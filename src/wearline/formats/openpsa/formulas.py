"""Boolean formulas as gates with named inputs. A formula inside gate `g` becomes the gate `g.1`, `g.2`..."""

from __future__ import annotations

from typing import Any

from wearline.errors import did_you_mean, listing
from wearline.formats.openpsa.definitions import Definition, Definitions
from wearline.formats.openpsa.elements import (
    BadElementError,
    Element,
    label_of,
    only_content,
    truth,
    whole_attribute,
)

GateData = dict[str, Any]

_REFERENCES = ("gate", "basic-event", "event", "house-event")
_CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply")
_FIXED_ARITY = {"not": 1, "imply": 2}
_MOST_STEM_CHARACTERS = 180


class GateReader:
    def __init__(self, definitions: Definitions) -> None:
        self.definitions = definitions
        self.gates: dict[str, GateData] = {}
        self.constants: dict[str, bool] = {}
        """House events that stand for the constants in formulas."""
        self.used: set[str] = set()
        self._numbers = 0

    def read(self, gate: Definition) -> None:
        formula, self._numbers = only_content(gate.element, "formula"), 0
        self.gates[gate.name] = {}  # Its place is before the gates inside it.
        names: dict[Element, str] = {}
        for element in reversed(list(formula.iter())):
            if element.tag in _REFERENCES:
                names[element] = self._referred(element, gate)
            elif element.tag == "constant":
                names[element] = self._constant(truth(element))
            else:
                data = self._connected(element, [names[child] for child in element], gate)
                if element is not formula:
                    names[element] = self._named(data, element, gate)
        # A formula may be no more than a reference or a constant.
        self.gates[gate.name] = ({"or": [names[formula]]} if formula in names else data) | label_of(
            gate.element
        )
        self.definitions.place(("gates", gate.name), gate.element, gate.scope.file)

    def _referred(self, reference: Element, gate: Definition) -> str:
        kind = reference.get("type", reference.tag)
        found = self.definitions.events.find(reference, gate.scope, kind)
        actual = "basic-event" if found.kind == "member" else found.kind
        if kind not in (actual, "event") or len(reference):
            cause = f"'{found.name}' is a {actual}, and is referred to as a {kind}."
            if len(reference):
                cause = f"The reference to '{found.name}' holds other elements."
            raise BadElementError(reference, cause, f'Write <{actual} name="{reference.get("name")}"/>.')
        self.used.add(found.name)
        return found.name

    def _constant(self, value: bool) -> str:
        name = "always" if value else "never"
        while name in self.definitions.events.defined:
            name += "_"
        self.constants[name] = value
        return name

    def _named(self, data: GateData, element: Element, gate: Definition) -> str:
        name = gate.name
        while name in self.gates or name in self.definitions.events.defined:
            self._numbers += 1
            name = f"{gate.name[:_MOST_STEM_CHARACTERS]}.{self._numbers}"
        self.gates[name] = data
        self.used.add(name)
        self.definitions.place(("gates", name), element, gate.scope.file)
        return name

    def _connected(self, element: Element, inputs: list[str], gate: Definition) -> GateData:
        tag = element.tag
        _check_connective(element, len(inputs))
        if len(set(inputs)) < len(inputs):
            inputs = self._told_apart(element, inputs, gate)
        if tag in ("and", "or", "not", "xor"):
            return {tag: inputs}
        if tag in ("nand", "nor"):
            return {"not": [self._named({tag[1:]: inputs}, element, gate)]}
        if tag == "iff":  # Each pairwise equivalence is a negated xor.
            return (
                {"xor": inputs} if len(inputs) % 2 else {"not": [self._named({"xor": inputs}, element, gate)]}
            )
        if tag == "imply":
            return {"or": [self._named({"not": inputs[:1]}, element, gate), inputs[1]]}
        least = whole_attribute(element, "min")
        most = whole_attribute(element, "max") if tag == "cardinality" else len(inputs)
        if least > min(most, len(inputs)):
            cause = (
                f"<{tag}> in '{gate.name}' needs {least} failed inputs, and allows {min(most, len(inputs))}."
            )
            raise BadElementError(element, cause, "Lower 'min', or add inputs.")
        enough: GateData = (
            {"vote": {"failed": least, "of": inputs}} if least else {"or": [self._constant(True)]}
        )
        if most >= len(inputs):
            return enough
        too_many = self._named({"vote": {"failed": most + 1, "of": inputs}}, element, gate)
        return {"and": [self._named(each, element, gate) for each in (enough, {"not": [too_many]})]}

    def _told_apart(self, element: Element, inputs: list[str], gate: Definition) -> list[str]:
        """A gate of ours lists an input once, so a repeat that counts goes through a gate of its own."""
        seen, distinct, twice = set(), [], []
        idempotent = element.tag in ("and", "or", "nand", "nor")
        for name in inputs:
            if name not in seen:
                distinct.append(name)
            else:
                twice.append(name)
                distinct += [] if idempotent else [self._named({"or": [name]}, element, gate)]
            seen.add(name)
        if repeated := [name for name in dict.fromkeys(twice) if name not in self.constants]:
            cause = f"<{element.tag}> in '{gate.name}' lists {listing(repeated)} more than once."
            remedy = "It counts once." if idempotent else "It counts each time."
            self.definitions.warn(element, gate.scope.file, cause, remedy)
        return distinct


def _check_connective(element: Element, inputs: int) -> None:
    tag = element.tag
    if tag not in _CONNECTIVES:
        known = f"The connectives are {listing(_CONNECTIVES, most=20)}."
        raise BadElementError(
            element, f"<{tag[:80]}> is not a formula.", did_you_mean(tag, _CONNECTIVES + _REFERENCES, known)
        )
    if not inputs or inputs != _FIXED_ARITY.get(tag, inputs):
        remedy = f"Give it {_FIXED_ARITY.get(tag, 'one or more')}."
        raise BadElementError(element, f"<{tag}> has {inputs} arguments.", remedy)
