"""The gates of a fault tree. What each does, step by step, is in `engines.gate_logic`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from pydantic import AfterValidator, model_validator

from wearline.model.base import Keyed, Name, Names, PositiveCount, Probability, Text, one_of
from wearline.model.formula import BadValueError


def _some(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names:
        raise BadValueError("the list is empty.", "Name at least one component or gate.")
    return names


Inputs = Annotated[Names, AfterValidator(_some)]


class _ListGate(Keyed):
    short_form: ClassVar[str | None] = "of"
    label: Text | None = None
    of: Inputs

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.of


class And(_ListGate):
    """Failed while all its inputs are."""

    kind: ClassVar[str] = "and"


class Or(_ListGate):
    """Failed while any input is."""

    kind: ClassVar[str] = "or"


class Vote(_ListGate):
    """Failed while at least `failed` of its inputs are."""

    kind: ClassVar[str] = "vote"
    short_form: ClassVar[str | None] = None
    failed: PositiveCount

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if self.failed > len(self.of):
            cause = f"it needs {self.failed} failed inputs but has only {len(self.of)}."
            raise BadValueError(cause, "Lower 'failed' or add inputs.")
        return self


class Not(_ListGate):
    """Failed while its one input is not."""

    kind: ClassVar[str] = "not"

    @model_validator(mode="after")
    def _has_one_input(self) -> Self:
        if len(self.of) != 1:
            raise BadValueError(
                f"'not' takes one input, and has {len(self.of)}.", "Join them in a gate first."
            )
        return self


class Xor(_ListGate):
    """Failed while an odd number of its inputs are."""

    kind: ClassVar[str] = "xor"


class Spare(_ListGate):
    """The first input is the primary and the rest are spares. Failed while it has none to use."""

    kind: ClassVar[str] = "spare"


class Pand(_ListGate):
    """Failed when all inputs have failed from left to right. A tie is in order unless `exclusive`."""

    kind: ClassVar[str] = "pand"
    exclusive: bool = False


class Por(_ListGate):
    """Failed when its first input fails before every other. A tie counts unless `exclusive`."""

    kind: ClassVar[str] = "por"
    exclusive: bool = False


class Seq(_ListGate):
    """Its inputs can only fail from left to right. It has no output."""

    kind: ClassVar[str] = "seq"


class Mutex(_ListGate):
    """While one input is failed, the others cannot fail. It has no output."""

    kind: ClassVar[str] = "mutex"


class Fdep(Keyed):
    """A failed trigger takes its dependents out of action, all or none, with `probability`. It has no output."""

    kind: ClassVar[str] = "fdep"
    label: Text | None = None
    trigger: Name
    dependents: Inputs
    probability: Probability = 1.0

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.trigger, *self.dependents)


STATIC_KINDS = frozenset({"and", "or", "vote", "not", "xor"})
CONSTRAINT_KINDS = frozenset({"seq", "mutex", "fdep"})
"""Gates with no output: they act on their inputs from wherever they are declared."""

if TYPE_CHECKING:
    Gate = And | Or | Vote | Not | Xor | Spare | Pand | Por | Seq | Mutex | Fdep
else:
    Gate = one_of("gate", "{or: [a, b]}", And, Or, Vote, Not, Xor, Spare, Pand, Por, Seq, Mutex, Fdep)
