from __future__ import annotations

from collections.abc import Iterator, Sequence

from wearline.analyses.availability.result import AvailabilityResult, Term
from wearline.report.blocks import (
    Block,
    Cell,
    Chart,
    Column,
    Diagram,
    Figure,
    Highlight,
    Link,
    Node,
    Section,
    Table,
)
from wearline.report.names import named
from wearline.report.numbers import (
    MARGINS,
    Units,
    count,
    estimate,
    estimated_percent,
    percent,
    probability,
    significant,
)

_MOST_TERMS_IN_A_SENTENCE = 8
_MOST_STATES_DRAWN = 40
_MOST_BARS = 15
_SUM = "A(t) sums t^power · exp(rate·t) · (coefficient · cos(frequency·t) + sine · sin(frequency·t))."


def section(result: AvailabilityResult) -> Section:
    units = Units.of(result.model)
    blocks: list[Block] = [*_charts(result, units), *_over_time(result, units), *_long_run(result, units)]
    blocks += [*_parts(result, units), *_small_chain(result, units)]
    answer = list(_answer(result, units)) or [
        "No time is given, and the system has no steady state: add --time."
    ]
    return Section(
        "Availability", answer, blocks, _method(result), highlights=list(_highlights(result, units))
    )


def _steady_share(result: AvailabilityResult) -> str:
    errors = result.standard_errors
    return estimated_percent(result.steady_state or 0.0, errors.steady_state if errors else None)


def _average_share(result: AvailabilityResult) -> str:
    errors = result.standard_errors
    return estimated_percent(
        result.average_availability[-1], errors.average_availability[-1] if errors else None
    )


def _last_time(result: AvailabilityResult, units: Units) -> str:
    return units.time(result.times[-1]) if units.time_unit else f"time {significant(result.times[-1])}"


def _profit(result: AvailabilityResult, units: Units) -> str:
    errors = result.standard_errors and result.standard_errors.profit
    return units.money(estimate((result.profit or (0.0,))[-1], errors[-1] if errors else None))


def _answer(result: AvailabilityResult, units: Units) -> Iterator[str]:
    if result.times:
        until = _last_time(result, units)
        earning = f", for a profit of {_profit(result, units)}" if result.profit else ""
        yield f"From the start to {until} the system is up {_average_share(result)} of the time{earning}."
        error = result.standard_error[-1] if result.standard_error else None
        yield f"At {until} it is up with a probability of {estimated_percent(result.availability[-1], error)}."
    if result.steady_state is not None:
        if result.steady_state == 0:
            yield "In the long run the system is down for good."
        elif result.failure_frequency:
            up, down = (
                units.time(significant(each, 3)) for each in (result.mean_up_time, result.mean_down_time)
            )
            cycle = f"on average {up} up, then {down} down"
            yield f"In the long run the system is up {_steady_share(result)} of the time: {cycle}."
        else:
            yield f"In the long run the system is up with a probability of {_steady_share(result)}."
    shares = _downtime_shares(result)
    if len(result.parts) > 1 and shares and result.failure_frequency:
        name, share = shares[0]
        gain = f"if it never failed, {percent(share)} of the downtime would go"
        yield f"Improve {named(result.model, name)} first: {gain}."


def _highlights(result: AvailabilityResult, units: Units) -> Iterator[Highlight]:
    if result.times:
        over = f"until {_last_time(result, units)}"
        yield Highlight("Average availability", _average_share(result), f"{over}, {result.method}")
        if result.profit:
            yield Highlight("Profit", _profit(result, units), over)
    if result.steady_state:
        yield Highlight("Long-run availability", _steady_share(result))


def _method(result: AvailabilityResult) -> str:
    if result.lifetimes:
        size = f"{count(result.lifetimes)} lifetimes, seed {result.seed}"
        return f"By {result.route}. {size}. {MARGINS}"
    if result.numerical_error:
        return f"Numerical, to about {max(result.numerical_error, 1e-15):.0e}, from a {result.route}."
    return f"{result.method.capitalize()}, from a {result.route}."


def formula(terms: Sequence[Term]) -> str:
    """A sum of exponentials, to six digits."""

    def signed(number: float) -> str:
        return f"{'−' if number < 0 else '+'} {abs(number):.6g}"

    words = []
    for term in terms:
        power = {0: "", 1: " t"}.get(term.power, f" t^{term.power}")
        decay = f" exp(−{-term.rate:.6g} t)" if term.rate else ""
        if term.frequency:
            angle = f"({term.frequency:.6g} t)"
            waves = f"{signed(term.coefficient).removeprefix('+ ')} cos{angle} {signed(term.sine)} sin{angle}"
            words.append(f"+ ({waves}){power}{decay}")
        else:
            words.append(f"{signed(term.coefficient)}{power}{decay}")
    return " ".join(words).removeprefix("+ ") or "0"


def _estimate(value: float | None, error: float | None) -> Cell:
    return Figure(value, estimate(value, error)) if error else value


def _over_time(result: AvailabilityResult, units: Units) -> Iterator[Table]:
    def estimates(values: Sequence[float], errors: Sequence[float] | None) -> list[Cell]:
        return [_estimate(value, errors[row] if errors else None) for row, value in enumerate(values)]

    errors = result.standard_errors
    columns = {
        Column(units.in_time("Time")): list(result.times),
        Column("Availability", _six_digits): estimates(result.availability, result.standard_error),
        Column("Unavailability"): estimates(result.unavailability, result.standard_error),
        Column("Average until then", _six_digits): estimates(
            result.average_availability, errors.average_availability if errors else None
        ),
        Column(units.in_time("Time down")): list(result.down_time),
    }
    if result.profit:
        columns[Column(units.in_money("Profit"))] = estimates(
            result.profit, errors.profit if errors else None
        )
    if result.times:
        yield Table("Over time", list(columns), list(zip(*columns.values(), strict=True)))


