"""The model's quantities, of which every rate and probability in a chain is a product."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wearline.engines.kernel import Floats, Integers
from wearline.model.formula import Gradient, gradient_of

ONE, NEVER = 0, -1
"""The factor 1, and a factor that is 0 and stays so whatever the parameters."""

_STEP = 2.0**-200


class Factors:
    """Numbers that are equal get one index, so components are alike exactly where their indices are.

    For a `differentiable` chain, equal numbers must have equal gradients too.
    """

    def __init__(self, differentiable: bool) -> None:
        self.differentiable = differentiable
        self._index: dict[tuple[float, tuple[tuple[str, float], ...]], int] = {(1.0, ()): ONE}

    def of(self, number: float) -> int:
        return self._add(float(number), gradient_of(number) if self.differentiable else {})

    def derived(self, function: Callable[..., Sequence[Any]], *numbers: float) -> list[int]:
        """The results of a smooth function of model numbers. It must take complex ones, for its derivatives."""
        values = function(*map(float, numbers))
        slopes = {}
        for name in {name for each in numbers for name in gradient_of(each)} if self.differentiable else ():
            moved = (complex(each, _STEP * gradient_of(each).get(name, 0.0)) for each in numbers)
            slopes[name] = [complex(result).imag / _STEP for result in function(*moved)]
        return [
            self._add(float(value), {name: slope[place] for name, slope in slopes.items()})
            for place, value in enumerate(values)
        ]

    def _add(self, value: float, gradient: Gradient) -> int:
        slopes = tuple(sorted(item for item in gradient.items() if item[1])) if gradient else ()
        return self._index.setdefault((value, slopes), len(self._index)) if value or slopes else NEVER

    def products(self, earlier: Integers, last: Integers) -> tuple[Floats, dict[str, Floats]]:
        """Each term and its gradient, where term k is term `earlier[k]` times factor `last[k]`; term 0 is 1."""
        numbers = np.array([value for value, _ in self._index])
        names = sorted({name for _, slopes in self._index for name, _ in slopes})
        slopes = np.array([[dict(each).get(name, 0.0) for _, each in self._index] for name in names])
        values, gradient = numbers[last], slopes[:, last] if names else np.empty((0, len(last)))
        rest = earlier
        while rest.any():
            factor = last[rest]
            if names:
                gradient = gradient * numbers[factor] + values * slopes[:, factor]
            values, rest = values * numbers[factor], earlier[rest]
        return values, dict(zip(names, gradient, strict=True))
