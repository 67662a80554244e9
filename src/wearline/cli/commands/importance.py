from __future__ import annotations

from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Json, Output, Set, Top, numbers
from wearline.cli.tree_options import Memory, OneTime


def importance(
    files: Files,
    time: OneTime = None,
    effort: Annotated[
        float,
        typer.Option(
            metavar="N",
            help="Millions of steps that Fussell-Vesely may take; 0 leaves it out. Default: 100.",
            show_default=False,
        ),
    ] = 100,
    memory: Memory = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """Which component matters most?"""
    model, at = session.load(files, settings, top), numbers("time", time)
    session.answer(
        lambda progress: wearline.importance(model, time=at, effort=effort, memory=memory, progress=progress),
        as_json,
        output,
        model.source.paths,
    )