def _six_digits(value: float) -> str:
    return probability(value, 6) if value < 0.999 else probability(value, 5)


def _long_run(result: AvailabilityResult, units: Units) -> Iterator[Table]:
    if not result.steady_state:
        return
    errors = result.standard_errors
    up_error, frequency_error = (errors.steady_state, errors.failure_frequency) if errors else (None, None)
    shown = estimate(result.steady_state, up_error) if up_error else _six_digits(result.steady_state)
    rows: list[tuple[str, Cell]] = [
        ("Availability", Figure(result.steady_state, shown)),
        ("Unavailability", _estimate(result.steady_state_unavailability, up_error)),
        (f"Failures {units.per_time}", _estimate(result.failure_frequency, frequency_error)),
        (units.in_time("Mean up time"), result.mean_up_time),
        (units.in_time("Mean down time"), result.mean_down_time),
        (units.in_money_rate("Profit"), result.profit_rate),
    ]
    yield Table(
        "In the long run", [Column("Measure"), Column("Value")], [row for row in rows if row[1] is not None]
    )


def _downtime_shares(result: AvailabilityResult) -> list[tuple[str, float]]:
    shares = ((name, part.downtime_share or 0.0) for name, part in result.parts.items())
    return sorted(((name, share) for name, share in shares if share > 0), key=lambda pair: -pair[1])


def _parts(result: AvailabilityResult, units: Units) -> Iterator[Table]:
    if len(result.parts) < 2 or not result.steady_state:
        return
    columns = [Column("Part"), Column("Share of downtime", percent), Column("Unavailability")]
    columns += [Column(f"Failures {units.per_time}"), Column("Solved by")]
    ranked = sorted(result.parts.items(), key=lambda pair: -(pair[1].downtime_share or 0.0))
    rows = [
        (
            named(result.model, name),
            part.downtime_share,
            part.unavailability,
            part.failure_frequency,
            part.route,
        )
        for name, part in ranked
    ]
    note = "The share is the downtime that would go if the part never failed. Redundant parts share theirs."
    yield Table("Where the long-run downtime comes from", columns, rows, note, terminal_rows=10)


def _charts(result: AvailabilityResult, units: Units) -> Iterator[Chart]:
    if len(result.times) >= 3:
        order = sorted(range(len(result.times)), key=result.times.__getitem__)

        def line(name: str, values: Sequence[float]) -> dict[str, object]:
            points = {"x": [result.times[at] for at in order], "y": [values[at] for at in order]}
            return {"type": "scatter", "mode": "lines", "name": name, **points}

        traces = [
            line("At that time", result.availability),
            line("Average until then", result.average_availability),
        ]
        if result.steady_state:
            level = line("Long run", [result.steady_state] * len(order))
            traces.append(level | {"line": {"dash": "dot"}, "tone": "plain"})
        yield Chart("Availability over time", units.in_time("Time"), "Availability", traces)
        if result.profit:
            yield Chart(
                "Profit so far",
                units.in_time("Time"),
                units.in_money("Profit"),
                [line("Profit", result.profit)],
            )
    if len(shares := _downtime_shares(result)[:_MOST_BARS]) > 1 and result.steady_state:
        bars = {
            "type": "bar",
            "orientation": "h",
            "y": [named(result.model, name) for name, _ in shares],
            "x": [100 * s for _, s in shares],
        }
        yield Chart("Downtime by part", "Downtime that would go if it never failed (%)", "", [bars])


def _small_chain(result: AvailabilityResult, units: Units) -> Iterator[Block]:
    if result.closed_form:
        headings = ("Coefficient", f"Rate ({units.per_time})", "Power", "Frequency", "Sine")
        columns = [Column(heading, lambda value: significant(value, 8)) for heading in headings]
        terms = [
            (each.coefficient, each.rate, each.power, each.frequency, each.sine)
            for each in result.closed_form
        ]
        note = f"A(t) = {formula(result.closed_form)}" if len(terms) <= _MOST_TERMS_IN_A_SENTENCE else _SUM
        yield Table("Closed form", columns, terms, note, terminal_rows=12)
    if not result.states or result.transitions is None:
        return
    if len(result.states) <= _MOST_STATES_DRAWN:
        nodes = [
            Node(state.name, state.name.replace(", ", "\n"), "good" if state.up else "bad")
            for state in result.states
        ]
        links = [Link(move.source, move.target, significant(move.rate)) for move in result.transitions]
        note = f"Down states are dashed. Rates are {units.per_time}."
        if result.model and result.model.components:
            note += " One state stands for all that behave alike."
        yield Diagram("State diagram", nodes, links, note=note)
    states = [
        (each.name, each.up, each.steady_state)
        for each in sorted(result.states, key=lambda s: -s.steady_state)
    ]
    columns = [Column("State"), Column("Up"), Column("Long-run probability")]
    yield Table(
        "States", columns, states, terminal_rows=12 if result.failure_frequency and not result.parts else 0
    )
    moves = [(move.source, move.target, move.rate) for move in result.transitions]
    yield Table(
        "Transitions",
        [Column("From"), Column("To"), Column(f"Rate ({units.per_time})")],
        moves,
        terminal_rows=0,
    )
