from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Json, Set, Top
from wearline.errors import InputError, Problem


def convert(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE [OUTPUT]", help="The model, and then the file to write.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file to write: .yaml, .dft or .xml."),
    ] = None,
    allow_loss: Annotated[
        bool,
        typer.Option("--allow-loss", help="Write it even if costs, strategies or the like are left out."),
    ] = False,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
) -> None:
    """Translate a model between YAML, Galileo and Open-PSA."""
    target = output or _last_as_output(files)
    model = session.load(files if output else files[:-1], settings, top)
    session.answer(lambda progress: wearline.convert(model, target, allow_loss=allow_loss), as_json)


def _last_as_output(files: list[Path]) -> Path:
    if len(files) < 2:
        remedy = f"Name it, as in 'wearline convert {files[0]} -o NEW.yaml'; or end it in .dft or .xml."
        raise InputError(Problem("There is no file to write.", remedy))
    if files[-1].exists() and all(file.suffix.lower() == ".xml" for file in files):
        cause = "This file exists, and may be a part of the model rather than the output."
        raise InputError(Problem(cause, "Name the output with -o.", file=str(files[-1])))
    return files[-1]
