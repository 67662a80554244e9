"""Results as text, notebook output, data frames and files. Everything heavy is imported when it is needed."""

from __future__ import annotations

import io
import os
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from wearline.analyses.result import Result
    from wearline.report.blocks import Section, Table

TEXT_WIDTH = 110


def _section(result: Result) -> Section:
    from wearline.report.views import section_of

    return section_of(result)


def text(result: Result) -> str:
    from rich.console import Console

    from wearline.report.terminal import print_section, printable

    written = io.StringIO()
    console = Console(file=written, width=TEXT_WIDTH, force_jupyter=False, force_terminal=False)
    print_section(_section(result), console)
    warnings = [f"Warning: {printable(warning)}" for warning in result.warnings]
    return "\n".join([written.getvalue().rstrip(), *warnings])


def html(result: Result) -> str:
    """Words, tables and diagrams, with no script, so that it also shows in a notebook that is not trusted."""
    from wearline.report.page.document import fragment

    return fragment(_section(result))


def display(result: Result) -> None:
    """Show the result in IPython. Each chart is an output of its own, drawn as the user has set up Plotly."""
    shell, show = import_module("IPython").get_ipython(), import_module("IPython.display").display
    show({"text/plain": text(result), "text/html": html(result)}, raw=True)
    if hasattr(shell, "kernel"):  # In a terminal, Plotly would open a browser for each.
        for figure in figures(result).values():
            show(figure._repr_mimebundle_(), raw=True)


def figures(result: Result) -> dict[str, Figure]:
    from plotly.graph_objects import Figure

    from wearline.report.blocks import Chart
    from wearline.report.page.charts import titled_figure

    charts = (block for block in _section(result).blocks if isinstance(block, Chart))
    return {chart.title: Figure(titled_figure(chart)) for chart in charts}


def frames(result: Result) -> dict[str, DataFrame]:
    return {table.title: _data_frame(table) for table in _section(result).tables}


def frame(result: Result, title: str | None) -> DataFrame:
    from wearline.errors import InputError, Problem, listing

    tables = _section(result).tables
    start = (title or "").casefold()
    matching = [table for table in tables if table.title.casefold().startswith(start)]
    if not matching:
        titles = listing([f"'{table.title}'" for table in tables], most=20)
        remedy = f"Its tables are {titles}." if tables else "Use to_dict()."
        raise InputError(Problem(f"This result has no table{f' {title!r}' if title else ''}.", remedy))
    return _data_frame(next((table for table in matching if table.title.casefold() == start), matching[0]))


def _data_frame(table: Table) -> DataFrame:
    try:
        from pandas import DataFrame
    except ImportError:
        raise ImportError("Data frames need pandas. Install it with: python -m pip install pandas") from None
    return DataFrame(table.values(), columns=[column.heading for column in table.columns])


def save(result: Result, path: str | os.PathLike[str]) -> None:
    from pathlib import Path

    from wearline.api import saving

    saving.save(result, Path(path))
