"""The list that both planners hand to a crew."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from wearline.analyses.planning import Step
from wearline.model.system import Model
from wearline.report.blocks import Cell, Column, Table
from wearline.report.numbers import Units


def work_list(
    steps: Sequence[Step], model: Model | None, worth: Column, values: Mapping[str, float]
) -> Table:
    """`values` fills the column `worth` for the steps that renew or replace a component."""
    labels = {name: each.label for name, each in model.components.items() if each.label} if model else {}
    rows: list[list[Cell]] = [
        [
            number,
            step.action,
            " / ".join(step.components),
            *([" / ".join(labels.get(name, name) for name in step.components)] if labels else []),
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
        *(["Label"] if labels else []),
        Units.of(model).in_money("Cost"),
    ]
    return Table("Work list", [*map(Column, headings), worth, Column("Why")], rows, terminal_rows=60)
