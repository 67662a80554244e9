from __future__ import annotations

from typing import Annotated, Any

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Jobs, Json, Lifetimes, Output, Seed, Set, Time, Top, numbers

Sweep = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=FROM:TO:COUNT",
        help="Also solve over a range of a parameter. End with :log, or list the values. May be repeated.",
    ),
]
Parameters = Annotated[
    str | None,
    typer.Option(
        metavar="NAME[,NAME...]",
        help="Only these, such as pump.scale; 'all' adds every number of a life or repair to the file's own.",
    ),
]
NoRepair = Annotated[bool, typer.Option("--no-repair", help="Leave repairs out of reliability and MTTF.")]


def sensitivity(
    files: Files,
    time: Time = None,
    sweep: Sweep = None,
    parameters: Parameters = None,
    no_repair: NoRepair = False,
    lifetimes: Lifetimes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """Which parameter moves the answer?"""
    model, times = session.load(files, settings, top), numbers("time", time)
    asked: dict[str, Any] = {"time": times, "sweep": sweep, "parameters": parameters, "no_repair": no_repair}
    asked |= {"lifetimes": lifetimes, "seed": seed, "jobs": jobs}
    session.answer(
        lambda progress: wearline.sensitivity(model, **asked, progress=progress),
        as_json,
        output,
        model.source.paths,
    )
