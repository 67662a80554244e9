from __future__ import annotations

from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Jobs, Json, Lifetimes, Output, Seed, Set, Time, Top, numbers

Method = Annotated[
    str,
    typer.Option(
        metavar="auto|exact|markov|simulation",
        help="'exact' refuses to simulate, and 'markov' takes the whole system as one chain. Default: auto.",
        show_default=False,
    ),
]


def availability(
    files: Files,
    time: Time = None,
    method: Method = "auto",
    lifetimes: Lifetimes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """How much uptime and profit, with repair?"""
    model, times = session.load(files, settings, top), numbers("time", time)
    session.answer(
        lambda progress: wearline.availability(
            model, time=times, method=method, lifetimes=lifetimes, seed=seed, jobs=jobs, progress=progress
        ),
        as_json,
        output,
        model.source.paths,
    )
