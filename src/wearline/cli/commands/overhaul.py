from __future__ import annotations

from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.commands.opportunity import TimeLimit
from wearline.cli.options import Files, Json, Output, Set, Top

Replace = Annotated[
    list[str] | None, typer.Option(metavar="NAME[,NAME...]", help="Judge this group in place of a search.")
]
Budget = Annotated[
    float | None, typer.Option(metavar="MONEY", help="Find the most reliable group that costs at most this.")
]


def overhaul(
    files: Files,
    replace: Replace = None,
    budget: Budget = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """What do we replace before the next mission?"""
    model = session.load(files, settings, top)
    own = None if replace is None else ",".join(replace)
    session.answer(
        lambda progress: wearline.overhaul(
            model, replace=own, budget=budget, time_limit=time_limit, progress=progress
        ),
        as_json,
        output,
        model.source.paths,
    )
