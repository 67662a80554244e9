"""From plain data to a model, or to all that is wrong with the data."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from wearline.errors import InputError, KeyPath, Problem, did_you_mean, listing
from wearline.model.base import Frozen, Keyed, described, number
from wearline.model.components import Component
from wearline.model.consistency import inconsistencies, unknown_names
from wearline.model.formula import PARAMETER_NAME, BadValueError, names_in
from wearline.model.graphs import find_cycle, postorder
from wearline.model.source import Source
from wearline.model.system import FORMAT, Model

MOST_PROBLEMS_SOUGHT = 200
_MERGED_KEYS = ("cost", "monitor")
_STAND_IN = {"life": {"fixed": {"probability": 0}}}
_EXPECTED = {
    "dict_type": "a mapping of names",
    "mapping_type": "a mapping of names",
    "model_type": "a mapping of keys, such as {key: value},",
    "model_attributes_type": "a mapping of keys, such as {key: value},",
    "tuple_type": "a list, such as [a, b],",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def validated(
    data: Any, source: Source, overrides: Mapping[str, float | str], found: tuple[Problem, ...] = ()
) -> Model:
    """The model, or an InputError with every problem, those that a reader has `found` among them."""
    if not isinstance(data, Mapping) or not data:
        cause = (
            f"A model is a mapping of sections, but here is {described(data)}."
            if data
            else "The model is empty."
        )
        raise InputError(source.locate(Problem(cause, "Start from 'wearline example pump_station'.")))
    data = {key: value for key, value in data.items() if value is not None}
    _check_format(data, source)
    problems = list(found)
    parameters = _parameters(data, overrides, problems)
    defaults = _apply_defaults(data, problems)
    try:
        model = Model.model_validate(data, context=parameters)
    except ValidationError as error:
        details = error.errors(include_url=False)[:MOST_PROBLEMS_SOUGHT]
        problems += [_problem(detail, defaults) for detail in details if not _is_echo(detail, details)]
        problems += _unknown_names_in_the_rest(data, details, parameters)
    else:
        problems += itertools.islice(unknown_names(model), MOST_PROBLEMS_SOUGHT)
        problems += itertools.islice(inconsistencies(model), MOST_PROBLEMS_SOUGHT)
        if not problems:
            model._source = source
            return model
    located = dict.fromkeys(map(source.locate, problems))
    raise InputError(*sorted(located, key=lambda problem: (problem.file or "", problem.line or 0)))


def _check_format(data: Mapping[str, Any], source: Source) -> None:
    version = str(data.get("format", FORMAT))
    if version not in (str(FORMAT), f"{FORMAT}.0"):
        cause = f"The model has format {described(version)}, and this Wearline reads format {FORMAT}."
        raise InputError(
            source.locate(Problem(cause, f"Upgrade Wearline, or write 'format: {FORMAT}'.", ("format",)))
        )


def _parameters(
    data: dict[str, Any], overrides: Mapping[str, float | str], problems: list[Problem]
) -> dict[str, float]:
    """Each parameter's value. A bad one gets a stand-in, so that its uses are not reported as well."""
    given = data.get("parameters", {})
    if not isinstance(given, Mapping):
        return {}
    for name in overrides:
        if name not in given:
            known = f"Its parameters are {listing(list(given))}." if given else "It has no 'parameters'."
            cause = f"Cannot set '{name}': the model has no such parameter."
            problems.append(Problem(cause, did_you_mean(name, map(str, given), known), ("parameters",)))
    texts = {str(name): overrides.get(name, value) for name, value in given.items()}
    uses = {name: names_in(text) if isinstance(text, str) else [] for name, text in texts.items()}
    values: dict[str, float] = {}
    if cycle := find_cycle(uses):
        cause = f"The parameters form a cycle: {' -> '.join(cycle)}."
        problems.append(Problem(cause, "Give one of them a number.", ("parameters", cycle[0])))
        texts = dict.fromkeys(texts, 1.0)
    for name in (name for name in postorder(uses, texts) if name in texts):
        try:
            if not PARAMETER_NAME.fullmatch(name):
                raise BadValueError(
                    "a formula could not name it.", "Use letters, digits and _, a letter first."
                )
            if texts[name] is None:
                raise BadValueError("it has no value.", f"Give one, as with --set {name}=0.5.")
            values[name] = number(texts[name], values)
        except BadValueError as error:
            problems.append(Problem(f"Parameter '{name}': {error.cause}", error.remedy, ("parameters", name)))
            values[name] = texts[name] = 1.0
    if texts:
        data["parameters"] = texts
    return values


def _apply_defaults(data: dict[str, Any], problems: list[Problem]) -> dict[KeyPath, KeyPath]:
    """Write `defaults` into each component, and say which places were filled from where."""
    defaults, components = data.pop("defaults", {}), data.get("components")
    if not isinstance(defaults, Mapping):
        cause = f"'defaults' is a mapping of component keys, but here is {described(defaults)}."
        problems.append(Problem(cause, "Write it like {minimal_repairs: 2}.", ("defaults",)))
        return {}
    for key in defaults.keys() - Component.model_fields.keys():
        problems.append(_unknown_key(("defaults", key), Component))
    defaults = {key: value for key, value in defaults.items() if key in Component.model_fields}
    filled: dict[KeyPath, KeyPath] = {}
    if not defaults or not isinstance(components, Mapping):
        return filled
    data["components"] = merged = dict(components)
    for name, own in components.items():
        if own is not None and not isinstance(own, Mapping):
            continue
        merged[name] = component = dict(own or {})
        for key, default in defaults.items():
            if key not in component:
                component[key] = default
                filled["components", name, key] = ("defaults", key)
            elif key in _MERGED_KEYS and isinstance(default, Mapping) and isinstance(component[key], Mapping):
                for inner in default.keys() - component[key].keys():
                    filled["components", name, key, inner] = ("defaults", key, inner)
                component[key] = {**default, **component[key]}
    return filled


