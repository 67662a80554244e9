"""Arguments that several commands take. Like the commands, this imports nothing heavy: `--help` reads it."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from wearline.errors import InputError, Problem

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE", help="The model: YAML, Galileo (.dft), or one or more Open-PSA (.xml) files."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter. May be repeated."),
]
Top = Annotated[str | None, typer.Option(metavar="GATE", help="Take this gate as the top event.")]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Also save the tables (.csv, .xlsx), a page (.html) or the data (.json).",
    ),
]
Time = Annotated[
    list[str] | None,
    typer.Option(
        metavar="T[,T...]", help="The times to answer for. Default: the mission length or the horizon."
    ),
]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="The same seed gives the same result. Default: 1.")
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Threads to use. Default: one for each core.")]
Lifetimes = Annotated[float | None, typer.Option(metavar="N", help="How many lifetimes to simulate.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]


def numbers(option: str, given: list[str] | None) -> list[float] | None:
    """The numbers of a comma-separated option, which may be repeated."""
    if given is None:
        return None
    values = []
    for part in ",".join(given).split(","):
        try:
            values.append(float(part))
        except ValueError:
            remedy = "Give numbers with commas between them, such as 100,2.5e3."
            raise InputError(Problem(f"--{option}: '{part}' is not a number.", remedy)) from None
        if len(part) == 3 and part.isdigit() and part.startswith("0"):
            cause = f"--{option}: the comma before '{part}' looks like a separator of thousands."
            raise InputError(Problem(cause, "Commas separate the entries of a list: write 1000, not 1,000."))
    return values


def assignments(option: str, given: list[str] | None) -> dict[str, str]:
    """NAME=VALUE pairs, repeated or with commas between them."""
    pairs = {}
    for part in ",".join(given).split(",") if given else ():
        name, sign, value = part.partition("=")
        if not sign or not name.strip():
            raise InputError(Problem(f"--{option}: '{part}' is not NAME=VALUE.", "Write it like rate=0.002."))
        pairs[name.strip()] = value.strip()
    return pairs
