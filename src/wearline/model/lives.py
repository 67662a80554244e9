"""How long components last, and how long work on them takes. The mathematics is in `engines.lives`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, ConfigDict, Field, ValidationInfo

from wearline.errors import did_you_mean
from wearline.model.base import Keyed, NonNegative, Number, Positive, Probability, Text, one_of
from wearline.model.formula import BadValueError
from wearline.model.unavailabilities import Glm, PeriodicTest, Unknown

MOST_STAGES = 200


class Exponential(Keyed):
    """A constant failure rate: F(t) = 1 − exp(−rate·t). At rate 0 it never fails by itself."""

    kind: ClassVar[str] = "exponential"
    rate: NonNegative


class Weibull(Keyed):
    """F(t) = 1 − exp(−((t − location) ÷ scale)^shape). It wears out if the shape is above 1."""

    kind: ClassVar[str] = "weibull"
    scale: Positive
    shape: Positive
    location: NonNegative = 0.0


class Lognormal(Keyed):
    """The logarithm of the life is normal, with mean mu and standard deviation sigma."""

    kind: ClassVar[str] = "lognormal"
    mu: Number
    sigma: Positive


class Gamma(Keyed):
    """A gamma life with mean shape × scale."""

    kind: ClassVar[str] = "gamma"
    shape: Positive
    scale: Positive


class Fixed(Keyed):
    """Failed from the start with this probability, and otherwise never."""

    kind: ClassVar[str] = "fixed"
    probability: Probability


class Stages(Keyed):
    """It passes through its rates in turn. `restore_rate` takes a worn, working stage back to new."""

    kind: ClassVar[str] = "stages"
    rates: Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=MOST_STAGES)]
    restore_rate: NonNegative = 0.0


class Wiener(Keyed):
    """Wear that drifts at random from its present level towards a threshold."""

    kind: ClassVar[str] = "wiener"
    threshold: Positive
    level: Number = 0.0
    drift: NonNegative
    volatility: NonNegative
    failure: Literal["first_passage", "at_inspection"] = "first_passage"


class Records(Keyed):
    """The life that fits a file of records. Other keys are options of `fit`. `load` replaces it by the fit."""

    model_config = ConfigDict(extra="allow")
    kind: ClassVar[str] = "records"
    short_form: ClassVar[str] = "file"
    file: Text

    @property
    def options(self) -> Mapping[str, Any]:
        return dict(self.model_extra or {})


class Constant(Keyed):
    """Work that always takes the same time. A bare number means this, and `instant` is a time of 0."""

    kind: ClassVar[str] = "constant"
    short_form: ClassVar[str] = "time"
    time: NonNegative


def _bare_duration(value: Any, info: ValidationInfo) -> Any:
    is_word = isinstance(value, str) and value.isalpha() and value.lower() != "instant"
    if is_word and value not in (info.context or {}) and (remedy := did_you_mean(value, ["instant"])):
        raise BadValueError(f"'{value}' is not a duration.", remedy)
    if isinstance(value, str | int | float):
        return {"constant": 0 if str(value).lower() == "instant" else value}
    return value


if TYPE_CHECKING:
    Life = (
        Exponential
        | Weibull
        | Lognormal
        | Gamma
        | Fixed
        | Stages
        | Wiener
        | Glm
        | PeriodicTest
        | Records
        | Unknown
    )
    Duration = Exponential | Weibull | Lognormal | Gamma | Constant
else:
    _DISTRIBUTIONS = (Exponential, Weibull, Lognormal, Gamma)
    _OTHER_LIVES = (Fixed, Stages, Wiener, Glm, PeriodicTest, Records, Unknown)
    Life = one_of("life", "{weibull: {scale: 900, shape: 1.8}}", *_DISTRIBUTIONS, *_OTHER_LIVES)
    _Drawn = one_of("duration", "8, instant or {exponential: {rate: 0.1}}", *_DISTRIBUTIONS, Constant)
    Duration = Annotated[_Drawn, BeforeValidator(_bare_duration, json_schema_input_type=_Drawn | float | str)]


def is_instant(duration: Duration | None) -> bool:
    return isinstance(duration, Constant) and duration.time == 0
