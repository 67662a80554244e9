"""The list that both planners hand to a crew."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from wearline.analyses.planning import Step
from wearline.errors import listing
from wearline.model.system import Model
from wearline.report.blocks import Cell, Column, Table
from wearline.report.names import label_of, named
from wearline.report.numbers import Units


def listed(model: Model | None, names: Sequence[str]) -> str:
    """Components for a sentence: with their labels while they are few."""
    return listing([named(model, name) for name in names] if len(names) <= 4 else names) or "nothing"


def work_list(
    steps: Sequence[Step], model: Model | None, worth: Column, values: Mapping[str, float]
) -> Table:
    """`values` fills the column `worth` for the steps that renew or replace a component."""
    labelled = any(label_of(model, name) for step in steps for name in step.components)
    rows: list[list[Cell]] = [
        [
            number,
            step.action,
            " / ".join(step.components),
            *([" / ".join(label_of(model, name) or name for name in step.components)] if labelled else []),
            step.cost,
            values.get(step.components[0], "") if step.action in ("renew", "replace") else "",
            step.reason,
        ]
        for number, step in enumerate(steps, start=1)
    ]
    headings = [
        "Step",
        "Action",
        "Component",
        *(["Label"] if labelled else []),
        Units.of(model).in_money("Cost"),
    ]
    return Table(
        "Work list", [*map(Column, headings), worth, Column("Why")], rows, terminal_rows=60, stands_alone=True
    )
