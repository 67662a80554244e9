"""What a view makes of a result: words, tables and charts, for terminal, page and spreadsheet alike."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearline.report import numbers


@dataclass(frozen=True)
class Figure:
    """A number with its own wording, such as a mean with its margin. Sorting and files use the number."""

    value: float | None
    text: str


Cell = str | int | float | bool | Figure | None


@dataclass(frozen=True)
class Column:
    """`heading` includes the unit. `show` words the column's bare numbers."""

    heading: str
    show: Callable[[float], str] = numbers.significant

    def text(self, cell: Cell) -> str:
        if isinstance(cell, Figure):
            return cell.text
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if cell is None or isinstance(cell, str):
            return numbers.MISSING if cell is None else cell
        return (
            numbers.count(cell)
            if isinstance(cell, int) and self.show is numbers.significant
            else self.show(cell)
        )


@dataclass(frozen=True)
class Table:
    """`terminal_rows` caps what the terminal prints, and 0 keeps the table for the page and for files."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    terminal_rows: int = 25
    stands_alone: bool = False
    """A CSV file holds this table and no other, as a list to hand on or to import."""

    def is_numeric(self, column: int) -> bool:
        return any(
            isinstance(row[column], int | float | Figure) and not isinstance(row[column], bool)
            for row in self.rows
        )

    def values(self) -> list[list[str | float | None]]:
        """The rows with bare numbers, to full precision."""
        return [[cell.value if isinstance(cell, Figure) else cell for cell in row] for row in self.rows]


@dataclass(frozen=True)
class Chart:
    """Plotly traces and layout as plain data. Names in them are plain text: the page escapes and styles them.

    Where colour has a meaning, a trace or a shape takes a "tone" as a `Node` does, or a list of one a point.
    """

    title: str
    x_title: str
    y_title: str
    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class Node:
    """`tone` is "plain", "good", "bad" or "chosen": grey, blue, dashed orange and bold green."""

    name: str
    label: str
    tone: str = "plain"


@dataclass(frozen=True)
class Link:
    source: str
    target: str
    label: str = ""
    tone: str = "plain"
    directed: bool = True


@dataclass(frozen=True)
class Diagram:
    """Nodes and links for the page to lay out: as a "network", or as a "tree" from left to right.

    `columns` head a tree's root, then each level of its branches, such as barriers, then its leaves.
    """

    title: str
    nodes: Sequence[Node]
    links: Sequence[Link]
    shape: str = "network"
    note: str = ""
    columns: Sequence[str] = ()


Block = Table | Chart | Diagram


@dataclass(frozen=True)
class Highlight:
    """A figure to be seen at a glance: what it is, its value with its unit, and how sure it is."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Section:
    """One result. `answer` is sentences in plain words, and the first can stand alone as the decision."""

    title: str
    answer: Sequence[str]
    blocks: Sequence[Block] = ()
    method: str = ""
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
    highlights: Sequence[Highlight] = ()

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]
