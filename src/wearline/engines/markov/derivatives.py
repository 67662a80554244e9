"""Exact derivatives of anything that the solvers compute, by forward automatic differentiation.

Each value of the chain becomes a dual number, held in a complex float: the imaginary part is the
derivative times `DUAL_UNIT`, whose square is lost in rounding. Nothing is subtracted and no step is
chosen, and since the solvers add and multiply positive numbers, an elasticity is as precise as the value.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from wearline.engines.kernel import Floats
from wearline.engines.markov.chain import DUAL_UNIT, Chain


def derivative(solve: Callable[[Chain], Any], chain: Chain, direction: Floats) -> Floats:
    """The derivative of the numbers `solve(chain)` as the chain's values move along `direction`.

    A value of zero has a derivative from above. The answer is NaN where there is none: where the
    result is infinite, or jumps as soon as a rate of zero becomes positive.
    """
    moving, sizes = direction != 0, np.abs(chain.values)
    sizes = np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=1.0))
    scale = float(np.max(np.abs(direction) / sizes, initial=0.0)) or 1.0
    carried = np.asarray(solve(replace(chain, values=chain.values + 1j * DUAL_UNIT * (direction / scale))))
    is_smooth = np.isfinite(carried)
    if np.any(moving & (chain.values == 0)):
        plain = np.asarray(solve(chain))
        is_smooth &= np.isclose(carried.real, plain, rtol=1e-8, atol=1e-20)
    return np.where(is_smooth, carried.imag / DUAL_UNIT * scale, np.nan)
