"""What to differentiate to: the file's parameters, or else the numbers of its lives and repairs."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from wearline.analyses import options
from wearline.analyses.processes.running import is_ever_repaired
from wearline.analyses.static_tree import dynamic_features
from wearline.engines.states.memoryless import stage_count
from wearline.errors import did_you_mean, listing
from wearline.model.formula import gradient_of, names_in
from wearline.model.frozen import FrozenDict
from wearline.model.graphs import postorder
from wearline.model.system import Model
from wearline.model.unavailabilities import MISSION_TIME

ALL = "all"

_Slot = tuple[Any, str | int]
"""A mapping or a list in the model's data, and a key of it."""


@dataclass(frozen=True)
class Parameters:
    """`model` has a parameter for each name that is shown, and `keys` says which."""

    model: Model
    keys: Mapping[str, str]
    asked: tuple[str, ...]

    def value(self, name: str) -> float:
        return float(self.model.parameters[self.keys[name]])


def parameters_of(model: Model, chosen: str | Iterable[str] | None, swept: Collection[str]) -> Parameters:
    """Turn the plain numbers that are asked for or swept into parameters."""
    data = model.to_data()
    slots: dict[str, list[_Slot]] = {}
    stage_counts = _stage_counts(model)
    for name, slot in _plain_numbers(model, data):
        if name not in model.parameters:
            slots.setdefault(name, []).append(slot)
    known = [*model.parameters, *slots]
    if chosen is None:
        known = [name for name in known if name not in stage_counts]
        describes_system = used_parameters((model.components, model.markov, model.gates, model.common_cause))
        asked = tuple(
            name
            for name in (model.parameters if describes_system - {MISSION_TIME} else known)
            if name != MISSION_TIME
        )
    else:
        asked = options.names(chosen)
        asked = tuple(known) if asked == (ALL,) and ALL not in known else asked
    for option, names in (("parameters", asked), ("sweep", swept)):
        for name in names:
            if name not in model.parameters and name not in slots:
                remedy = did_you_mean(name, known, f"The model has {listing(known) or 'none'}.")
                raise options.bad_option(option, f"there is no parameter '{name}'.", remedy)
    keys = {name: name for name in model.parameters}
    prefix = "_" * (1 + max((len(name) - len(name.lstrip("_")) for name in keys), default=0))
    for name in (name for name in dict.fromkeys((*asked, *swept)) if name in slots):
        keys[name] = key = f"{prefix}{len(keys)}"
        for holder, place in slots[name]:
            data.setdefault("parameters", {})[key], holder[place] = holder[place], key
    return Parameters(
        Model.from_data(data, model.source) if len(keys) > len(model.parameters) else model, keys, asked
    )


def _stage_counts(model: Model) -> set[str]:
    """Whole shapes that let a dynamic tree be a Markov chain. A derivative to one would need simulation."""
    if not model.top or not (is_ever_repaired(model) or dynamic_features(model)):
        return set()
    times = {name: each.life for name, each in model.components.items()}
    repairs = {f"{name}.repair": each.repair for name, each in model.components.items()}
    return {f"{name}.shape" for name, time in {**times, **repairs}.items() if time and stage_count(time)}


def _plain_numbers(model: Model, data: dict[str, Any]) -> Iterator[tuple[str, _Slot]]:
    """Members of a common-cause group have one life between them, which goes by the group's name."""
    groups = {member: name for name, group in model.common_cause.items() for member in group.members}
    for name, component in data.get("components", {}).items():
        yield from _of_distribution(groups.get(name, name), component["life"])
        yield from _of_distribution(f"{name}.repair", component.get("repair"))
    yield from _of_distribution("renewal", (data.get("operation") or {}).get("renewal"))
    seen = set()
    for row, move in enumerate(data.get("markov", {}).get("transitions", ()), start=1):
        name = f"{'|'.join(move['from'])}->{move['to']}"
        if not isinstance(move["rate"], str):
            yield (f"{name}.{row}" if name in seen else name), (move, "rate")
        seen.add(name)


def _of_distribution(owner: str, written: dict[str, Any] | None) -> Iterator[tuple[str, _Slot]]:
    for kind, body in (written or {}).items():
        if not isinstance(body, dict):
            if _is_number(body) and body:
                yield f"{owner}.time", (written, kind)
            continue
        for key, value in body.items():
            if isinstance(value, list):
                places = (place for place, each in enumerate(value) if _is_number(each))
                yield from ((f"{owner}.{key}.{place + 1}", (value, place)) for place in places)
            elif _is_number(value):
                yield f"{owner}.{key}", (body, key)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _values_in(part: object) -> Iterator[object]:
    waiting = [part]
    while waiting:
        each = waiting.pop()
        if isinstance(each, BaseModel):
            waiting += vars(each).values()
        elif isinstance(each, Mapping | tuple):
            waiting += each.values() if isinstance(each, Mapping) else each
        else:
            yield each


def used_parameters(part: object) -> set[str]:
    """The parameters on which the real numbers in a part of a model depend."""
    return {name for each in _values_in(part) if isinstance(each, float) for name in gradient_of(each)}


def with_own_parameters(part: Model) -> Model:
    """A part of a model without the other parts' plain numbers, which would be checked anew in each variant."""
    own = used_parameters(part) | counting_parameters(part)
    kept = {name: value for name, value in part.parameters.items() if name in own or not name.startswith("_")}
    return part.model_copy(update={"parameters": FrozenDict(kept)})


def counting_parameters(model: Model) -> set[str]:
    """Those that set a whole number, such as the crews, and so have no derivative."""
    counts = (
        each for each in _values_in((model.components, model.gates, model.operation)) if isinstance(each, int)
    )
    named = [name for count in counts for name in names_in(getattr(count, "text", ""))]
    return set(postorder({name: list(gradient_of(value)) for name, value in model.parameters.items()}, named))
