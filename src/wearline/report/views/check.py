from __future__ import annotations

from wearline.analyses.check import CheckResult
from wearline.errors import listing
from wearline.report.blocks import Column, Section, Table
from wearline.report.numbers import counted


def section(result: CheckResult) -> Section:
    sizes = (
        (result.components, "component", ""),
        (result.gates, "gate", ""),
        (len(result.modules), "independent module", ""),
        (result.states, "state", ""),
        (len(result.strategies), "strategy", "strategies"),
    )
    parts = [counted(*size) for size in sizes if size[0]]
    warned = f", with {counted(len(result.warnings), 'warning')}" if result.warnings else ""
    answer = [
        f"{result.name or 'The model'} is valid{warned}.",
        f"It has {listing(parts) or 'no components yet'}.",
    ]
    parameters = Table("Parameters", [Column("Parameter"), Column("Value")], list(result.parameters.items()))
    return Section("The model", answer, [parameters])
