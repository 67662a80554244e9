"""Wraps each analysis for use from Python."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from wearline.analyses.result import Result
from wearline.model.system import Model


def as_question(analysis: Callable[..., Any]) -> Callable[..., Any]:
    """The analysis, taking a model's path as well as a model, and passing the model's warnings on."""
    if next(iter(inspect.signature(analysis).parameters)) != "model":
        return analysis

    @functools.wraps(analysis)
    def question(model: Any, *arguments: Any, **options: Any) -> Any:
        if not isinstance(model, Model):
            from wearline.api.files import load

            model = load(model)
        result = analysis(model, *arguments, **options)
        if not isinstance(result, Result):
            return result
        return replace(result, warnings=tuple(dict.fromkeys((*map(str, model.warnings), *result.warnings))))

    return question
