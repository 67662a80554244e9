from __future__ import annotations

from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Json, Output, Set, Top, numbers
from wearline.cli.tree_options import Memory, OneTime


def cutsets(
    files: Files,
    time: OneTime = None,
    limit: Annotated[
        int, typer.Option(metavar="N", help="How many cut sets to list. Default: 20.", show_default=False)
    ] = 20,
    max_order: Annotated[
        int | None, typer.Option(metavar="N", help="Count and list only the sets of at most N events.")
    ] = None,
    memory: Memory = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """Which failures together stop the system?"""
    model, at = session.load(files, settings, top), numbers("time", time)
    session.answer(
        lambda progress: wearline.cutsets(
            model, time=at, limit=limit, max_order=max_order, memory=memory, progress=progress
        ),
        as_json,
        output,
        model.source.paths,
    )
