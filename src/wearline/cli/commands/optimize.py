from __future__ import annotations

from typing import Annotated

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Jobs, Json, Output, Scheduler, Seed, Set, Top

Budget = Annotated[float | None, typer.Option(metavar="MONEY", help="The most to invest. Default: no limit.")]
MinAvailability = Annotated[
    float | None, typer.Option(metavar="SHARE", help="The least share of the time to be up, such as 0.99.")
]
MinMissionSuccess = Annotated[
    float | None, typer.Option(metavar="SHARE", help="The least share of missions to complete, such as 0.95.")
]
Effort = Annotated[
    float | None, typer.Option(metavar="FACTOR", help="Simulate this many times as much. Default: 1.")
]


def optimize(
    files: Files,
    budget: Budget = None,
    min_availability: MinAvailability = None,
    min_mission_success: MinMissionSuccess = None,
    effort: Effort = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """What is the best strategy for this money?"""
    model = session.load(files, settings, top)
    session.answer(
        lambda progress: wearline.optimize(
            model,
            budget=budget,
            min_availability=min_availability,
            min_mission_success=min_mission_success,
            effort=effort,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        ),
        as_json,
        output,
        model.source.paths,
    )
