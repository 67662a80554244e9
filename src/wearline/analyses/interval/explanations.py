"""What lies behind the answer: the event tree, the causes of observed failures, and the error of the step."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from wearline.analyses.interval.choice import losses_of, time_of
from wearline.analyses.interval.outlook import Outlook
from wearline.analyses.interval.result import Branch, Causes, EventTree
from wearline.engines.kernel import Floats
from wearline.engines.networks.motions import Grid
from wearline.engines.networks.slices import EITHER
from wearline.errors import LimitError
from wearline.model.structure import influencing

MOST_BRANCHES = 140
_FINE_ENOUGH = 32
"""From this many steps on, a coarser grid estimates the error as well as a finer one, and sooner."""

Path = tuple[bool, ...]


def event_tree(outlook: Outlook, step: int) -> EventTree | None:
    """The paths to the consequences, the costliest first while there is room. Other branches end early."""
    risk, depth = outlook.risk, len(outlook.risk.barriers)
    named = {
        tuple(row): name
        for row, name in zip((outlook.patterns == 1).tolist(), risk.consequences, strict=True)
    }
    stakes = dict(zip(named, losses_of(risk) * outlook.consequences[:, step], strict=True))
    forks: set[Path] = set()
    for path in [(False,) * depth, *sorted(named, key=lambda path: -stakes[path])]:
        if 2 * len(more := forks | {path[:length] for length in range(depth)}) < MOST_BRANCHES:
            forks = more
    if not forks:
        return None
    paths = sorted({(), *((*fork, failed) for fork in forks for failed in (False, True))})
    rows = np.array([[*path, *[EITHER] * (depth - len(path))] for path in paths], dtype=np.int64)
    try:
        shares = outlook.forecast.patterns(outlook.query(rows), slice(step, step + 1))[:, 0]
    except LimitError:
        return None
    branches = [
        Branch(failed=path, probability=share, is_end=path not in forks, consequence=named.get(path))
        for path, share in zip(paths, shares.tolist(), strict=True)
    ]
    return EventTree(time=time_of(step, risk), branches=branches)


def failed_barriers(outlook: Outlook) -> list[str]:
    """Those that the observations show to be failed by the last of them."""
    if not outlook.findings:
        return []
    reliabilities = outlook.reliabilities[:, outlook.last_observed]
    return [name for name, share in zip(outlook.risk.barriers, reliabilities, strict=True) if share == 0]


def causes(outlook: Outlook) -> list[Causes]:
    """For each failure seen, the components that bear on it."""
    model, found = outlook.model, []
    row_of = {name: row for row, name in enumerate(model.components)}
    failures = dict.fromkeys((each.time, each.name) for each in outlook.findings if each.state == "failed")
    for time, name in failures:
        failed = outlook.components[:, 1, round(time / outlook.grid.step)]
        shares = {each: float(failed[row_of[each]]) for each in influencing(model, [name]) if each in row_of}
        found.append(
            Causes(time=time, name=name, components=dict(sorted(shares.items(), key=lambda each: -each[1])))
        )
    return found


def step_errors(outlook: Outlook, steps: int) -> Floats | None:
    """What each consequence would gain after `steps` with a step near 0, or None if that is out of reach.

    The error is in proportion to the step, so a second grid gives it (Richardson's extrapolation).
    """
    if outlook.is_exact:
        return np.zeros(len(outlook.patterns))
    common = math.gcd(steps, *(round(finding.time / outlook.grid.step) for finding in outlook.findings))
    other = steps // common * (common // 4 if common >= _FINE_ENOUGH else 2 * common)
    grid = Grid(outlook.grid.step * steps / other, other)
    quiet = replace(outlook.allowance, progress=lambda share: outlook.allowance.progress(0.999))
    try:
        again = Outlook(outlook.model, outlook.risk, grid, quiet).consequences[:, -1]
    except LimitError:
        return None
    return np.asarray((again - outlook.consequences[:, steps]) * other / (other - steps))
