"""Everything that a model can answer, as one HTML page."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from wearline.analyses.options import Progress, Times, bad_option
from wearline.analyses.survey import ReportResult, Request, survey
from wearline.api.files import PathLike
from wearline.api.questions import ModelOrPath, as_model, with_model_warnings
from wearline.api.saving import write_page
from wearline.formats.output import check_writable
from wearline.model.system import Model

_NOT_PAGES = (".yaml", ".yml", ".dft", ".xml", ".csv", ".xlsx", ".json", ".pdf", ".docx")


def report(
    model: ModelOrPath,
    output: PathLike | None = None,
    *,
    optimize: bool = False,
    time: Times | None = None,
    failed: str | Iterable[str] | None = None,
    budget: float | None = None,
    lifetimes: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> ReportResult:
    """Ask every question that the model supports, and write the answers as one HTML page.

    The page is `output`, or else the model file's name with .html, in the current folder. `budget` limits
    the search's investment with `optimize`, and otherwise the work at a stop. A question that takes over
    `time_limit` seconds is left out.
    """
    loaded = as_model(model)
    request = Request.checked(
        loaded,
        optimize=optimize,
        time=time,
        failed=failed,
        budget=budget,
        lifetimes=lifetimes,
        seed=seed,
        jobs=jobs,
        time_limit=time_limit,
    )
    path = _page_path(loaded, output)
    result = replace(with_model_warnings(survey(loaded, request, progress), loaded), output=str(path))
    write_page(result, path)
    return result


def _page_path(model: Model, output: PathLike | None) -> Path:
    path = Path(f"{Path(model.source.file or 'report').stem}.html" if output is None else output)
    check_writable(path, inputs=map(Path, model.source.paths))
    if path.suffix.lower() in _NOT_PAGES:
        raise bad_option(
            "output", f"the report is an HTML page, not a {path.suffix} file.", "End the name with .html."
        )
    return path
