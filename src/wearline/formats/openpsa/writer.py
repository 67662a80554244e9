"""Writes a static tree as Open-PSA, within what SCRAM accepts."""

from __future__ import annotations

import re

from lxml import etree
from lxml.builder import E  # type: ignore[import-not-found]

from wearline.formats.openpsa.arithmetic import expression
from wearline.formats.openpsa.definitions import OWN_PREFIX
from wearline.formats.openpsa.elements import Element
from wearline.formats.openpsa.expressions import PERIODIC_KEYS
from wearline.formats.openpsa.reader import GROUP_MODELS
from wearline.formats.translation import Renamer, Translation
from wearline.model.common_cause import CommonCause
from wearline.model.gates import STATIC_KINDS, Gate, Vote
from wearline.model.lives import Exponential, Fixed, Life, Weibull
from wearline.model.system import Model
from wearline.model.unavailabilities import MISSION_TIME, Glm, PeriodicTest, Unknown

_NOT_IN_XML = re.compile("[\\s\x00-\x1f\ud800-\udfff\ufffe\uffff]+")
_NOT_IN_NAMES = re.compile(r"[^A-Za-z0-9_À-ÖØ-öø-ÿ-]|(?<=-)-|-$")
_MODEL_NAMES = {ours: theirs for theirs, ours in GROUP_MODELS.items()}


def write_openpsa(model: Model) -> Translation:
    translation = Translation("Open-PSA")
    translation.leave_all_but_the_tree(model, kept=())
    _find_obstacles(model, translation)
    if not translation.obstacles:
        writer = _Writer(model)
        text = etree.tostring(writer.document(), encoding="unicode", pretty_print=True)
        translation.text = f'<?xml version="1.0" encoding="UTF-8"?>\n{text}'
        renamed = [f"'{old}' to '{new}'" for old, new in writer.name.changed.items()]
        translation.note(
            "Names that Open-PSA forbids are changed, and kept as attributes: {}.", renamed, "gates"
        )
        grouped = [
            m for group in model.common_cause.values() for m in group.members if model.components[m].label
        ]
        translation.note(
            "Members of common-cause groups have no labels: those of {} are left out.", grouped, "components"
        )
        if model.time_unit not in (None, "h", "hour", "hours"):
            cause = "Other tools take the times for hours: give them the mission time in {}."
            translation.note(cause, [model.time_unit], "time_unit")
    return translation


def _find_obstacles(model: Model, translation: Translation) -> None:
    for kind in dict.fromkeys(gate.kind for gate in model.gates.values() if gate.kind not in STATIC_KINDS):
        names = [name for name, gate in model.gates.items() if gate.kind == kind]
        translation.cannot(f"{kind} gates", names, "gates", "Convert to Galileo (.dft) or YAML.")
    spelt = Exponential | Weibull | Fixed | Glm | PeriodicTest | Unknown
    for kind in dict.fromkeys(
        c.life.kind for c in model.components.values() if not isinstance(c.life, spelt)
    ):
        names = [name for name, each in model.components.items() if each.life.kind == kind]
        translation.cannot(f"{kind} lives", names, "components")
    lives = {name: model.components[group.members[0]].life for name, group in model.common_cause.items()}
    by_hazard = [
        name
        for name, life in lives.items()
        if model.common_cause[name].split == "hazard" and isinstance(life, Exponential | Weibull)
    ]
    remedy = "It divides the probability: write 'split: probability' if that is acceptable."
    translation.cannot("common causes that divide the hazard", by_hazard, "common_cause", remedy)
    unknown = [name for name, life in lives.items() if isinstance(life, Unknown)]
    translation.cannot("common causes with no probability", unknown, "common_cause")


def _identifier(name: str) -> str:
    return re.sub(r"^(?=[\d-])", "_", _NOT_IN_NAMES.sub("_", name))


