"""Wraps each analysis for use from Python."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec, cast

from wearline.analyses.asking import Answer, ask
from wearline.api.files import PathLike, load
from wearline.errors import InputError, Problem
from wearline.model.system import Model

ModelOrPath = Model | PathLike | Iterable[PathLike]
Options = ParamSpec("Options")


def as_model(model: ModelOrPath) -> Model:
    if isinstance(model, Model):
        return model
    paths = model if isinstance(model, list | tuple) else [model]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        cause = f"A model or the path of one belongs here, not a {type(model).__name__}."
        raise InputError(Problem(cause, "Get one from wearline.load or wearline.Model.from_data."))
    return load(model)


def with_model_warnings(result: Answer, model: Model) -> Answer:
    return replace(result, warnings=tuple(dict.fromkeys((*map(str, model.warnings), *result.warnings))))


def as_question(
    analysis: Callable[Concatenate[Model, Options], Answer],
) -> Callable[Concatenate[ModelOrPath, Options], Answer]:
    """The analysis, taking a model's path as well as a model, and passing the model's warnings on."""

    @functools.wraps(analysis)
    def question(model: ModelOrPath, *arguments: Any, **options: Any) -> Answer:
        loaded = as_model(model)
        return with_model_warnings(ask(analysis, loaded, *arguments, **options), loaded)

    # Under its public name, so that it can be pickled and sent to another process.
    question.__module__ = "wearline"
    return cast("Callable[Concatenate[ModelOrPath, Options], Answer]", question)
