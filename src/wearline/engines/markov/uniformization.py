"""Probabilities over time by uniformization: a Poisson number of jumps of a discrete chain.

No term is negative, and the series runs until its tail is small beside each result, however small
that is. The work is the number of transitions times the fastest rate times the latest time.
"""

from __future__ import annotations

import numpy as np

from wearline.engines.kernel import Floats, lean_kernel
from wearline.engines.markov.chain import Flows, Numbers, Watch

_NEGLIGIBLE = 1e-300
_BATCH_WORK = 50_000_000


def jumps_needed(mean: float) -> float:
    """Enough jumps for most results, at this mean number of jumps."""
    return float(mean + 9 * mean**0.5 + 20)


def uniformized(flows: Flows, pace: float, times: Floats, watch: Watch | None = None) -> Numbers:
    """The columns of `Measures`, a row for each time. No state may be left faster than `pace`."""
    now, later = flows.initial.copy(), np.zeros_like(flows.initial)
    series = np.empty((0, 3), now.dtype)
    results = np.empty((len(times), 5), now.dtype)
    wanted = int(jumps_needed(pace * times.max()))
    batch = 2 * (1 + _BATCH_WORK // (len(flows.graph.targets) + len(now)))
    while True:
        done = len(series)
        # Jumps come in pairs, so that `now` and `later` end each batch in their own roles.
        series = np.concatenate((series, np.empty((wanted + wanted % 2 - done, 3), now.dtype)))
        for first in range(done, len(series), batch):
            _jump(*flows.graph, flows.exits, flows.rewards, pace, now, later, series[first : first + batch])
            if watch and first + batch < len(series):
                watch((first + batch) / len(series))
        if _mix(series, series.cumsum(axis=0), pace, times, results):
            return results
        wanted = len(series) + int(3 * len(series) ** 0.5)


@lean_kernel
def _jump(
    starts: Numbers,
    targets: Numbers,
    rates: Numbers,
    exits: Numbers,
    rewards: Numbers,
    pace: float,
    now: Numbers,
    later: Numbers,
    series: Numbers,
) -> None:
    """Note the rewards in each row of `series`, jumping once after each."""
    interval = 1 / pace
    for jump in range(len(series)):
        up = down = frequency = now[0] * 0
        for state in range(len(now)):
            mass, now[state] = now[state], 0
            if abs(mass.real) + abs(mass.imag) > _NEGLIGIBLE:
                up += mass * rewards[state, 0]
                down += mass * rewards[state, 1]
                frequency += mass * rewards[state, 2]
                mass *= interval
                later[state] += mass * (pace - exits[state])
                for edge in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
                    later[np.uint32(targets[edge])] += mass * rates[edge]
        total = up + down
        series[jump, 0], series[jump, 1], series[jump, 2] = up / total, down / total, frequency / total
        now, later = later, now


@lean_kernel
def _mix(series: Numbers, sums: Numbers, pace: float, times: Floats, results: Numbers) -> bool:
    """Weigh the series by Poisson probabilities. Returns whether it was long enough for every result."""
    for row in range(len(times)):
        mean, result = pace * times[row], results[row]
        jump, weight, total = int(mean), 1.0, 0.0
        while jump > 0 and weight > _NEGLIGIBLE:
            weight *= jump / mean
            jump -= 1
        for column in range(5):
            result[column] = 0
        while jump < len(series) and (jump <= mean + 1 or weight > _NEGLIGIBLE):
            total += weight
            for column in range(3):
                result[column] += weight * series[jump, column]
            if jump > 0:
                for column in range(2):
                    result[3 + column] += weight * sums[jump - 1, column] / pace
            jump += 1
            weight *= mean / jump
        tail = weight * (jump + 1) / (jump + 1 - mean)
        least = min(result[0].real, result[1].real, result[2].real / pace, result[4].real * pace / jump)
        if weight > _NEGLIGIBLE and tail > 1e-15 * least:
            return False
        for column in range(5):
            result[column] /= total
    return True
