"""Translating a model from one format to another."""

from __future__ import annotations

from pathlib import Path

from wearline.analyses.convert import FORMATS, ConvertResult, translated
from wearline.api.files import PathLike
from wearline.api.questions import ModelOrPath, as_model, with_model_warnings
from wearline.errors import InputError, Problem
from wearline.formats.output import write_whole


def convert(model: ModelOrPath, output: PathLike, *, allow_loss: bool = False) -> ConvertResult:
    """Write a model as YAML (.yaml), Galileo (.dft) or Open-PSA (.xml), by the suffix of `output`.

    If the format has no place for a part of the model, nothing is written, unless `allow_loss` is given.
    What would change the fault tree itself is always refused.
    """
    path = Path(output)
    if (target := FORMATS.get(path.suffix.lower())) is None:
        remedy = "End it in .yaml, .dft (Galileo) or .xml (Open-PSA)."
        raise InputError(Problem("This name does not say which format to write.", remedy, file=str(path)))
    loaded = as_model(model)
    translation = translated(loaded, target, allow_loss)
    write_whole(path, translation.text, inputs=map(Path, loaded.source.paths))
    result = ConvertResult(
        output=str(path),
        format=target,
        components=len(loaded.components),
        gates=len(loaded.gates),
        lost=tuple(each.cause for each in translation.losses),
        warnings=(
            *(f"Left out: {each.cause}" for each in translation.losses),
            *(n.cause for n in translation.notes),
        ),
        model=loaded,
    )
    return with_model_warnings(result, loaded)
