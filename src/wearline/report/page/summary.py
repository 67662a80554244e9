"""What the page says about the model itself, and about how to get the same answers again."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import TYPE_CHECKING, NamedTuple, cast

from wearline.analyses.result import Result
from wearline.analyses.survey import ReportResult
from wearline.formats.yaml_file import yaml_text
from wearline.model.system import Model
from wearline.report.numbers import Units, counted

if TYPE_CHECKING:
    from wearline.analyses.fit import FitResult

MOST_PARTS_COPIED = 2_000
"""Components, gates and transitions of a model that the page carries as a file."""


class ModelFile(NamedTuple):
    name: str
    text: str


def title(result: Result) -> str:
    model = result.model
    if model is None:
        file = cast("FitResult", result).reading.file if result.question == "fit" else ""
        return PurePath(file).name or result.question.capitalize()
    return model.name or PurePath(model.source.file or "The system").stem


def facts(model: Model) -> list[str]:
    units = Units.of(model)
    sizes = ((len(model.components), "component"), (len(model.markov.states) if model.markov else 0, "state"))
    said = [counted(*size) for size in sizes if size[0]]
    if missions := model.missions:
        how_many = counted(missions.count, "mission") if missions.count else "missions"
        said.append(f"{how_many} of {'' if units.time_unit else 'length '}{units.time(missions.length)}")
    elif model.operation and model.operation.horizon:
        said.append(f"{units.time(model.operation.horizon)} of continuous operation")
    if len(model.strategies) > 1:
        said.append(counted(len(model.strategies), "strategy", "strategies"))
    if model.risk:
        said.append(counted(len(model.risk.barriers), "safety barrier"))
    return said


def without_folders(warning: str, model: Model | None) -> str:
    """The page's reader has no use for the folders of the machine that wrote it."""
    for path in model.source.paths if model else ():
        warning = warning.replace(path, PurePath(path).name)
    return warning


def model_file(model: Model) -> ModelFile | None:
    """The model as it was analysed: with its parameters set, its tables read and its lives fitted."""
    size = len(model.components) + len(model.gates) + (len(model.markov.transitions) if model.markov else 0)
    return ModelFile(_copy_name(model), yaml_text(model.to_data())) if size <= MOST_PARTS_COPIED else None


def _copy_name(model: Model) -> str:
    return f"{PurePath(model.source.file or 'model').stem}-as-analysed.yaml"


def repeat_command(report: ReportResult, file: str) -> str:
    words = ["wearline", "report", _quoted(file)]
    for option, value in {**report.options, "seed": report.seed}.items():
        words.append(f"--{option.replace('_', '-')}")
        if value is not True:
            words.append(_quoted(",".join(map(_spelt, value if isinstance(value, tuple) else [value]))))
    return " ".join(words)


def _spelt(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _quoted(word: str) -> str:
    """Double quotes serve cmd, PowerShell and sh alike. What any of them would expand gets single ones."""
    if re.fullmatch(r"[\w.,+-]+", word):
        return word
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`!\\]', word) else f'"{word}"'
