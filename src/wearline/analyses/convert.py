"""A model in another format, with an account of all that does not carry over."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

from wearline.analyses.result import Result
from wearline.errors import InputError, Problem
from wearline.formats.translation import NOT_READ, Translation
from wearline.formats.yaml_file import yaml_text
from wearline.model.system import Model

FORMATS = {".yaml": "YAML", ".yml": "YAML", ".dft": "Galileo", ".xml": "Open-PSA"}


@dataclass(frozen=True, kw_only=True)
class ConvertResult(Result):
    """`lost` is what the file lacks, with the user's leave. `warnings` has that and every change of form."""

    question: ClassVar[str] = "convert"
    output: str
    format: str
    components: int
    gates: int
    lost: tuple[str, ...]


def translated(model: Model, target: str, allow_loss: bool) -> Translation:
    """The model in the format named `target`, or an error that lists what stands in the way."""
    translation = _written(model, target)
    if translation.obstacles:
        raise model.errors(translation.obstacles)
    translation.losses[:0] = [
        replace(each, remedy="") for each in model.source.warnings if each.path == NOT_READ
    ]
    translation.losses[:] = map(model.source.locate, translation.losses)
    if translation.losses and not allow_loss:
        raise InputError(
            *translation.losses, Problem("Nothing was written.", "Add --allow-loss to do without these.")
        )
    return translation


def _written(model: Model, target: str) -> Translation:
    if target == "Galileo":
        from wearline.formats.galileo_writer import write_galileo

        return write_galileo(model)
    if target == "Open-PSA":
        from wearline.formats.openpsa.writer import write_openpsa

        return write_openpsa(model)
    translation = Translation(target, yaml_text(model.to_data()))
    if ("openpsa", 0) not in model.source.files and len(model.source.paths) > 1:
        cause = "Tables and fitted lives are written out, so the new file does not follow changes to {}."
        translation.note(cause, model.source.paths[1:], "components")
    return translation
