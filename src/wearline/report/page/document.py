"""Sections put together as a page, or as a fragment for a notebook."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import groupby
from pathlib import PurePath
from textwrap import dedent
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from wearline.analyses.result import Result
from wearline.analyses.survey import ReportResult
from wearline.report.blocks import Block, Cell, Chart, Diagram, Figure, Section, Table
from wearline.report.numbers import count
from wearline.report.page import charts, diagrams
from wearline.report.page.colouring import colouring
from wearline.report.page.fault_tree import MOST_ELEMENTS, tree_data
from wearline.report.page.summary import facts, model_file, repeat_command, title, without_folders
from wearline.report.views import section_of
from wearline.report.views.report import ASKS, sections

FOLDED_ROWS = 12
MOST_ROWS = 2_000
NOTEBOOK_ROWS = 200
HALF_WIDTH_LETTERS = 66
SHORT_TITLES = {question: question.capitalize() for question in ASKS} | {
    "optimize": "Best strategy",
    "simulate": "Costs",
    "cutsets": "Cut sets",
}


@dataclass(frozen=True)
class Entry:
    """One answer on the page."""

    question: str
    section: Section

    @property
    def ask(self) -> str:
        return ASKS.get(self.question, self.section.title)

    @property
    def second(self) -> str:
        """The sentence after the decision, if it is short enough for the first page."""
        return "".join(each for each in self.section.answer[1:2] if len(each) < 300 and "\n" not in each)

    @property
    def charts(self) -> list[Chart]:
        return [block for block in self.section.blocks if isinstance(block, Chart)]

    @property
    def groups(self) -> list[tuple[str, list[Block]]]:
        """Pictures before tables, and charts together so that they can stand side by side."""
        shown = (block for block in self.section.blocks if not isinstance(block, Table) or block.rows)
        ordered = sorted(shown, key=lambda block: (Chart, Diagram, Table).index(type(block)))
        return [(kind.__name__.lower(), list(blocks)) for kind, blocks in groupby(ordered, type)]


def page(result: Result, version: str) -> str:
    """A whole report, or one result, as a document that needs no other file and no network."""
    report = result if isinstance(result, ReportResult) else None
    results = dict(report.results) if report else {result.question: result}
    views = sections(report) if report else {result.question: section_of(result)}
    entries = [Entry(*each) for each in views.items()]
    model, shades = result.model, colouring(results)
    copy = model_file(model) if model else None
    file = PurePath(model.source.file or "").name if model else ""
    warnings = [*result.warnings, *(warning for entry in entries for warning in entry.section.warnings)]
    return (
        _templates()
        .get_template("page.html.j2")
        .render(
            title=title(result),
            facts=facts(model) if model else [],
            entries=entries,
            warnings=[without_folders(warning, model) for warning in dict.fromkeys(warnings)],
            model=model,
            tree=tree_data(model, shades) if model else None,
            colouring=shades,
            report=report,
            command=repeat_command(report, copy.name if copy else file or "MODEL") if report else "",
            copy=copy,
            file=file,
            version=version,
            plotly=_plotly() if any(entry.charts for entry in entries) else "",
        )
    )


def fragment(section: Section) -> str:
    return _templates().get_template("fragment.html.j2").render(section=section)


def _plotly() -> Markup:
    source = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    return Markup(source.replace("</script", r"<\/script"))


def _asset(name: str) -> Markup:
    return Markup(files(__package__).joinpath("assets", name).read_text(encoding="utf-8"))


def _is_wide(table: Table) -> bool:
    """Whether it needs the page's whole width, where narrow tables stand side by side."""
    letters = 0
    for index, column in enumerate(table.columns):
        cells = (column.text(row[index]) for row in table.rows[:FOLDED_ROWS])
        letters += 4 + max(map(len, (*cells, *column.heading.split())), default=0)
    return letters > HALF_WIDTH_LETTERS


def _rows_at_first(table: Table) -> int:
    """A table that the terminal prints at length, such as a work list, is not folded sooner on the page."""
    if table.terminal_rows > Table.terminal_rows:
        return table.terminal_rows
    return FOLDED_ROWS if table.terminal_rows else FOLDED_ROWS // 2


def _is_series(table: Table) -> bool:
    """Whether its first column is a rising quantity, such as time."""
    firsts = [row[0] for row in table.values()]
    quantities = [first for first in firsts if isinstance(first, float)]
    return len(quantities) == len(firsts) and quantities == sorted(quantities)


def _sort_key(cell: Cell) -> str:
    """The bare number of a cell as JavaScript reads it, or nothing."""
    value = cell.value if isinstance(cell, Figure) else cell
    if value is None or isinstance(value, str | bool):
        return ""
    if isinstance(value, int):
        return str(value)
    return "" if math.isnan(value) else repr(float(value)).replace("inf", "Infinity")


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    helpers: dict[str, Any] = {
        "asset": _asset,
        "figure": charts.figure,
        "draw": diagrams.draw,
        "is_wide": _is_wide,
        "is_series": _is_series,
        "rows_at_first": _rows_at_first,
        "sort_key": _sort_key,
        "asks": ASKS,
        "short_titles": SHORT_TITLES,
        "chart_template": charts.TEMPLATE,
        "line_height": diagrams.LINE_HEIGHT,
        "most_rows": MOST_ROWS,
        "notebook_rows": NOTEBOOK_ROWS,
        "most_elements": MOST_ELEMENTS,
    }
    environment.globals.update(helpers)
    environment.tests.update(
        table=lambda block: isinstance(block, Table), diagram=lambda block: isinstance(block, Diagram)
    )
    environment.filters.update(count=count, dedent=dedent)
    return environment
