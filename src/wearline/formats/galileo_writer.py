"""Writes a model as a Galileo tree (`.dft`), in the strict form that Storm reads."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from wearline.errors import listing
from wearline.formats.translation import Renamer, Translation, numeral
from wearline.model.common_cause import CommonCause
from wearline.model.components import Component
from wearline.model.gates import STATIC_KINDS, Fdep, Gate, Pand, Por, Spare, Vote
from wearline.model.lives import MOST_STAGES, Exponential, Fixed, Gamma, Life, Lognormal, Stages, Weibull
from wearline.model.structure import spare_modules
from wearline.model.system import Model
from wearline.model.unavailabilities import is_timed


def write_galileo(model: Model) -> Translation:
    translation = Translation("Galileo")
    translation.leave_all_but_the_tree(model, kept=("dormancy", "repair"))
    _find_obstacles(model, translation)
    if not translation.obstacles:
        writer = _Writer(model)
        translation.text = "".join(f"{line}\n" for line in writer.lines())
        _add_notes(model, writer.name.changed, translation)
    return translation


def _distribution(life: Life) -> str | None:
    match life:
        case Exponential():
            return f"lambda={numeral(life.rate)}"
        case Fixed() if not is_timed(life.probability):
            return f"prob={numeral(life.probability)}"
        case Weibull() if not life.location:
            return f"rate={numeral(life.scale)} shape={numeral(life.shape)}"
        case Lognormal():
            return f"mean={numeral(life.mu)} stddev={numeral(life.sigma)}"
        case Stages() if len(set(life.rates)) == 1 and not life.restore_rate:
            return f"lambda={numeral(life.rates[0])} phases={len(life.rates)}"
        case Gamma() if life.shape.is_integer() and life.shape <= MOST_STAGES:
            return f"lambda={numeral(1 / life.scale)} phases={int(life.shape)}"
    return None


def _find_obstacles(model: Model, translation: Translation) -> None:
    for kind in dict.fromkeys(each.life.kind for each in model.components.values()):
        names = [
            n
            for n, each in model.components.items()
            if each.life.kind == kind and not _distribution(each.life)
        ]
        translation.cannot(f"these {kind} lives", names, "components")
    for kind in ("not", "xor"):
        names = [name for name, gate in model.gates.items() if gate.kind == kind]
        translation.cannot(f"{kind} gates", names, "gates", "Convert to Open-PSA (.xml) or YAML.")
    groups = [name for name, group in model.common_cause.items() if not _can_expand(model, group)]
    translation.cannot("these common-cause groups", groups, "common_cause")
    if names := [name for name, each in model.components.items() if each.repair and not _repair(each)]:
        what = f"a repair that is not exponential: {listing(names, most=4)}"
        translation.lose(what, ("components", names[0], "repair"))


def _can_expand(model: Model, group: CommonCause) -> bool:
    """Whether each member can become an OR of events that Galileo has."""
    life = model.components[group.members[0]].life
    divisible = isinstance(life, Fixed) or (isinstance(life, Exponential) and group.split == "hazard")
    repaired = any(model.components[member].repair for member in group.members)
    return divisible and not repaired and all(gate.kind in STATIC_KINDS for gate in model.gates.values())


def _repair(component: Component) -> str:
    return f" repair={numeral(component.repair.rate)}" if isinstance(component.repair, Exponential) else ""


def _add_notes(model: Model, renamed: dict[str, str], translation: Translation) -> None:
    components, note = model.components, translation.note
    labelled = [n for n, each in (*components.items(), *model.gates.items()) if getattr(each, "label", None)]
    note(
        "Galileo has no values for parameters, so {} are written out as numbers.",
        model.parameters,
        "parameters",
    )
    note("The labels of {} become comments.", labelled, "components")
    described = [key for key in ("name", "time_unit", "currency") if getattr(model, key)]
    note("The model's {} go into comments.", described, "name")
    note(
        "Names that Storm would refuse are changed: {}.",
        [f"'{a}' to '{b}'" for a, b in renamed.items()],
        "gates",
    )
    note("The house events {} become events of probability 1 or 0.", model.house_events, "house_events")
    note("The common-cause groups {} become OR gates over their causes.", model.common_cause, "common_cause")
    timed = [name for name, each in components.items() if isinstance(each.life, Weibull | Lognormal)]
    note("Storm reads, but does not analyse, the Weibull or lognormal lives of {}.", timed, "components")
    refused = [name for name, each in components.items() if _repair(each) or each.dormancy > 1]
    note("Storm refuses the repair, or dormancy above 1, of {}.", refused, "components")
    exclusive = [
        name for name, gate in model.gates.items() if isinstance(gate, Pand | Por) and gate.exclusive
    ]
    note("Storm computes the exclusive gates {} as inclusive.", exclusive, "gates")
    driven = {name for gate in model.gates.values() if isinstance(gate, Fdep) for name in gate.dependents}
    driven.update(
        n
        for names in spare_modules(model).values()
        for n in names
        if n in components and components[n].dormancy != 1
    )
    phased = [
        name for name, each in components.items() if name in driven and isinstance(each.life, Stages | Gamma)
    ]
    note("Storm applies dormancy and dependencies to the last phase only of {}.", phased, "components")


def _comment(text: str | None) -> Iterator[str]:
    if text:  # Storm looks for block comments even inside these.
        yield "// " + re.sub(r"[\s\x00-\x1f]+", " ", text).replace("/*", "/ *").replace("*/", "* /")


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        names = (*model.gates, *model.components, *model.house_events)
        self.name = Renamer(names, lambda name: re.sub(r"[^\w.'-]", "_", name))

    def lines(self) -> Iterator[str]:
        model = self.model
        yield from _comment(model.name)
        yield from _comment(model.time_unit and f"Time unit: {model.time_unit}")
        yield from _comment(model.currency and f"Currency: {model.currency}")
        yield f"toplevel {self._quoted([model.require_top()])};"
        for name, gate in model.gates.items():
            yield from _comment(gate.label)
            yield f"{self._quoted([name])} {self._keyword(gate)} {self._quoted(gate.inputs)};"
        members = {member for group in model.common_cause.values() for member in group.members}
        for name, each in model.components.items():
            if name not in members:
                yield from _comment(each.label)
                dormancy = f"dorm={numeral(each.dormancy)}"
                yield f"{self._quoted([name])} {_distribution(each.life)} {dormancy}{_repair(each)};"
        for name, failed in model.house_events.items():
            yield f"{self._quoted([name])} prob={int(failed)} dorm=1;"
        for name, group in model.common_cause.items():
            yield from self._group(name, group)

    def _quoted(self, names: Iterable[str]) -> str:
        return " ".join(f'"{self.name(name)}"' for name in names)

    def _keyword(self, gate: Gate) -> str:
        match gate:
            case Vote():
                return f"{gate.failed}of{len(gate.of)}"
            case Spare():
                return "wsp"  # Each event's dorm= decides.
            case Pand() | Por() if gate.exclusive:
                return f"{gate.kind}-excl"
            case Fdep() if gate.probability != 1:
                return f"pdep={numeral(gate.probability)}"
        return gate.kind

    def _group(self, name: str, group: CommonCause) -> Iterator[str]:
        life = self.model.components[group.members[0]].life
        assert isinstance(life, Fixed | Exponential)
        key, whole = ("prob", life.probability) if isinstance(life, Fixed) else ("lambda", life.rate)
        causes: dict[str, list[str]] = {member: [] for member in group.members}
        yield from _comment(group.label)
        for members, share in (
            *(((member,), group.shares()[0]) for member in group.members),
            *group.causes(),
        ):
            cause = self.name.fresh("_".join((name, *members)))
            yield f'"{cause}" {key}={numeral(share * whole)} dorm=1;'
            for member in members:
                causes[member].append(cause)
        for member, names in causes.items():
            yield from _comment(self.model.components[member].label)
            yield f"{self._quoted([member])} or {self._quoted(names)};"
