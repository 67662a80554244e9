"""Wearline: an open engine for maintenance decisions.

    model = wearline.load("vessel.yaml")
    result = wearline.simulate(model, lifetimes=1000)

The names in `__all__` are the public surface. Each is imported when it is first used.
"""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from wearline.api.wiring import wire as _wire

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "LimitError",
    "Model",
    "Problem",
    "Result",
    "WearlineError",
    "__version__",
    "availability",
    "check",
    "convert",
    "cutsets",
    "example",
    "fit",
    "importance",
    "interval",
    "load",
    "opportunity",
    "optimize",
    "overhaul",
    "reliability",
    "report",
    "schema",
    "sensitivity",
    "simulate",
]

_QUESTIONS = (
    *("simulate", "optimize", "reliability", "cutsets", "importance", "availability", "sensitivity"),
    *("opportunity", "overhaul", "interval", "fit", "check"),
)
_HOMES = {
    **{name: f"analyses.{name}" for name in _QUESTIONS},
    **dict.fromkeys(("load", "example", "schema"), "api.files"),
    **dict.fromkeys(("WearlineError", "InputError", "LimitError", "Problem"), "errors"),
    "convert": "api.convert",
    "Model": "model.system",
    "Result": "analyses.result",
}

_wire()

if TYPE_CHECKING:
    from wearline.analyses.availability import availability as _availability
    from wearline.analyses.check import check as _check
    from wearline.analyses.cutsets import cutsets as _cutsets
    from wearline.analyses.fit import fit
    from wearline.analyses.importance import importance as _importance
    from wearline.analyses.interval import interval as _interval
    from wearline.analyses.opportunity import opportunity as _opportunity
    from wearline.analyses.optimize import optimize as _optimize
    from wearline.analyses.overhaul import overhaul as _overhaul
    from wearline.analyses.reliability import reliability as _reliability
    from wearline.analyses.result import Result
    from wearline.analyses.sensitivity import sensitivity as _sensitivity
    from wearline.analyses.simulate import simulate as _simulate
    from wearline.api.convert import convert
    from wearline.api.files import example, load, schema
    from wearline.api.questions import as_question
    from wearline.api.report import report
    from wearline.errors import InputError, LimitError, Problem, WearlineError
    from wearline.model.system import Model

    availability = as_question(_availability)
    check = as_question(_check)
    cutsets = as_question(_cutsets)
    importance = as_question(_importance)
    interval = as_question(_interval)
    opportunity = as_question(_opportunity)
    optimize = as_question(_optimize)
    overhaul = as_question(_overhaul)
    reliability = as_question(_reliability)
    sensitivity = as_question(_sensitivity)
    simulate = as_question(_simulate)
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'wearline' has no attribute '{name}'")
        value = getattr(_import_module(f"wearline.{_HOMES[name]}"), name)
        if name in _QUESTIONS and name != "fit":  # It alone takes records, not a model.
            value = _import_module("wearline.api.questions").as_question(value)
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return list(__all__)