def _notes(label: str | None, own: dict[str, str | None]) -> list[Element]:
    """A label, and attributes for what Open-PSA has no place for."""
    words = _NOT_IN_XML.sub(" ", label or "").strip()
    attributes = [
        E.attribute(name=OWN_PREFIX + key, value=re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", value))
        for key, value in own.items()
        if value
    ]
    return [*([E.label(words)] if words else []), *([E.attributes(*attributes)] if attributes else [])]


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.name = Renamer((*model.gates, *model.components, *model.house_events), _identifier)
        self.parameter = Renamer(model.parameters, _identifier)
        self.group = Renamer(model.common_cause, _identifier)

    def document(self) -> Element:
        model, gates = self.model, self.model.gates
        tree = E("define-fault-tree", name=Renamer((), _identifier).fresh(model.name or "model"))
        tree.extend(
            self._defined("gate", name, gate.label, self._formula(gate)) for name, gate in gates.items()
        )
        if model.top is not None and model.top not in gates:  # Other tools look for a gate.
            tree.append(E("define-gate", self._reference(model.top), name=self.name.fresh("top")))
        data, grouped = E("model-data"), {m for group in model.common_cause.values() for m in group.members}
        for name, each in model.components.items():
            if name not in grouped:
                data.append(self._defined("basic-event", name, each.label, *self._life(each.life)))
        for name, failed in model.house_events.items():
            data.append(self._defined("house-event", name, None, E.constant(value=str(failed).lower())))
        for name, value in model.parameters.items():
            if name != MISSION_TIME:
                notes = _notes(None, {"name": name if name in self.parameter.changed else None})
                data.append(E("define-parameter", *notes, self._number(value), name=self.parameter(name)))
        about = {
            "name": model.name,
            "time-unit": model.time_unit,
            "currency": model.currency,
            "top": model.top,
        }
        groups = [self._group(name, group) for name, group in model.common_cause.items()]
        return E("opsa-mef", *_notes(None, about), tree, *groups, data)

    def _defined(self, kind: str, name: str, label: str | None, *content: Element) -> Element:
        notes = _notes(label, {"name": name if name in self.name.changed else None})
        return E(f"define-{kind}", *notes, *content, name=self.name(name))

    def _reference(self, name: str) -> Element:
        model = self.model
        tag = "gate" if name in model.gates else "basic-event" if name in model.components else "house-event"
        return E(tag, name=self.name(name))

    def _formula(self, gate: Gate) -> Element:
        """SCRAM wants two inputs or more, just two in an xor, and no vote that is an AND or an OR."""
        inputs = [self._reference(name) for name in gate.inputs]
        while gate.kind == "xor" and len(inputs) > 1:
            pairs = [inputs[at : at + 2] for at in range(0, len(inputs), 2)]
            inputs = [E.xor(*pair) if len(pair) == 2 else pair[0] for pair in pairs]
        if len(inputs) == 1 and gate.kind != "not":
            return inputs[0]
        if not isinstance(gate, Vote):
            return E(gate.kind, *inputs)
        if gate.failed in (1, len(inputs)):
            return E("or" if gate.failed == 1 else "and", *inputs)
        return E.atleast(*inputs, min=str(gate.failed))

    def _number(self, value: float) -> Element:
        if isinstance(value, bool):
            return E.bool(value=str(value).lower())
        return expression(value, self.parameter)

    def _life(self, life: Life) -> list[Element]:
        match life:
            case Fixed():
                return [self._number(life.probability)]
            case Exponential():
                tag, arguments = "exponential", [life.rate]
            case Weibull():
                tag, arguments = "Weibull", [life.scale, life.shape, life.location]
            case Glm():
                tag, arguments = "GLM", [life.probability, life.rate, life.repair_rate]
            case PeriodicTest():
                keys = PERIODIC_KEYS[4 if life.repair_rate is None else 5 if life.has_ideal_tests else 11]
                given = [getattr(life, key) for key in keys]
                tag, arguments = "periodic-test", [life.rate if each is None else each for each in given]
            case _:
                return []
        return [E(tag, *map(self._number, arguments), E("system-mission-time"))]

    def _group(self, name: str, group: CommonCause) -> Element:
        size = len(group.members)
        levels = range({"beta": size, "mgl": 2, "alpha": 1}[group.model], size + 1)
        factors = zip(levels, (*group.factors, *[0.0] * size), strict=False)
        own = {f"member-{n}": each for n, each in enumerate(group.members, 1) if each in self.name.changed}
        return E(
            "define-CCF-group",
            *_notes(group.label, {"name": name if name in self.group.changed else None, **own}),
            E.members(*map(self._reference, group.members)),
            E.distribution(*self._life(self.model.components[group.members[0]].life)),
            E.factors(*(E.factor(self._number(factor), level=str(level)) for level, factor in factors)),
            name=self.group(name),
            model=_MODEL_NAMES[group.model],
        )
