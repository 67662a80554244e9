from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from wearline.analyses.importance import Importance, ImportanceResult
from wearline.analyses.static_time import NO_REPAIR
from wearline.errors import listing
from wearline.report import numbers
from wearline.report.blocks import Block, Cell, Chart, Column, Figure, Highlight, Section, Table
from wearline.report.names import label_of, named
from wearline.report.views.static_words import at_time, constant_sentence, top_sentence

_TITLE = "Importance"
_METHOD = "Exact, from a decision diagram."
_MOST_BARS = 15
_ALL_BUT_CERTAIN = 1 - 1e-9
_KEY = (
    "Criticality is the share of the risk that would go if it never failed. RAW multiplies the risk when "
    "it is failed, and RRW divides the risk when it cannot fail."
)


def section(result: ImportanceResult) -> Section:
    when = at_time(result.time, numbers.Units.of(result.model))
    events = {**result.components, **result.common_causes}.items()
    ranked = sorted(
        ((named(result.model, name), each) for name, each in events), key=lambda item: item[1].rank
    )
    tables = [_labelled(_table(f"Importance{when}", "Component", result.components, _KEY), result)]
    if result.common_causes:
        tables.append(_table(f"Importance of common causes{when}", "Cause", result.common_causes))
    if result.always_failed or result.never_failed:
        answer = [constant_sentence(result.top, result.always_failed), "So no component matters."]
        return Section(_TITLE, answer, tables, method=_METHOD)
    state = top_sentence(result.measure, result.top_probability, when, NO_REPAIR in result.assumptions)
    if result.top_probability > _ALL_BUT_CERTAIN and result.time is not None:
        answer = [
            f"With no repair the system is all but sure to be failed{when}, so no component stands out."
        ]
        return Section(_TITLE, [*answer, "Ask for an earlier time with --time."], tables, method=_METHOD)
    if not _share(ranked[0][1]) > 0:
        reason = "No one component's working would lower it" if result.top_probability else "It has no shares"
        return Section(_TITLE, [state, f"{reason}, so go by Birnbaum's measure."], tables, method=_METHOD)
    share = _share(ranked[0][1])
    leaders = [name for name, each in ranked if _share(each) >= share * (1 - 1e-9)]
    who = "matters most{}: if it" if len(leaders) == 1 else "matter most{}: if any one of them"
    first = f"{listing(leaders, most=4)} {who.format(when)} never failed, the risk would fall by "
    highlight = Highlight(
        "Matters most",
        listing(leaders, most=2),
        f"{numbers.percent(share)} of the risk{' each' * (len(leaders) > 1)}",
    )
    answer = [f"{first}{numbers.percent(share)}.", state]
    return Section(_TITLE, answer, [_chart(ranked, when), *tables], method=_METHOD, highlights=[highlight])


def _share(measures: Importance) -> float:
    return measures.criticality or 0.0


def _fussell_vesely(measures: Importance) -> Cell:
    if measures.fussell_vesely is None and measures.fussell_vesely_bound is not None:
        return Figure(None, f"<= {numbers.significant(measures.fussell_vesely_bound)}")
    return measures.fussell_vesely


def _table(title: str, noun: str, events: Mapping[str, Importance], note: str = "") -> Table:
    headings = (noun, "Probability", "Birnbaum", "Criticality", "Fussell-Vesely", "RAW", "RRW")
    rows: list[list[Cell]] = [
        [name, each.probability, each.birnbaum, each.criticality, _fussell_vesely(each), each.raw, each.rrw]
        for name, each in events.items()
    ]
    return Table(title, [Column(heading) for heading in headings], rows, note)


def _labelled(table: Table, result: ImportanceResult) -> Table:
    labels = [label_of(result.model, name) for name in result.components]
    rows = [[*row, label] for row, label in zip(table.rows, labels, strict=True)]
    return replace(table, columns=[*table.columns, Column("Label")], rows=rows) if any(labels) else table


def _chart(ranked: list[tuple[str, Importance]], when: str) -> Block:
    shown = [(name, each) for name, each in ranked[:_MOST_BARS] if each.criticality]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [100 * _share(each) for _, each in shown],
        "y": [name for name, _ in shown],
    }
    return Chart(f"What matters most{when}", "Risk removed if it never failed (%)", "", [bars])
