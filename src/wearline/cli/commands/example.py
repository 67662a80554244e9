from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Json


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list them.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="The file or folder to write. Default: this folder."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Give me a model to start from."""
    from wearline.examples import EXAMPLES

    if name is None:
        if as_json:
            session.print_json({"examples": {key: each.about for key, each in EXAMPLES.items()}})
            return
        print("'wearline example NAME' writes one of these into this folder:\n")
        print("\n".join(f"  {key:<18}{each.about}" for key, each in EXAMPLES.items()))
        return
    written = wearline.example(name, output=output)
    if as_json:
        session.print_json({"files": [str(path) for path in written]})
        return
    first = f'"{written[0]}"' if " " in str(written[0]) else written[0]
    print(f"Wrote {', '.join(map(str, written))}. Next: wearline {EXAMPLES[name].command} {first}")
