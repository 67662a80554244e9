"""Wearline: an open engine for maintenance decisions.

    model = wearline.load("vessel.yaml")
    result = wearline.simulate(model, lifetimes=1000)

The names in `__all__` are the public surface. Each is imported when it is first used.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_QUESTIONS = (
    *("simulate", "optimize", "reliability", "cutsets", "importance", "availability", "sensitivity"),
    *("opportunity", "overhaul", "interval", "fit", "check"),
)
_HOMES = {
    **{name: f"analyses.{name}" for name in _QUESTIONS},
    **dict.fromkeys(("load", "example", "schema"), "api.files"),
    **dict.fromkeys(("WearlineError", "InputError", "LimitError", "Problem"), "errors"),
    "convert": "api.convert",
    "report": "api.report",
    "Model": "model.system",
    "Result": "analyses.result",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wearline' has no attribute '{name}'")
    value = getattr(import_module(f"wearline.{_HOMES[name]}"), name)
    if name in _QUESTIONS:
        value = import_module("wearline.api.questions").as_question(value)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*_HOMES, "__version__"})
