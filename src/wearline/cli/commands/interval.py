from __future__ import annotations

from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Json, Output, Set, Top

Memory = Annotated[
    float | None, typer.Option(metavar="MB", help="Refuse a network that needs more memory. Default: 1000.")
]
NoPerComponent = Annotated[
    bool, typer.Option("--no-per-component", help="Leave out the search for an interval for each component.")
]


def interval(
    files: Files,
    memory: Memory = None,
    no_per_component: NoPerComponent = False,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """How often do we service, within the risk limits?"""
    model = session.load(files, settings, top)
    session.answer(
        lambda progress: wearline.interval(
            model, memory=memory, no_per_component=no_per_component, progress=progress
        ),
        as_json,
        output,
        model.source.paths,
    )
