"""All that a model can answer. The questions are asked in turn, and one that refuses stops no other."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from importlib import import_module
from time import monotonic, process_time
from typing import Any, ClassVar

from wearline.analyses import options
from wearline.analyses.asking import ask
from wearline.analyses.brevity import briefly
from wearline.analyses.options import Progress
from wearline.analyses.result import Part, Result
from wearline.analyses.static_time import default_time, is_timeless
from wearline.errors import LimitError, WearlineError, did_you_mean
from wearline.model.system import Model
from wearline.model.unavailabilities import Glm, PeriodicTest

QUESTIONS = (
    *("optimize", "simulate", "interval", "overhaul", "availability"),
    *("opportunity", "reliability", "importance", "cutsets", "sensitivity"),
)
"""Decisions first, then the evidence: the order of the page."""

DEFAULT_TIME_LIMIT = 60.0
CURVE_STEPS = 40
MOST_MEAN_LIVES = 2
_PROBE_LIFETIMES = 1_000
_ROUND_NUMBERS = (1, 2, 5, 10)
_LONGEST_BATCH = 5.0  # Seconds. A longer silence is the engine compiling, which does not count.


@dataclass(frozen=True, kw_only=True)
class Unanswered(Part):
    """Why a question has no answer. `kind` is "needs", "limit", "not_asked" or "fault"."""

    kind: str
    reason: str
    remedy: str = ""


@dataclass(frozen=True, kw_only=True)
class ReportResult(Result):
    """`results` and `unanswered` are by question, and `options` repeats what was asked."""

    question: ClassVar[str] = "report"
    output: str | None = None
    fingerprint: str
    seed: int
    options: Mapping[str, Any]
    results: Mapping[str, Result]
    unanswered: Mapping[str, Unanswered]


@dataclass(frozen=True)
class Request:
    """What the user asked of the report, checked."""

    optimize: bool = False
    time: tuple[float, ...] | None = None
    failed: tuple[str, ...] | None = None
    budget: float | None = None
    lifetimes: int | None = None
    seed: int | None = None
    jobs: int | None = None
    time_limit: float | None = None

    @classmethod
    def checked(cls, model: Model, **given: Any) -> Request:
        """A bad option is an error, where a question that the model cannot answer is only left out."""
        checks: dict[str, Any] = {
            "optimize": bool,
            "time": options.times,
            "failed": lambda names: _components(model, names),
            "budget": lambda value: options.amount("budget", value),
            "lifetimes": lambda value: options.whole("lifetimes", value, 2, 10**9),
            "seed": options.seed_of,
            "jobs": options.jobs_of,
            "time_limit": lambda value: options.amount("time_limit", value, positive=True),
        }
        return cls(**{name: checks[name](value) for name, value in given.items() if value is not None})

    def stated(self) -> dict[str, Any]:
        """The options that were given and that can change the answers."""
        given = {name: value for name, value in vars(self).items() if name != "jobs"}
        return {name: value for name, value in given.items() if value is not None and value is not False}


def _components(model: Model, given: str | Iterable[str]) -> tuple[str, ...]:
    names = options.names(given)
    for name in names:
        if name not in model.components:
            remedy = did_you_mean(name, model.components, "Name components of the model.")
            raise options.bad_option("failed", f"there is no component '{name}'.", remedy)
    return names


def survey(model: Model, request: Request, progress: Progress | None = None) -> ReportResult:
    """Ask every question, each with its defaults and with those of the request's options that it takes."""
    asker = _Asker(model, request, progress)
    results: dict[str, Result] = {}
    unanswered: dict[str, Unanswered] = {}
    for question in _in_order(model, request):
        outcome = asker.outcome(question)
        if isinstance(outcome, Unanswered):
            unanswered[question] = outcome
        else:
            results[question] = outcome
    if not getattr(results.get("simulate"), "has_costs", True):
        results["simulate"] = results.pop("simulate")  # It decides nothing, so it comes last.
    wanted = {"optimize": request.optimize, "opportunity": bool(request.failed)}
    warnings = [
        f"The report has no answer from {question}: {why.reason}"
        for question, why in unanswered.items()
        if why.kind in ("limit", "fault") or wanted.get(question)
    ]
    return ReportResult(
        fingerprint=model.fingerprint,
        seed=options.seed_of(request.seed),
        options=request.stated(),
        results=results,
        unanswered=unanswered,
        warnings=tuple(warnings),
        model=model,
    )


def _in_order(model: Model, request: Request) -> list[str]:
    """What decides nothing moves back: a single strategy, and a stop that is only imagined."""
    order = list(QUESTIONS)
    if len(model.strategies) < 2:
        order.remove("simulate")
        order.insert(order.index("availability"), "simulate")
    if request.failed or not model.operation:
        order.remove("opportunity")
        order.insert(request.optimize if request.failed else len(order), "opportunity")
    return order


def _availability_adds_nothing(model: Model) -> bool:
    parts = model.components.values()
    repaired = any(part.repair or isinstance(part.life, Glm | PeriodicTest) for part in parts)
    renewed = model.operation and model.operation.renewal
    return bool(parts) and not (repaired or renewed or model.missions or model.costs.revenue_rate)


class _OutOfTimeError(Exception):
    """Raised into an analysis through its progress callback."""


