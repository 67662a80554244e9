from __future__ import annotations

import wearline
from wearline.cli import session
from wearline.cli.options import Files, Json, Set, Top


def check(files: Files, as_json: Json = False, settings: Set = None, top: Top = None) -> None:
    """Is my file right? Lists all its errors and warnings."""
    model = session.load(files, settings, top)
    session.answer(lambda progress: wearline.check(model), as_json)
