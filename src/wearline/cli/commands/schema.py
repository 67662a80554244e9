from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

import wearline
from wearline.cli import session


def schema(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save it here.")
    ] = None,
) -> None:
    """Print the JSON Schema with which editors complete and check a model."""
    if output is None:
        session.print_json(wearline.schema())
        return
    from wearline.formats.output import write_whole

    write_whole(output, json.dumps(wearline.schema(), indent=1) + "\n")
    print(f"Wrote {output}. Start a model with the line:\n# yaml-language-server: $schema={output.name}")
