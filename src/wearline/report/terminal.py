"""A section as terminal text: the answer in words, then its tables."""

from __future__ import annotations

import re

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from wearline.report.blocks import Section, Table

_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_PROSE_WIDTH = 100


def printable(text: str) -> str:
    """Users' text without the characters that would steer a terminal."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], text)


def print_section(section: Section, console: Console) -> None:
    def say(text: str, style: str = "") -> None:
        # Unbroken in a file or pipe, so that a sentence can be searched for.
        width = min(console.width, _PROSE_WIDTH)
        console.print(
            Text(printable(text), style), width=width, soft_wrap=not console.is_terminal or "\n" in text
        )

    for number, sentence in enumerate(section.answer):
        say(sentence, "" if number else "bold")
    for table in section.tables:
        if table.terminal_rows and table.rows:
            console.print()
            say(table.title, "bold")
            _print_table(table, console)
            if (hidden := len(table.rows) - table.terminal_rows) > 0:
                say(f"... and {hidden:,} more. --json and --output give them all.", "dim")
            if table.note:
                say(table.note, "dim")
    if section.method or section.assumptions:
        console.print()
    if section.method:
        say(f"Method: {section.method}", "dim")
    for assumption in section.assumptions:
        say(f"Assumed: {assumption}", "dim")


def _print_table(table: Table, console: Console) -> None:
    rows = [
        [printable(column.text(cell)) for column, cell in zip(table.columns, row, strict=True)]
        for row in table.rows[: table.terminal_rows]
    ]
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    needed = 0
    for index, column in enumerate(table.columns):
        numeric = table.is_numeric(index)
        # A number is never cut or wrapped, even if the table then runs past the edge.
        pieces = [piece for row in rows for piece in ([row[index]] if numeric else row[index].split())]
        least = min(60, max(map(len, [*pieces, *column.heading.split()]), default=1))
        needed += least + 2
        heading = Text(printable(column.heading))
        grid.add_column(heading, justify="right" if numeric else "left", min_width=least, overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))
    widest = max(needed, console.width if console.is_terminal else 160)
    for line in console.render_lines(grid, console.options.update(width=widest), pad=False):
        console.print(Text.assemble(*((part.text, part.style or "") for part in line)), soft_wrap=True)
