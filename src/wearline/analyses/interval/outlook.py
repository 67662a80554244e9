"""The forecast of a model by name: its components, barriers and consequences at every step."""

from __future__ import annotations

import bisect
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from wearline.analyses.interval.translation import Tie, Translation
from wearline.engines.kernel import Floats, Integers
from wearline.engines.networks.inference import Allowance, ContradictionError, Forecast, Query
from wearline.engines.networks.motions import Grid
from wearline.engines.networks.network import MOST_WORK, Evidence, TooWideError
from wearline.errors import InputError, KeyPath, LimitError, Problem, listing
from wearline.model.risk import Finding, Risk
from wearline.model.system import Model

MEGABYTE = 2**20


class Outlook:
    """Curves start at step 0."""

    def __init__(self, model: Model, risk: Risk, grid: Grid, allowance: Allowance) -> None:
        self.model, self.risk, self.grid, self.allowance = model, risk, grid, allowance
        self.translation = translation = Translation.of(model, risk, grid, allowance.memory / MEGABYTE)
        self.findings = risk.findings
        self._evidence = translation.evidence(self.findings)
        self._barriers = [translation.failed[name] for name in risk.barriers]
        asked = ([*translation.broken.values(), *self._barriers], self._barriers)
        failed = [set(each.failed) for each in risk.consequences.values()]
        patterns = np.array([[name in each for name in risk.barriers] for each in failed], dtype=np.int64)
        self.patterns = patterns.reshape(len(failed), len(risk.barriers))
        try:
            with self._named_refusals():
                self.forecast = Forecast(translation.network, grid.steps, asked, self._evidence, allowance)
                self._query = self.query(self.patterns) if failed else None
                self.forecast.run()
        except ContradictionError:
            raise self._contradiction() from None

    @property
    def is_exact(self) -> bool:
        """Whether the step has no bearing on the probabilities: nothing is judged at the start of one."""
        return not self.translation.network.switches

    @property
    def last_observed(self) -> int:
        return max((fact.step for fact in self._evidence), default=0)

    def query(self, patterns: Integers) -> Query:
        with self._named_refusals():
            return Query(self.forecast, self._barriers, patterns)

    @cached_property
    def consequences(self) -> Floats:
        return self.forecast.patterns(self._query) if self._query else np.empty((0, self.grid.steps + 1))

    @cached_property
    def components(self) -> Floats:
        """By component: the probability of working and of needing repair."""
        with self._named_refusals():
            return np.array([self.forecast.single(signal) for signal in self.translation.broken.values()])

    @cached_property
    def reliabilities(self) -> Floats:
        with self._named_refusals():
            return np.array([self.forecast.single(signal)[0] for signal in self._barriers])

    @contextmanager
    def _named_refusals(self) -> Iterator[None]:
        try:
            yield
        except TooWideError as error:
            raise LimitError(self.model.source.locate(self._too_wide(error))) from None

    def _too_wide(self, error: TooWideError) -> Problem:
        if error.is_work:
            size = f"it needs over {MOST_WORK:.0e} multiplications, the limit of work"
        else:
            limit = self.allowance.memory / MEGABYTE
            least = max(error.needed / MEGABYTE, limit)
            shown = f"{least:,.0f}" if 10 <= least < 1e9 else f"{least:.2g}"
            size = f"it needs at least {shown} MB, and the memory limit is {limit:,.6g} MB"
        coupling, remedy, path = self._within_a_slice(error) if error.nodes else self._over_time(error)
        if error.by_age:
            coupling += ", and the effective age of each ageing life is part of the state"
        if error.by_age or (error.is_work and not remedy.startswith("Take")):
            remedy += ", take fewer steps"
        if error.by_evidence:
            coupling += "; observations of gates tie them further"
            remedy += ", observe components in place of gates"
        raising = "" if error.is_work else " raise the limit with --memory,"
        remedy += f",{raising} or use 'simulate' with 'replace_every'."
        return Problem(f"The network is too wide: {size}. {coupling}.", remedy, path)

    def _over_time(self, error: TooWideError) -> tuple[str, str, KeyPath]:
        translation, variables = self.translation, sorted(error.variables)
        names = list(dict.fromkeys(translation.names[each] for each in variables))
        components = [name for name in names if name in self.model.components] or names
        ties = list(dict.fromkeys(tie for each in variables for tie in translation.ties.get(each, ())))
        if not ties:
            return (
                f"It holds {listing(components) or 'every component'} over {self.grid.steps:,} steps",
                "Take fewer",
                ("risk",),
            )
        tied = f"{len(components):,} components ({listing(components)})"
        return f"The coupling is {self._reasons(ties)}, which ties {tied} together", "Loosen it", ties[0].path

    def _reasons(self, ties: Sequence[Tie]) -> str:
        loaded = [tie.name for tie in ties if tie.kind == "load_sharing"]
        reasons = [f"the {tie.kind} gate '{tie.name}'" for tie in ties if tie.kind != "load_sharing"]
        if loaded:
            sharing = (self.model.components[name].load_sharing for name in loaded)
            sources = list(dict.fromkeys(each.when_failed for each in sharing if each))
            reasons.insert(0, f"the load_sharing of {listing(loaded, most=4)} on {listing(sources, most=4)}")
        return listing(reasons, most=4)

    def _within_a_slice(self, error: TooWideError) -> tuple[str, str, KeyPath]:
        translation = self.translation
        name_of = {
            signal >> 1: name for name, signal in (*translation.failed.items(), *translation.broken.items())
        }
        names = list(dict.fromkeys(name_of[node] for node in error.nodes if node in name_of))
        path = next((("gates", name) for name in names if name in self.model.gates), ("risk", "barriers"))
        coupling = f"The coupling is in the gates: {listing(names) or 'the barriers'} meet in one table"
        return coupling, "Let fewer gates share components", path

    def _contradiction(self) -> InputError:
        """The error that names a smallest set of observations that cannot all be true."""
        guilty: list[int] = []
        suspects = len(self._evidence)
        while suspects and self._is_possible(guilty):
            # The shortest run of earlier observations that completes the contradiction ends in a guilty one.
            suspects = bisect.bisect_left(
                range(suspects - 1), True, key=lambda last: not self._is_possible([*range(last + 1), *guilty])
            )
            guilty.insert(0, suspects)
        return self._impossible([self.findings[at] for at in guilty])

    def _is_possible(self, chosen: Sequence[int]) -> bool:
        facts: list[Evidence] = [self._evidence[at] for at in chosen]
        if not facts:
            return True
        steps = max(1, *(fact.step for fact in facts))
        quiet = replace(self.allowance, progress=lambda share: self.allowance.progress(0.0))
        try:
            Forecast(self.translation.network, steps, ((), ()), facts, quiet).run()
        except (ContradictionError, TooWideError) as error:
            return isinstance(error, TooWideError)
        return True

    def _impossible(self, findings: Sequence[Finding]) -> InputError:
        words, last = listing([finding.words for finding in findings]), findings[-1]
        if len(findings) > 1:
            cause = f"The observations contradict each other: {words} cannot all be true."
            remedy = (
                "Correct one. If there was a repair in between, start from then, with each 'age' as it was."
            )
        else:
            cause = f"The observation {words} contradicts the model, in which its probability is 0."
            at_start = (
                "At time 0 a component is working, and new unless it has an 'age': observe it a step later."
            )
            remedy = at_start if last.time == 0 else "Correct the observation, or the lives that it bears on."
        return self.model.error(last.path, cause, remedy)
