"""Groups of like components that one cause can fail together (NUREG/CR-5485)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from wearline.model.base import Frozen, Names, Probability, Text
from wearline.model.formula import BadValueError

MOST_MEMBERS = 12
"""Of a group that has a cause for every subset of its members. A beta group has no limit."""


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class CommonCause(Frozen):
    """`factors` are beta; or beta, gamma, delta... for `mgl`; or alpha 1 to n, without staggered tests.

    `split` says what the shares divide: each member's hazard, or its failure probability as in Open-PSA.
    A fixed life has no hazard, and is always split by probability.
    """

    label: Text | None = None
    model: Literal["beta", "mgl", "alpha"]
    members: Names
    factors: Annotated[
        tuple[Probability, ...],
        BeforeValidator(_as_list, json_schema_input_type=list[float | str] | float | str),
    ]
    split: Literal["hazard", "probability"] = "hazard"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        size = len(self.members)
        if size < 2:
            raise BadValueError("a common-cause group needs two members or more.", "Add some, or remove it.")
        if self.model != "beta" and size > MOST_MEMBERS:
            cause = f"the {self.model} model takes at most {MOST_MEMBERS} members, and here are {size}."
            raise BadValueError(cause, "Use the beta model, or split the group.")
        needed = {"beta": 1, "mgl": size - 1, "alpha": size}[self.model]
        if not 1 <= len(self.factors) <= needed:
            cause = (
                f"the {self.model} model of {size} members takes {needed} factors, not {len(self.factors)}."
            )
            raise BadValueError(cause, "Correct the factors or the members.")
        if self.model == "alpha" and abs(sum(self.factors) - 1) > 0.01:
            raise BadValueError(
                f"the alpha factors add up to {sum(self.factors):.6g}.", "They must add up to 1."
            )
        return self

    def shares(self) -> list[float]:
        """For k = 1 to n, the share of a member's failures that one cause of k given members has."""
        size = len(self.members)
        if self.model == "beta":
            return [1 - self.factors[0], *[0.0] * (size - 2), float(self.factors[0])]
        factors = [*self.factors, *[0.0] * size][:size]
        if self.model == "mgl":
            by_size = [math.prod(factors[:k]) * (1 - factors[k]) for k in range(size)]
        else:
            weights = [(k + 1) * alpha for k, alpha in enumerate(factors)]
            by_size = [weight / sum(weights) for weight in weights]
        return [share / math.comb(size - 1, k) for k, share in enumerate(by_size)]

    def causes(self) -> Iterator[tuple[tuple[str, ...], float]]:
        """Each set of two or more members that can fail together, with its share."""
        for size, share in enumerate(self.shares()[1:], start=2):
            if share > 0:
                yield from ((members, share) for members in itertools.combinations(self.members, size))
