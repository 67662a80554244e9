"""Strategies next to the present one, the most promising first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from wearline.analyses.optimize.choices import NEVER, Candidate, Setting
from wearline.analyses.optimize.forecast import Forecast
from wearline.analyses.optimize.prices import shares_costs

Move = tuple[float, dict[int, Setting]]
"""What it might gain if the forecast is off, and its changes."""

_DOUBT_OF_TIMES = 0.04
_DOUBT_OF_MONITORS = 0.25
_INTERVALS_TO_JOIN = 3


def neighbours(forecast: Forecast, present: Candidate, step: float) -> list[Candidate]:
    """Times are moved by the factor `step`."""
    choices, moves = forecast.choices, _Moves(forecast, present, step)
    found = [
        *moves.of_all(),
        *moves.of_monitors(),
        *(move for at in forecast.alone for move in moves.of_time(at)),
    ]
    ranked = dict.fromkeys(
        present.changed(changes) for _, changes in sorted(found, key=lambda move: -move[0])
    )
    return [each for each in ranked if each != present and choices.affords(choices.investment(each))]


def combined(forecast: Forecast, present: Candidate, better: Iterable[Candidate]) -> Candidate:
    """As many of these improvements together as touch different components and fit the budget."""
    changes: dict[int, Setting] = {}
    for candidate in better:
        more = candidate.differences(present)
        fits = forecast.choices.affords(forecast.choices.investment(present.changed(changes | more)))
        if fits and changes.keys().isdisjoint(more):
            changes |= more
    return present.changed(changes)


class _Moves:
    def __init__(self, forecast: Forecast, present: Candidate, step: float) -> None:
        self.forecast, self.choices, self.present, self.step = forecast, forecast.choices, present, step
        self.settings = present.settings
        self.stakes = {at: forecast.stake(at, self.settings[at]) for at in forecast.alone}
        self.intervals = sorted({each.every for each in self.settings} - {NEVER})

    def _time(self, at: int, time: float, factor: float, calendar: bool) -> float:
        """Times the factor, or further if rounding to missions would undo that."""
        shortest, longest = self.choices.span(at)
        for power in range(1, 12):
            moved = self.choices.rounded(max(shortest, time * factor**power), calendar=calendar)
            if moved != time:
                return moved if moved <= 2 * max(longest, self.choices.study.horizon) else time
        return time

    def _scaled(self, at: int, factor: float) -> Setting:
        setting = self.settings[at]
        if setting.age <= setting.every:
            return setting._replace(age=self._time(at, setting.age, factor, calendar=False))
        return setting._replace(every=self._time(at, setting.every, factor, calendar=True))

    def of_all(self) -> Iterator[Move]:
        """All ages at once, and the whole calendar at once so that work stays together."""
        aged = [at for at in self.stakes if self.settings[at].age < NEVER]
        booked = [at for at in self.stakes if self.settings[at].every < NEVER]
        for factor in (self.step, 1 / self.step):
            if aged:
                yield self._doubt(aged), {at: self._scaled(at, factor) for at in aged}
            if booked:
                old = self.intervals[0]
                first = min(booked, key=lambda at: self.settings[at].every)
                near = self._time(first, old, factor, calendar=True)
                parts = max(2, round(self.choices.study.horizon / old) + (1 if factor < 1 else -1))
                for new in (near, self.choices.divisor(parts)):
                    times = {at: float(f"{round(self.settings[at].every / old) * new:.12g}") for at in booked}
                    yield (
                        self._doubt(booked),
                        {at: self.settings[at]._replace(every=times[at]) for at in booked},
                    )

    def _doubt(self, components: Iterable[int]) -> float:
        return _DOUBT_OF_TIMES * sum(self.stakes[at] for at in components)

    def of_time(self, at: int) -> Iterator[Move]:
        if not self.choices.timed[at]:
            return
        setting, doubt = self.settings[at], self._doubt([at])
        likeliest = self.forecast.likeliest(
            at, setting.grade if (at, setting.grade) in self.forecast.best else None
        )
        yield doubt, {at: likeliest._replace(grade=setting.grade)}
        if setting.time == NEVER:
            for share in (0.25, 0.5, 1.0):
                age = max(self.choices.span(at)[0], share * self.choices.mean_lives[at])
                yield doubt / 3, {at: Setting(setting.grade, self.choices.rounded(age))}
        else:
            yield doubt / 2, {at: setting.untimed()}
            for factor in (self.step, 1 / self.step):
                yield doubt, {at: self._scaled(at, factor)}
                yield doubt / 3, {at: self._scaled(at, factor**3)}
            if setting.every == NEVER:
                yield (
                    doubt / 2,
                    {at: Setting(setting.grade, every=self.choices.rounded(setting.age, calendar=True))},
                )
        if self.intervals and shares_costs(self.choices, at):
            wanted = min(setting.time, likeliest.age, self.choices.study.horizon)
            multiples = {float(f"{self.intervals[0] * count:.12g}") for count in range(1, 13)} - {
                setting.every
            }
            for every in sorted(multiples, key=lambda time: max(time / wanted, wanted / time))[
                :_INTERVALS_TO_JOIN
            ]:
                yield doubt, {at: Setting(setting.grade, every=every)}

    def _gain(self, at: int, grade: str | None) -> float:
        return self.forecast.monitor_gain(at, grade) if (at, grade) in self.forecast.best else 0.0

    def _regraded(self, at: int, grade: str | None) -> Setting:
        """It stays on the calendar if it is on it, and otherwise gets the age that suits the new monitor."""
        setting = self.settings[at]
        return setting._replace(grade=grade) if setting.every < NEVER else self.forecast.best[at, grade]

    def of_monitors(self) -> Iterator[Move]:
        """Each other grade, or none. Money is then freed or spent elsewhere as the forecast would."""
        spare = self.choices.budget - self.choices.investment(self.present)
        fitted = [at for at in self.stakes if self.settings[at].grade is not None]
        for at in self.stakes:
            for grade in (None, *self.choices.grades[at]):
                if grade == self.settings[at].grade:
                    continue
                left = spare - self._extra(at, grade)
                yield self._monitor_move({at: grade})
                yield self._monitor_move(self._balanced({at: grade}, left))
                for other in fitted if left < 0 else ():
                    if other != at and self._extra(other, None) <= left:
                        yield self._monitor_move({at: grade, other: None})

    def _extra(self, at: int, grade: str | None) -> float:
        return self.choices.price(at, grade) - self.choices.price(at, self.settings[at].grade)

    def _more(self, at: int, grade: str | None) -> float:
        return self._gain(at, grade) - self._gain(at, self.settings[at].grade)

    def _balanced(self, grades: dict[int, str | None], left: float) -> dict[int, str | None]:
        """Give up the monitors that return least until the money suffices, then buy those that return most."""
        offers = [(at, grade) for at in self.stakes for grade in (None, *self.choices.grades[at])]
        offers = sorted(
            (each for each in offers if self._extra(*each)),
            key=lambda each: self._more(*each) / self._extra(*each),
        )
        for at, grade in offers:
            if left < 0 and at not in grades and self._extra(at, grade) < 0:
                grades[at], left = grade, left - self._extra(at, grade)
        for at, grade in reversed(offers):
            if at not in grades and 0 < self._extra(at, grade) <= left and self._more(at, grade) > 0:
                grades[at], left = grade, left - self._extra(at, grade)
        return grades

    def _monitor_move(self, grades: dict[int, str | None]) -> Move:
        gain = sum(self._more(*each) for each in grades.items())
        moved = max(abs(self._more(*each) + self._extra(*each)) for each in grades.items())
        return gain + _DOUBT_OF_MONITORS * moved, {
            at: self._regraded(at, grade) for at, grade in grades.items()
        }
