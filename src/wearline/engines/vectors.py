"""Logarithms and exponentials of whole arrays, in plain arithmetic that the compiler can vectorise.

The C library's take one number at a time. These are good to a few units in the last place, and give the same
bits on every processor.
"""

from __future__ import annotations

import math

import numpy as np

from wearline.engines.kernel import Floats, inlined

_LOG_TWO_HIGH, _LOG_TWO_LOW = 0.6931471803691238, 1.9082149292705877e-10
"""log 2 in two parts, the first of which any exponent multiplies without rounding."""
_ONE_BITS = int(np.float64(1.0).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_FRACTION_BITS = 2**52 - 1
_ROUNDER = 1.5 * 2.0**52
"""Adding it rounds a number to a whole one, which then stands in the lowest bits."""
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ODD = tuple(2 / n for n in range(1, 21, 2))
_TAYLOR = tuple(1 / math.factorial(n) for n in range(14))


@inlined
def log_in_place(values: Floats, factor: float) -> None:
    """factor × log x, for x positive and not subnormal: x = 2^k·m with m near 1, and log m = 2 artanh s."""
    for index in range(len(values)):
        bits = np.float64(values[index]).view(np.int64) + (_ONE_BITS - _ROOT_HALF_BITS)
        power = np.int64(_ROUNDER_BITS - 1023 + np.int64(np.uint64(bits) >> np.uint64(52)))
        k = power.view(np.float64) - _ROUNDER
        m = np.int64((bits & _FRACTION_BITS) + _ROOT_HALF_BITS).view(np.float64)
        s = (m - 1) / (m + 1)
        z = s * s
        w = z * z
        low = (_ODD[0] + z * _ODD[1]) + w * (_ODD[2] + z * _ODD[3])
        high = (_ODD[4] + z * _ODD[5]) + w * ((_ODD[6] + z * _ODD[7]) + w * (_ODD[8] + z * _ODD[9]))
        values[index] = factor * (k * _LOG_TWO_HIGH + (s * (low + w * w * high) + k * _LOG_TWO_LOW))


@inlined
def exp_in_place(values: Floats) -> None:
    """exp x = 2^k·exp r with r small. Beyond ±700 it gives the value at ±700."""
    for index in range(len(values)):
        x = min(max(values[index], -700.0), 700.0)
        rounded = x * (1 / math.log(2)) + _ROUNDER
        k = rounded - _ROUNDER
        r = (x - k * _LOG_TWO_HIGH) - k * _LOG_TWO_LOW
        z = r * r
        w = z * z
        low = (_TAYLOR[2] + r * _TAYLOR[3]) + z * (_TAYLOR[4] + r * _TAYLOR[5])
        middle = (_TAYLOR[6] + r * _TAYLOR[7]) + z * (_TAYLOR[8] + r * _TAYLOR[9])
        high = (_TAYLOR[10] + r * _TAYLOR[11]) + z * (_TAYLOR[12] + r * _TAYLOR[13])
        scale = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
        values[index] = scale * (1 + (r + z * (low + w * (middle + w * high))))