class _Asker:
    """Puts one question after another to a model, each within the time limit."""

    def __init__(self, model: Model, request: Request, progress: Progress | None) -> None:
        self.model, self.request, self.progress = model, request, progress
        self.limit = request.time_limit or DEFAULT_TIME_LIMIT
        self.timeless = bool(model.components) and is_timeless(model) and not model.operation
        self.time = max(request.time) if request.time else None if self.timeless else default_time(model)
        self.early_time = self.unrepaired_time = self._early_time(repair=True)
        if any(component.repair for component in model.components.values()):
            self.unrepaired_time = self._early_time(repair=False)

    def outcome(self, question: str) -> Result | Unanswered:
        if question == "optimize" and not self.request.optimize:
            reason = "The search for the best strategy is slow, and runs only on request."
            return Unanswered(kind="not_asked", reason=reason, remedy="Add --optimize to the command.")
        if question == "availability" and _availability_adds_nothing(self.model):
            reason = "Nothing is repaired, so availability is the same as reliability."
            remedy = "Give what is repaired a line like this:\n    repair: {exponential: {rate: 0.1}}"
            return Unanswered(kind="needs", reason=reason, remedy=remedy)
        try:
            return self._ask(question, self._options_for(question))
        except WearlineError as error:
            return _refusal(error)
        except _OutOfTimeError:
            remedy = f"Raise --time-limit, or run 'wearline {question}' by itself."
            return Unanswered(kind="limit", reason=f"It takes longer than {self.limit:g} s.", remedy=remedy)
        except MemoryError:
            return Unanswered(kind="limit", reason="There is not enough memory.")
        except Exception as error:
            if os.environ.get("WEARLINE_DEBUG"):
                raise
            first_line = str(error).partition("\n")[0]
            reason = f"Wearline failed by its own fault ({type(error).__name__}: {first_line})."
            return Unanswered(kind="fault", reason=reason, remedy="Please report it with the model.")

    def _options_for(self, question: str) -> dict[str, Any]:
        request = self.request
        chosen: dict[str, Any] = {"seed": request.seed, "jobs": request.jobs, "time": self.early_time}
        if question == "availability":
            chosen["time"] = self._curve(self.early_time, self.time)
        elif question == "reliability":
            chosen["time"] = self._curve(self.early_time)
        elif question in ("importance", "cutsets"):
            chosen["time"] = self.unrepaired_time
        elif question == "opportunity":
            chosen |= {"failed": request.failed, "time": self.time if request.time else None}
        if question != "optimize":
            # A planner that stops its own search in time still has a plan to give.
            chosen |= {"lifetimes": request.lifetimes, "time_limit": self.limit / 2}
        if question == "optimize" or not request.optimize:
            chosen["budget"] = request.budget
        return chosen

    def _curve(self, *ends: float | None) -> list[float] | None:
        """Even steps to each of `ends`, and the times that were asked for."""
        steps = range(CURVE_STEPS)
        times = {float(f"{end * step / CURVE_STEPS:.12g}") for end in ends if end for step in steps}
        return sorted({*times, *filter(None, ends), *(self.request.time or ())}) or None

    def _early_time(self, repair: bool) -> float | None:
        """The time for questions about the first failure.

        At a horizon of many mean lives, failure is certain and no component matters. Then, and where the
        model names no time, it is a round number near the mean time to failure.
        """
        request, runs_on = self.request, self.model.operation and not self.model.missions
        if request.time or self.timeless or (self.time and not runs_on):
            return self.time
        chosen = {"time": 0.0, "repair": repair, "lifetimes": _PROBE_LIFETIMES, "seed": request.seed}
        try:
            mean = getattr(self._ask("reliability", chosen | {"jobs": request.jobs}), "mttf", None)
        except Exception:  # The question is asked again in its turn, and the reason is reported then.
            return self.time
        if not mean or not math.isfinite(mean) or (self.time and self.time < MOST_MEAN_LIVES * mean):
            return self.time
        rounds = (float(f"{digit}e{math.floor(math.log10(mean))}") for digit in _ROUND_NUMBERS)
        return min(rounds, key=lambda time: abs(math.log(time / mean)))

    def _ask(self, question: str, chosen: Mapping[str, Any]) -> Result:
        analysis = getattr(import_module(f"wearline.analyses.{question}"), question)
        taken = inspect.signature(analysis).parameters
        given = {name: value for name, value in chosen.items() if name in taken and value is not None}
        if "progress" in taken:
            # Whoever asks for the search, or for many lifetimes, means to wait for them.
            is_patient = question == "optimize" or (self.request.lifetimes and not self.request.time_limit)
            given["progress"] = self._watch(limited=not is_patient)
        with nullcontext() if question == "optimize" else briefly():
            result: Result = ask(analysis, self.model, **given)
        return result

    def _watch(self, limited: bool) -> Progress:
        """Time spent waiting for a busy machine does not count, so that it gives the same page."""
        spent, last = 0.0, (monotonic(), process_time())

        def watch(task: str, share: float) -> None:
            nonlocal spent, last
            now = (monotonic(), process_time())
            spent, last = spent + min(now[0] - last[0], now[1] - last[1], _LONGEST_BATCH), now
            if limited and share < 1 and spent > self.limit:
                raise _OutOfTimeError
            if self.progress:
                self.progress(task, share)

        return watch


def _refusal(error: WearlineError) -> Unanswered:
    first = error.problems[0]
    more = f" (and {len(error.problems) - 1:,} more like it)." if len(error.problems) > 1 else "."
    kind = "limit" if isinstance(error, LimitError) else "needs"
    return Unanswered(kind=kind, reason=first.cause.removesuffix(".") + more, remedy=first.remedy)
