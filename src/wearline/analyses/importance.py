"""Which component matters most? Five measures of importance, exact, for a static tree at one time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from wearline.analyses import options
from wearline.analyses.result import Part, Result
from wearline.analyses.static_time import is_timeless, measure_of, static_assumptions, time_for
from wearline.analyses.static_tree import StaticTree, require_static, static_tree
from wearline.engines import lives
from wearline.engines.diagrams.cut_sets import CutSets
from wearline.engines.diagrams.store import OutOfRoomError
from wearline.engines.diagrams.unions import union_probabilities
from wearline.engines.kernel import Floats
from wearline.model.system import Model

DEFAULT_EFFORT = 100.0
"""Millions of diagram steps that Fussell-Vesely may take."""


@dataclass(frozen=True, kw_only=True)
class Importance(Part):
    """With Q the top's probability, and Q1 and Q0 the same given that the event has and has not occurred."""

    probability: float
    birnbaum: float
    """Q1 − Q0."""
    criticality: float | None
    """Birnbaum × the event's probability ÷ Q."""
    fussell_vesely: float | None
    """The probability that a minimal cut set holding the event has occurred, given the top event."""
    fussell_vesely_bound: float | None
    """The sum of those sets' probabilities ÷ Q, or 1 if that is less."""
    raw: float | None
    """Q1 ÷ Q."""
    rrw: float | None
    """Q ÷ Q0."""

    @property
    def rank(self) -> tuple[float, ...]:
        """A key that sorts the most critical first. It is rounded, so that equals keep their sequence."""
        return tuple(-float(f"{value or 0.0:.11e}") for value in (self.criticality, self.birnbaum))


@dataclass(frozen=True, kw_only=True)
class ImportanceResult(Result):
    """`components` and `common_causes` are each in falling sequence of criticality."""

    question: ClassVar[str] = "importance"
    method: str = "exact"
    top: str
    time: float | None
    measure: str
    top_probability: float
    always_failed: bool
    never_failed: bool
    components: Mapping[str, Importance]
    common_causes: Mapping[str, Importance]


def importance(
    model: Model,
    *,
    time: options.Times | None = None,
    effort: float = DEFAULT_EFFORT,
    memory: float | None = None,
    progress: options.Progress | None = None,
) -> ImportanceResult:
    """The importance of every component at `time`.

    Fussell-Vesely may take `effort` million steps, and is None where that is too few. `memory` is in MB.
    """
    steps = 1e6 * options.amount("effort", effort)
    at, about_time = time_for(model, time)
    require_static(model, "importance")
    if at is None and not is_timeless(model):
        raise options.bad_option("time", "importance changes with time.", "Give one, as in --time 1000.")
    tree = static_tree(model, memory=memory, progress=progress)
    failed, working = tree.event_probabilities(at or 0.0)
    top = float(tree.probability(failed, working)[0])
    measures = dict(zip(tree.names, _measures(tree, failed, working, top, steps), strict=True))
    measures |= _outside(tree, at or 0.0, top)
    ranked = sorted(measures.items(), key=lambda item: item[1].rank)
    return ImportanceResult(
        top=model.require_top(),
        time=at,
        measure=measure_of(tree),
        top_probability=top,
        always_failed=tree.constant is True,
        never_failed=tree.constant is False,
        components={name: each for name, each in ranked if name in model.components},
        common_causes={name: each for name, each in ranked if name not in model.components},
        assumptions=(*about_time, *static_assumptions(tree)),
        warnings=_missing(measures, effort) if top else (),
        model=model,
    )


def _measures(
    tree: StaticTree, failed: Floats, working: Floats, top: float, steps: float
) -> list[Importance]:
    birnbaum = tree.gradient(failed, working)
    if_failed, if_working = tree.conditional(failed, working)
    unions, sums = _cut_set_shares(tree, failed, working, steps if top else 0.0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        whole = top or math.nan  # Nothing is a share of an event that cannot happen.
        columns = {
            "probability": failed,
            "birnbaum": birnbaum,
            "criticality": np.minimum(birnbaum * (failed / whole), 1.0),
            "fussell_vesely": np.minimum(unions / whole, 1.0),
            "fussell_vesely_bound": np.minimum(sums / whole, 1.0),
            "raw": if_failed / whole,
            "rrw": whole / if_working,
        }
    rows = np.column_stack(list(columns.values())).tolist()
    return [Importance(**{key: _known(x) for key, x in zip(columns, row, strict=True)}) for row in rows]


def _known(value: float) -> Any:
    return None if math.isnan(value) else value + 0.0


def _cut_set_shares(tree: StaticTree, failed: Floats, working: Floats, steps: float) -> tuple[Floats, Floats]:
    """For each event, the probability of the union of its cut sets, and the sum of their probabilities."""
    unions = sums = np.full(len(failed), math.nan)
    with suppress(OutOfRoomError):
        sums = failed * CutSets(tree.diagram).weighted_sum(failed).product_by_weight
        if steps:
            unions = union_probabilities(tree.diagram, failed, working, sums, steps)
    return unions, sums


def _outside(tree: StaticTree, time: float, top: float) -> dict[str, Importance]:
    """The components that are not below the top, and so have no importance."""
    others = {name: each for name, each in tree.model.components.items() if name not in tree.row}
    failed, _ = lives.probabilities([c.life for c in others.values()], time, [c.age for c in others.values()])
    share, ratio = (0.0, 1.0) if top else (None, None)
    shares = dict.fromkeys(("criticality", "fussell_vesely", "fussell_vesely_bound"), share)
    return {
        name: Importance(probability=probability, birnbaum=0.0, raw=ratio, rrw=ratio, **shares)
        for name, probability in zip(others, failed[:, 0].tolist(), strict=True)
    }


def _missing(measures: Mapping[str, Importance], effort: float) -> tuple[str, ...]:
    missing = sum(each.fussell_vesely is None for each in measures.values())
    if not missing or not effort:
        return ()
    return (
        f"Fussell-Vesely is left out for {missing:,} of {len(measures):,} events: it needs over "
        f"{effort:g} million steps, or more memory. Use its upper bound, or raise --effort or --memory.",
    )
