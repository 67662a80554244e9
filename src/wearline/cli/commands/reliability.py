from __future__ import annotations

from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Jobs, Json, Lifetimes, Output, Seed, Set, Time, Top, numbers
from wearline.cli.tree_options import Memory

Method = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="auto simulates only what has no exact method, and exact refuses to. "
        "bdd, markov and simulation take the whole system by that method. Default: auto.",
        show_default=False,
    ),
]
NoMttf = Annotated[bool, typer.Option("--no-mttf", help="Leave out the mean time to failure.")]
NoRepair = Annotated[bool, typer.Option("--no-repair", help="Leave failed components failed.")]
StateLimit = Annotated[
    float | None, typer.Option(metavar="N", help="The most states in a Markov chain. Default: 2000000.")
]


def reliability(
    files: Files,
    time: Time = None,
    method: Method = "auto",
    no_mttf: NoMttf = False,
    no_repair: NoRepair = False,
    lifetimes: Lifetimes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    state_limit: StateLimit = None,
    memory: Memory = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """How likely is failure by time t?"""
    model = session.load(files, settings, top)
    session.answer(
        lambda progress: wearline.reliability(
            model,
            time=numbers("time", time),
            method=method,
            no_mttf=no_mttf,
            no_repair=no_repair,
            lifetimes=lifetimes,
            seed=seed,
            jobs=jobs,
            state_limit=state_limit,
            memory=memory,
            progress=progress,
        ),
        as_json,
        output,
        model.source.paths,
    )
