"""Arguments of the commands that work on a decision diagram."""

from __future__ import annotations

from typing import Annotated

import typer

OneTime = Annotated[
    list[str] | None,
    typer.Option(
        metavar="T",
        help="The time to answer for. Default: the mission length, the horizon, or 8760 for Open-PSA.",
    ),
]
Memory = Annotated[
    float | None, typer.Option(metavar="MB", help="Memory that the decision diagram may take. Default: 1000.")
]
