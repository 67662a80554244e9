from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Jobs, Json, Lifetimes, Seed, Set, Time, Top, numbers

if TYPE_CHECKING:
    from wearline.analyses.options import Progress
    from wearline.analyses.survey import ReportResult

Page = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="The page to write. Default: the model's name with .html, here.",
    ),
]
Optimize = Annotated[
    bool, typer.Option("--optimize", help="Also search for the best strategy, which is slow.")
]
Failed = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME[,NAME...]", help="Plan the stop at which these components have failed."),
]
Budget = Annotated[
    float | None,
    typer.Option(
        metavar="MONEY", help="The most to invest, with --optimize; otherwise the most to spend at a stop."
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Leave out a question that takes longer than this. Default: 60."),
]


def report(
    files: Files,
    output: Page = None,
    optimize: Optimize = False,
    time: Time = None,
    failed: Failed = None,
    budget: Budget = None,
    lifetimes: Lifetimes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
) -> None:
    """Everything this model can answer, as one HTML page."""
    model = session.load(files, settings, top)
    given: dict[str, Any] = {
        "optimize": optimize,
        "time": numbers("time", time),
        "failed": ",".join(failed) if failed else None,
        "budget": budget,
        "lifetimes": lifetimes,
        "seed": seed,
        "jobs": jobs,
        "time_limit": time_limit,
    }
    faults: list[str] = []

    def write(progress: Progress) -> ReportResult:
        result = wearline.report(model, output, progress=progress, **given)
        faults.extend(why.reason for why in result.unanswered.values() if why.kind == "fault")
        return result

    session.answer(write, as_json)
    if faults:  # The page is written all the same, with the other answers.
        raise typer.Exit(1)
