"""Which failures together stop the system? Minimal cut sets are all counted, and the likeliest listed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from wearline.analyses import options
from wearline.analyses.result import Part, Result
from wearline.analyses.static_time import is_timeless, measure_of, static_assumptions, time_for
from wearline.analyses.static_tree import StaticTree, require_static, static_tree, within_memory
from wearline.engines.kernel import Floats
from wearline.errors import listing
from wearline.model.system import Model

DEFAULT_LIMIT = 20
MOST_LISTED = 1_000_000


@dataclass(frozen=True, kw_only=True)
class CutSet(Part):
    """`probability` is that all its events have occurred."""

    events: tuple[str, ...]
    order: int
    probability: float | None


@dataclass(frozen=True, kw_only=True)
class CutSetsResult(Result):
    """`count`, `counts_by_order` and `cut_sets` are of the sets within `max_order`; `total_count` of all."""

    question: ClassVar[str] = "cutsets"
    method: str = "exact"
    top: str
    time: float | None
    measure: str
    top_probability: float | None
    always_failed: bool
    never_failed: bool
    coherent: bool
    max_order: int | None
    count: int
    total_count: int
    counts_by_order: Mapping[int, int]
    cut_sets: tuple[CutSet, ...]


def cutsets(
    model: Model,
    *,
    time: options.Times | None = None,
    limit: int = DEFAULT_LIMIT,
    max_order: int | None = None,
    memory: float | None = None,
    progress: options.Progress | None = None,
) -> CutSetsResult:
    """Count the minimal cut sets of up to `max_order` events, and list the `limit` most probable at `time`.

    With no time to go by, the smallest are listed, without probabilities. `memory` is a limit in MB.
    """
    limit = options.whole("limit", limit, 0, MOST_LISTED)
    max_order = None if max_order is None else options.whole("max_order", max_order, 1, 10**9)
    at, about_time = time_for(model, time)
    require_static(model, "cutsets")
    tree = static_tree(model, memory=memory, progress=progress)
    lack = _lack_of_probabilities(tree, at)
    failed, working = (None, None) if lack else tree.event_probabilities(at or 0.0)
    sets = tree.cut_sets()
    with within_memory(model, tree.diagram.allowed):
        counts = sets.counts_by_order(max_order)
        # Equal chances rank the sets by their order.
        listed = sets.most_probable(
            np.full(len(tree.events), 0.5) if failed is None else failed, limit, max_order
        )
    return CutSetsResult(
        top=model.require_top(),
        time=at,
        measure=measure_of(tree),
        top_probability=_top_probability(tree, failed, working),
        always_failed=tree.constant is True,
        never_failed=tree.constant is False,
        coherent=tree.coherent,
        max_order=max_order,
        count=sum(counts.values()),
        total_count=sum(counts.values()) if max_order is None else sets.count(),
        counts_by_order=counts,
        cut_sets=tuple(
            CutSet(
                events=tuple(tree.names[row] for row in rows),
                order=len(rows),
                probability=None if lack else p,
            )
            for rows, p in listed
        ),
        assumptions=(*lack, *about_time, *static_assumptions(tree)),
        model=model,
    )


def _lack_of_probabilities(tree: StaticTree, time: float | None) -> tuple[str, ...]:
    components = tree.model.components
    if unknown := [
        event.name for event in tree.events if components[event.members[0]].life.kind == "unknown"
    ]:
        return (f"No probability is given for {listing(unknown, most=3)}, so the smallest sets are listed.",)
    if time is None and not is_timeless(tree.model):
        return ("No time is given, so the smallest sets are listed. Add --time to rank them by probability.",)
    return ()


def _top_probability(tree: StaticTree, failed: Floats | None, working: Floats | None) -> float | None:
    return None if failed is None or working is None else float(tree.probability(failed, working)[0])
