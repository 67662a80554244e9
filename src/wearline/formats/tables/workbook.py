"""Workbooks (XLSX, and XLS, XLSB and ODS beside it), to rows of cells."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from wearline.errors import InputError, LimitError, Problem
from wearline.formats.tables.delimited import MOST_CELLS, MOST_COLUMNS, Grid, too_large

MOST_UNPACKED_BYTES = 2**30
UNCALCULATED = "#UNCALCULATED!"

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError)
_CELL = rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,7})"'
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,7})"')
_FILLED_CELL = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ERROR_CELL = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*(?<!/)>(?:<f[^>]*>[^<]*(?:</f>)?)?(?:<v>(#[^<]*))?')
_UNCALCULATED_CELL = re.compile(
    _CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


class Workbook:
    """A workbook's sheets, by name."""

    def __init__(self, data: bytes, file: str) -> None:
        self._file = file
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
            if (
                self._archive
                and sum(part.file_size for part in self._archive.infolist()) > MOST_UNPACKED_BYTES
            ):
                cause = f"The workbook unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20:,} MB."
                raise LimitError(Problem(cause, "Save the one sheet that is needed as CSV.", file=file))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.shows_errors = bool(self._archive and "xl/workbook.xml" in self._archive.namelist())
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        with self._reading():
            markup = self._markup(name)
            self._check_extent(markup)
            sheet = self._book.get_sheet_by_name(name)
            rows = sheet.to_python(skip_empty_area=False)
        columns = [[_plain_cell(cell) for cell in column] for column in zip(*rows, strict=True)]
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            if left < len(columns):  # A cell merged downwards speaks for each row that it covers.
                for row in range(top + 1, min(bottom + 1, len(rows))):
                    columns[left][row] = columns[left][top]
        for column, row, text in _failed_formulas(markup):
            if column < len(columns) and row < len(rows):
                columns[column][row] = text
        return Grid(columns, range(1, len(rows) + 1))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, ValueError, OverflowError, OSError, RuntimeError):
            cause = "This workbook cannot be read: it is damaged, locked by a password or no workbook at all."
            raise InputError(Problem(cause, "Save it again as XLSX or CSV.", file=self._file)) from None

    def _markup(self, name: str) -> bytes:
        """The XML of a sheet in an XLSX file, and nothing for the other formats."""
        if not self._archive or not self.shows_errors:
            return b""
        sheets = ElementTree.fromstring(self._archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in sheets:
            for key, link in sheet.items():
                if sheet.get("name") == name and key.endswith("}id"):
                    target = targets[link]
                    return self._archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        return b""

    def _check_extent(self, markup: bytes) -> None:
        """A sheet is read as one full rectangle, so a stray cell far away would take all memory."""
        stated = _DIMENSION.search(markup[:5000])
        if stated and _within_limits(_column_number(stated[1]) + 1, int(stated[2])):
            return
        letters, height = {b"A"}, 0
        for cell in _FILLED_CELL.finditer(markup):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        if not _within_limits(max(map(_column_number, letters)) + 1, height):
            raise too_large(self._file)


def _within_limits(width: int, height: int) -> bool:
    return width <= MOST_COLUMNS and width * height <= MOST_CELLS


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _failed_formulas(markup: bytes) -> Iterator[tuple[int, int, str]]:
    """Calamine gives errors and uncalculated formulas as empty cells, which would mean "not given"."""
    if b't="e"' in markup:
        for letters, row, error in _ERROR_CELL.findall(markup):
            yield _column_number(letters), int(row) - 1, error.decode(errors="replace") or "#VALUE!"
    if b"<f" in markup:
        for letters, row in _UNCALCULATED_CELL.findall(markup):
            yield _column_number(letters), int(row) - 1, UNCALCULATED


def _plain_cell(cell: object) -> object:
    """A number or text. Dates are spelt in ISO form, and a duration in hours."""
    if isinstance(cell, str | float):
        return cell
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds() / 3600:.15e} h"
    return float(cell) if isinstance(cell, int) else str(cell)
