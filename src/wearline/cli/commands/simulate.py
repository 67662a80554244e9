from __future__ import annotations

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Jobs, Json, Lifetimes, Output, Scheduler, Seed, Set, Top


def simulate(
    files: Files,
    lifetimes: Lifetimes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    settings: Set = None,
    top: Top = None,
    output: Output = None,
) -> None:
    """What will each strategy cost, and does monitoring pay?"""
    model = session.load(files, settings, top)
    session.answer(
        lambda progress: wearline.simulate(
            model, lifetimes=lifetimes, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress
        ),
        as_json,
        output,
        model.source.paths,
    )
