from __future__ import annotations

from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Json, Output, Set, Top

Failed = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME[,NAME...]", help="The failed components. Default: the likeliest failure."),
]
Time = Annotated[
    float | None, typer.Option(metavar="T", help="The time of the stop. It adds to each component's own age.")
]
Budget = Annotated[
    float | None,
    typer.Option(metavar="MONEY", help="The most to spend beside the repairs. Default: no limit."),
]
Policy = Annotated[
    str,
    typer.Option(
        metavar="immediate|deferred",
        help="Repair at once, or only when the system is down. Default: immediate.",
        show_default=False,
    ),
]
LookAhead = Annotated[
    float | None,
    typer.Option(metavar="T", help="How far ahead avoided failures count. Default: the system's mean life."),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="Then stop searching, and give the best plan and its gap. Default: 30."
    ),
]


def opportunity(
    files: Files,
    failed: Failed = None,
    time: Time = None,
    budget: Budget = None,
    policy: Policy = "immediate",
    look_ahead: LookAhead = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """This has failed: what else do we service now?"""
    model = session.load(files, settings, top)
    session.answer(
        lambda progress: wearline.opportunity(
            model,
            failed=None if failed is None else ",".join(failed),
            time=time,
            budget=budget,
            policy=policy,
            look_ahead=look_ahead,
            time_limit=time_limit,
            progress=progress,
        ),
        as_json,
        output,
        model.source.paths,
    )
