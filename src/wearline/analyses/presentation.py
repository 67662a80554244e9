"""How a result shows itself. The facade does the work and installs itself here, so imports point down."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure


class Presenter(Protocol):
    def text(self, result: Any) -> str: ...
    def html(self, result: Any) -> str: ...
    def display(self, result: Any) -> None: ...
    def frame(self, result: Any, title: str | None) -> DataFrame: ...
    def frames(self, result: Any) -> dict[str, DataFrame]: ...
    def figures(self, result: Any) -> dict[str, Figure]: ...
    def save(self, result: Any, path: str | os.PathLike[str]) -> None: ...


class Presentable:
    """Text, notebook display, data frames and files, the same for every result."""

    _presenter: ClassVar[Presenter]

    def __str__(self) -> str:
        """What the command prints."""
        return self._presenter.text(self)

    def to_frame(self, title: str | None = None) -> DataFrame:
        """The first table, or the one whose title starts with `title`, as a pandas data frame."""
        return self._presenter.frame(self, title)

    def to_frames(self) -> dict[str, DataFrame]:
        """Every table as a pandas data frame, by title."""
        return self._presenter.frames(self)

    def to_figures(self) -> dict[str, Figure]:
        """Every chart as a Plotly figure, by title."""
        return self._presenter.figures(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tables as .csv or .xlsx, the data as .json, or a page as .html."""
        self._presenter.save(self, path)

    def _repr_html_(self) -> str:
        return self._presenter.html(self)

    def _ipython_display_(self) -> None:
        self._presenter.display(self)
