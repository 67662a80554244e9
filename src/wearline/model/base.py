"""The kinds of value that a model is made of, and how each is spelt in a file."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Annotated, Any, ClassVar, TypeVar, Union

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    GetJsonSchemaHandler,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    Tag,
    ValidationInfo,
    WithJsonSchema,
    model_serializer,
    model_validator,
)

from wearline.errors import did_you_mean, listing
from wearline.model.formula import BadValueError, Formula, evaluate
from wearline.model.frozen import FrozenDict

MOST_NAME_CHARACTERS = 200
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")

Item = TypeVar("Item")


class Frozen(BaseModel):
    """A part of a model: unchangeable, and with no keys but its own."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=False)


def described(value: Any) -> str:
    """A value as a message names it."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    return "nothing" if value is None else f"'{str(value)[:80]}'"


def number(value: Any, parameters: Mapping[str, float]) -> float:
    """A finite number from a number or a formula."""
    if isinstance(value, str):
        return evaluate(value, parameters)
    if isinstance(value, bool) or not isinstance(value, float | Real):
        raise BadValueError(
            f"a number belongs here, but there is {described(value)}.", "Give one such as 0.5."
        )
    if not math.isfinite(value):
        raise BadValueError(f"{value} is not a finite number.", "Give a number such as 0.5 or 1e-4.")
    return value if isinstance(value, Formula) else float(value)


def spelt(value: float) -> float | str:
    """A number as a file holds it."""
    if isinstance(value, Formula):
        return value.text
    return int(value) if value == int(value) and abs(value) < 1e15 else value


def _bounded(holds: Callable[[float], bool], rule: str, whole: bool = False, **schema: float) -> Any:
    def validate(value: Any, info: ValidationInfo) -> float:
        result = number(value, info.context or {})
        if not holds(result) or (whole and result != int(result)):
            shown = f"{result.text} = {result:.10g}" if isinstance(result, Formula) else f"{result:.10g}"
            raise BadValueError(f"{shown} is out of range.", f"It must be {rule}.")
        if whole:
            return _WholeFormula(result) if isinstance(result, Formula) else int(result)
        return result

    either = {"anyOf": [{"type": "integer" if whole else "number", **schema}, {"type": "string"}]}
    written = PlainSerializer(lambda value: getattr(value, "text", None) or spelt(value), return_type=Any)
    return Annotated[Any, PlainValidator(validate), written, WithJsonSchema(either)].__metadata__  # type: ignore[attr-defined]


class _WholeFormula(int):
    """A count that remembers its formula, so that changing a parameter changes it too."""

    def __init__(self, formula: float) -> None:
        self.text = getattr(formula, "text", "")


Number = Annotated[float, *_bounded(lambda x: True, "a number")]
Positive = Annotated[float, *_bounded(lambda x: x > 0, "above 0", exclusiveMinimum=0)]
NonNegative = Annotated[float, *_bounded(lambda x: x >= 0, "0 or more, never negative", minimum=0)]
Probability = Annotated[
    float, *_bounded(lambda x: 0 <= x <= 1, "a probability or share between 0 and 1", minimum=0, maximum=1)
]
Count = Annotated[int, *_bounded(lambda x: 0 <= x <= 1e15, "a whole number, 0 or more", True, minimum=0)]
PositiveCount = Annotated[
    int, *_bounded(lambda x: 1 <= x <= 1e15, "a whole number, 1 or more", True, minimum=1)
]


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise BadValueError(f"text belongs here, but there is {described(value)}.", "Put it in quotes.")
    return str(value)


def _name(value: Any) -> str:
    name = _text(value)
    if not name.strip() or len(name) > MOST_NAME_CHARACTERS or _CONTROL.search(name):
        remedy = f"A name has 1 to {MOST_NAME_CHARACTERS} printable characters."
        raise BadValueError(f"{name[:80]!r} cannot be a name.", remedy)
    return name


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(set(names)) < len(names):
        seen: set[str] = set()
        twice = next(name for name in names if name in seen or seen.add(name))  # type: ignore[func-returns-value]
        raise BadValueError(f"'{twice}' is listed twice.", "List it once, or correct the name.")
    return names


_SCALAR = {"type": ["string", "number", "boolean"]}
Text = Annotated[str, PlainValidator(_text), WithJsonSchema(_SCALAR)]
Name = Annotated[str, PlainValidator(_name), WithJsonSchema(_SCALAR)]
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(_as_list),
    AfterValidator(_distinct),
    WithJsonSchema({"anyOf": [{"type": "array", "items": _SCALAR}, _SCALAR]}),
]
"""Distinct names; a single one needs no brackets."""

ByName = Annotated[Mapping[Name, Item], AfterValidator(FrozenDict)]


class Keyed(Frozen):
    """One of several kinds, written under its kind's name: ``{weibull: {scale: 900, shape: 1.8}}``."""

    kind: ClassVar[str]
    short_form: ClassVar[str | None] = None
    """The field that may stand alone under the kind, as in ``{and: [a, b]}``."""

    @model_validator(mode="before")
    @classmethod
    def _unwrap(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or cls.kind not in data:
            return data
        body = data[cls.kind]
        if cls.short_form and not isinstance(body, Mapping):
            body = {cls.short_form: body}
        return {**body, "label": data["label"]} if "label" in data and isinstance(body, Mapping) else body

    @model_serializer(mode="wrap")
    def _wrap(self, handler: SerializerFunctionWrapHandler) -> Any:
        body = handler(self)
        label = {"label": body.pop("label")} if "label" in body else {}
        return {self.kind: body[self.short_form] if list(body) == [self.short_form] else body, **label}

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler.resolve_ref_schema(handler(core_schema))
        if cls.kind not in schema["properties"]:
            body = dict(schema)
            beside = {"label": _SCALAR} if "label" in body["properties"] else {}
            if cls.short_form:
                body = {"anyOf": [body["properties"][cls.short_form], body]}
            schema.update(properties={cls.kind: body, **beside}, required=[cls.kind])
        return schema


def one_of(noun: str, example: str, *kinds: type[Keyed]) -> Any:
    """The type of a value that is any of `kinds`."""
    names = [kind.kind for kind in kinds]

    def kind_of(value: Any) -> str:
        return value.kind if isinstance(value, Keyed) else next(key for key in value if key != "label")

    def check(value: Any) -> Any:
        if isinstance(value, Keyed):
            return value
        keys = [str(key) for key in value if key != "label"] if isinstance(value, Mapping) else []
        usage = f"Write it like {example}. The kinds are {listing(names, most=20)}."
        if not keys:
            raise BadValueError(f"a {noun} belongs here, but there is {described(value)}.", usage)
        if len(keys) > 1:
            raise BadValueError(f"a {noun} has one kind, but here are the keys {listing(keys)}.", usage)
        if keys[0] not in names:
            raise BadValueError(f"'{keys[0]}' is not a kind of {noun}.", did_you_mean(keys[0], names, usage))
        return value

    tagged = Union[tuple(Annotated[kind, Tag(kind.kind)] for kind in kinds)]  # type: ignore[valid-type]  # noqa: UP007
    return Annotated[tagged, Discriminator(kind_of), BeforeValidator(check)]
