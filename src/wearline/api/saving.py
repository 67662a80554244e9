"""A result as a file, in the form that the name's ending asks for."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

import wearline
from wearline.errors import InputError, Problem
from wearline.formats.output import check_writable, write_whole

if TYPE_CHECKING:
    from collections.abc import Iterable

    from wearline.analyses.result import Result

_TABLES, _DATA, _PAGES = (".csv", ".xlsx"), (".json",), (".html", ".htm")


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse now, before long work, what `save` would refuse after it."""
    check_writable(path, inputs=inputs)
    if path.suffix.lower() not in (*_TABLES, *_DATA, *_PAGES):
        remedy = "End the name with .csv or .xlsx for the tables, .html for a page, or .json."
        raise InputError(Problem("A result cannot be saved as this kind of file.", remedy, file=str(path)))


def save(result: Result, path: Path) -> None:
    """Whole or not at all, and never over a file that the result came from."""
    inputs = _inputs(result)
    check_output(path, inputs)
    if path.suffix.lower() in _TABLES:
        from wearline.report.files import save_tables

        save_tables(result, path, inputs)
    elif path.suffix.lower() in _DATA:
        write_whole(path, json.dumps(result.to_dict(), indent=1, allow_nan=False) + "\n", inputs=inputs)
    else:
        write_page(result, path)


def write_page(result: Result, path: Path) -> None:
    """A report, or any one result, as a page."""
    from wearline.report.page.document import page

    write_whole(path, page(result, wearline.__version__), inputs=_inputs(result))


def _inputs(result: Result) -> list[Path]:
    if reading := getattr(result, "reading", None):  # A fit comes from records, not from a model.
        return [Path(reading.file)]
    return [Path(name) for name in result.model.source.paths] if result.model else []
