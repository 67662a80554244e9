from __future__ import annotations

from decimal import Decimal

from wearline.analyses.cutsets import CutSet, CutSetsResult
from wearline.analyses.static_time import NO_REPAIR
from wearline.errors import listing
from wearline.report import numbers
from wearline.report.blocks import Block, Cell, Chart, Column, Figure, Highlight, Section, Table
from wearline.report.names import label_of, named
from wearline.report.views.static_words import at_time, constant_sentence, top_sentence

_TITLE = "Minimal cut sets"
_METHOD = "Exact, from a decision diagram: no cut set is dropped for being improbable."
_MOST_BARS = 12
_LARGEST_IN_FULL = 10**18


def section(result: CutSetsResult) -> Section:
    if result.always_failed or result.never_failed:
        hint = "Check the house events and negations."
        return Section(_TITLE, [constant_sentence(result.top, result.always_failed), hint], method=_METHOD)
    when = at_time(result.time, numbers.Units.of(result.model))
    singles = result.counts_by_order.get(1, 0)
    highlights = [
        Highlight("Single points of failure", numbers.count(singles)),
        Highlight("Minimal cut sets", _count(result.total_count), "exact"),
    ]
    blocks = [*_chart(result, when), _sets_table(result, when), _orders_table(result)]
    return Section(_TITLE, _answer(result, when), blocks, method=_METHOD, highlights=highlights)


def _count(count: int) -> str:
    """A count may be too large for a float."""
    return f"{count:,}" if count < _LARGEST_IN_FULL else f"{Decimal(count):.4e}".replace("e+", "e")


def _answer(result: CutSetsResult, when: str) -> list[str]:
    plural = "s" * (result.total_count != 1)
    sets = f"{_count(result.total_count)} minimal cut set{plural} (smallest combination{plural} of failures)"
    smallest = min(result.counts_by_order, default=None)
    if smallest == 0:
        answer = ["The system is failed while every component works, so its one minimal cut set is empty."]
    elif smallest == 1:
        alone = numbers.counted(result.counts_by_order[1], "single failure")
        answer = [f"{alone} can stop the system alone, among {sets}."]
    elif smallest is None:
        answer = [
            f"The system has {sets}, all with more than {numbers.counted(result.max_order or 0, 'event')}."
        ]
    else:
        answer = [f"It takes at least {smallest} failures together to stop the system, which has {sets}."]
    if 0 < result.count < result.total_count:
        answer.append(f"Those of order {result.max_order} or less number {_count(result.count)}.")
    if smallest and result.cut_sets and (first := result.cut_sets[0]).probability:
        chance = numbers.probability(first.probability)
        events = listing([named(result.model, name) for name in first.events])
        answer.append(f"The most probable{when} is {events}, with probability {chance}.")
    if result.top_probability is not None:
        answer.append(
            top_sentence(result.measure, result.top_probability, when, NO_REPAIR in result.assumptions)
        )
    return answer


def _events(result: CutSetsResult, cut_set: CutSet) -> str:
    """Several labels would be cut short on an axis, and hide that there are several."""
    return named(result.model, cut_set.events[0]) if cut_set.order == 1 else " + ".join(cut_set.events)


def _sets_table(result: CutSetsResult, when: str) -> Table:
    columns = [Column("Events"), Column("Order")]
    rows: list[list[Cell]] = [[", ".join(each.events) or "(none)", each.order] for each in result.cut_sets]
    ranked = result.top_probability is not None
    if ranked:
        columns.append(Column(f"Probability{when}", numbers.probability))
        rows = [[*row, each.probability] for row, each in zip(rows, result.cut_sets, strict=True)]
    labels = [[label_of(result.model, name) for name in each.events] for each in result.cut_sets]
    if any(map(any, labels)):
        columns.append(Column("Labels"))
        rows = [[*row, "; ".join(filter(None, each))] for row, each in zip(rows, labels, strict=True)]
    note = (
        f"{len(rows):,} of {_count(result.count)}. List more with --limit."
        if len(rows) < result.count
        else ""
    )
    title = "The most probable cut sets" if ranked else "The smallest cut sets"
    return Table(title, columns, rows, note, terminal_rows=max(len(rows), 1))


def _orders_table(result: CutSetsResult) -> Table:
    rows: list[list[Cell]] = [
        [order, count if count < _LARGEST_IN_FULL else Figure(float(Decimal(count)), _count(count))]
        for order, count in result.counts_by_order.items()
    ]
    return Table("Cut sets by order", [Column("Order"), Column("Cut sets")], rows)


def _chart(result: CutSetsResult, when: str) -> list[Block]:
    shown = [each for each in result.cut_sets[:_MOST_BARS] if each.probability]
    if len(shown) < 2:
        return []
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [each.probability for each in shown],
        "y": [_events(result, each) for each in shown],
    }
    return [Chart("The likeliest ways to fail", f"Probability{when}", "", [bars])]
