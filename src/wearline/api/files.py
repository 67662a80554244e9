"""Opening models, and getting one to start from."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearline.errors import InputError, Problem, did_you_mean, listing

if TYPE_CHECKING:
    from wearline.model.system import Model

PathLike = str | os.PathLike[str]


def load(
    path: PathLike | Iterable[PathLike],
    *,
    parameters: Mapping[str, float | str] | None = None,
    top: str | None = None,
) -> Model:
    """Read a YAML, Galileo or Open-PSA model, with `parameters` and `top` in place of the file's own.

    An Open-PSA model may be several files. Lives that point at records are fitted here.
    """
    from wearline.formats.model_file import read_model

    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    model = read_model(paths, parameters or {}, top)
    if any(component.life.kind == "records" for component in model.components.values()):
        from wearline.analyses.recorded_lives import resolve_records

        return resolve_records(model)
    return model


def example(name: str, *, output: PathLike | None = None) -> list[Path]:
    """Write an example into this folder, or to `output`, and return its files, the model first.

    A file that is there already, and differs, is never replaced.
    """
    from wearline.examples import EXAMPLES, contents
    from wearline.formats.output import check_writable, write_whole

    if name not in EXAMPLES:
        remedy = did_you_mean(name, EXAMPLES, f"The examples are {listing(list(EXAMPLES), most=20)}.")
        raise InputError(Problem(f"There is no example '{name}'.", remedy))
    target = Path(output or "")
    named = EXAMPLES[name].has_model and not target.is_dir()
    folder = target.parent if named else target
    files = {
        target if named and file.endswith(".yaml") else folder / file: data
        for file, data in contents(name).items()
    }
    for path, data in files.items():
        check_writable(path)
        if path.exists() and path.read_bytes() != data:
            remedy = "Move it away, or name another place with --output."
            raise InputError(
                Problem("This file exists, and differs from the example.", remedy, file=str(path))
            )
    for path, data in files.items():
        write_whole(path, data)
    return list(files)


def schema() -> dict[str, Any]:
    """The JSON Schema with which editors complete and check a model file."""
    from wearline.model.schema import json_schema

    return json_schema()
