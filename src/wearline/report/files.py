"""A result's tables as a CSV or XLSX file."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from wearline.analyses.result import Result
from wearline.formats.table_writer import write_tables
from wearline.report.views import section_of


def save_tables(result: Result, path: Path, inputs: Iterable[Path] = ()) -> None:
    """Write every table to full precision, whole or not at all, and never over a file of the model."""
    tables = section_of(result).tables
    if path.suffix.lower() == ".csv":
        tables = [table for table in tables if table.stands_alone] or tables
    read = [*inputs, *map(Path, result.model.source.paths if result.model else ())]
    write_tables(
        path, [(t.title, [column.heading for column in t.columns], t.values()) for t in tables], inputs=read
    )