def _parts_in(annotation: Any) -> tuple[list[type[Frozen]], int]:
    """The classes that a field holds, and under how many levels of list or mapping."""
    if isinstance(annotation, type) and issubclass(annotation, Frozen):
        return [annotation], 0
    inner = [_parts_in(argument) for argument in get_args(annotation)]
    levels = max((depth for _, depth in inner), default=0) + (get_origin(annotation) in (Mapping, tuple))
    return [part for parts, _ in inner for part in parts], levels


def _fields(part: type[Frozen]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in part.model_fields.items()}


def _part_at(path: KeyPath) -> type[Frozen]:
    parts: list[type[Frozen]] = [Model]
    levels, tagged = 0, False
    for key in path:
        if levels:
            levels -= 1
        elif tagged:
            parts, tagged = [part for part in parts if getattr(part, "kind", None) == key], False
        elif parts:
            parts, levels = _parts_in(_fields(parts[0]).get(str(key)))
            tagged = bool(parts) and issubclass(parts[0], Keyed)
    return parts[0] if parts else Frozen


def _place(path: KeyPath) -> str:
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)[1:] or "the model"


def _keys_of(part: type[Frozen]) -> list[str]:
    return [*_fields(part), *(["defaults"] if part is Model else [])]


def _unknown_key(path: KeyPath, part: type[Frozen]) -> Problem:
    keys = _keys_of(part)
    remedy = did_you_mean(str(path[-1]), keys, f"The keys are {listing(keys, most=20)}.")
    if str(path[-1]).isdigit():
        remedy = "If this is the end of a number, use a point for decimals and no separator for thousands."
    return Problem(f"Unknown key '{path[-1]}' in {_place(path[:-1])}.", remedy, path)


def _is_echo(detail: ErrorDetails, details: list[ErrorDetails]) -> bool:
    """Whether this only repeats another problem: a key missing because it is misspelt, say."""
    *parent, key = detail["loc"] or ("",)
    others = [other for other in details if other is not detail]
    if detail["type"] == "too_short":
        return any(other["loc"][: len(detail["loc"])] == detail["loc"] for other in others)
    return detail["type"] == "missing" and any(
        other["type"] == "extra_forbidden"
        and list(other["loc"][:-1]) == parent
        and did_you_mean(str(other["loc"][-1]), [str(key)])
        for other in others
    )


def _problem(detail: ErrorDetails, filled: Mapping[KeyPath, KeyPath]) -> Problem:
    written = tuple(key for key in detail["loc"] if key != "[key]")
    path = next((filled[written[:n]] + written[n:] for n in (3, 4) if written[:n] in filled), written)
    kind, context, value = detail["type"], detail.get("ctx", {}), detail["input"]
    if kind == "extra_forbidden":
        return _unknown_key(path, _part_at(written[:-1]))
    if kind == "missing" and isinstance(path[-1], str):
        example = "{weibull: {scale: 900, shape: 1.8}}" if path[-1] == "life" else "..."
        return Problem(
            f"{_place(path[:-1])} lacks the key '{path[-1]}'.", f"Add '{path[-1]}: {example}'.", path
        )
    if isinstance(error := context.get("error"), BadValueError):
        cause, remedy = error.cause, error.remedy
    elif kind == "literal_error":
        choices = [word.strip("',") for word in context["expected"].split() if word != "or"]
        cause = f"{described(value)} is not a choice."
        remedy = did_you_mean(str(value), choices, f"Write {listing(choices, 'or')}.")
    elif kind in _EXPECTED:
        cause, remedy = (
            f"{_EXPECTED[kind]} belongs here, but there is {described(value)}.",
            "Check the layout.",
        )
    elif kind in ("too_short", "missing"):
        cause, remedy = "the list is too short.", "Add what is missing."
    elif kind == "too_long":
        cause, remedy = "the list is too long.", f"It takes at most {context['max_length']} entries."
    else:
        cause, remedy = f"{detail['msg']}.", ""
    return Problem(f"{_place(path)}: {cause}", remedy, path)


def _unknown_names_in_the_rest(
    data: Mapping[str, Any], details: list[ErrorDetails], parameters: Mapping[str, float]
) -> Iterator[Problem]:
    """Set the bad entries aside, keeping their names, so that the others can still be checked."""
    rest = {key: dict(value) if isinstance(value, Mapping) else value for key, value in data.items()}
    for section, *inside in (detail["loc"] for detail in details if detail["loc"]):
        if section in ("components", "gates", "house_events") and inside:
            rest[section].pop(inside[0], None)
            if isinstance(rest.setdefault("components", {}), dict):
                rest["components"][inside[0]] = _STAND_IN
        elif section in ("strategies", "common_cause") and inside:
            rest[section].pop(inside[0], None)
        elif section in ("components", "gates") or did_you_mean(str(section), ["components", "gates"]):
            return  # Every name in it would be reported as unknown.
        else:
            rest.pop(str(section), None)
    try:
        model = Model.model_validate(rest, context=parameters)
    except ValidationError:
        return
    yield from itertools.islice(unknown_names(model), MOST_PROBLEMS_SOUGHT)
