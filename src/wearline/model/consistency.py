"""What makes a model ill-formed although each of its parts is right by itself."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from wearline.errors import KeyPath, Problem, did_you_mean, listing
from wearline.model.gates import Fdep, Spare
from wearline.model.graphs import find_cycle
from wearline.model.lives import Exponential, Records
from wearline.model.strategies import ALL, Strategy
from wearline.model.structure import inputs_of
from wearline.model.system import Model


def unknown_names(model: Model) -> Iterator[Problem]:
    """Names that point at nothing, or in a circle."""
    for name, gate in model.gates.items():
        yield from model.unknown_events(gate.inputs, ("gates", name, gate.kind))
    if model.top is not None:
        yield from model.unknown_events([model.top], ("top",))
    if cycle := find_cycle(inputs_of(model)):
        shown = cycle if len(cycle) <= 20 else [*cycle[:10], "...", *cycle[-5:]]
        cause = f"The gates form a cycle: {' -> '.join(shown)}."
        yield Problem(
            cause, "A gate cannot be its own input: remove one of these links.", ("gates", cycle[0])
        )
    for name, component in model.components.items():
        if component.load_sharing:
            place = ("components", name, "load_sharing", "when_failed")
            yield from model.unknown_events([component.load_sharing.when_failed], place)
    for name, group in model.common_cause.items():
        yield from model.unknown_components(group.members, ("common_cause", name, "members"))
    for name, strategy in model.strategies.items():
        for path, names in _named_by(strategy):
            yield from model.unknown_components((n for n in names if n != ALL), ("strategies", name, *path))
    for section in (model.markov, model.disassembly, model.risk):
        if section:
            yield from section.errors(model)


def _named_by(strategy: Strategy) -> Iterator[tuple[KeyPath, Iterable[str]]]:
    yield ("monitor",), strategy.monitor
    yield ("replace_at_age",), strategy.replace_at_age
    yield ("replace_every",), strategy.replace_every
    if strategy.opportunistic:
        yield ("opportunistic", "older_than"), strategy.opportunistic.older_than
        yield ("opportunistic", "components"), strategy.opportunistic.components or ()


def inconsistencies(model: Model) -> Iterator[Problem]:
    """Parts that contradict each other."""
    for section, names in (("gates", model.gates), ("house_events", model.house_events)):
        for name in names:
            if name in model.components or (section != "gates" and name in model.gates):
                yield Problem(
                    f"The name '{name}' is defined twice.", "Rename one of the two.", (section, name)
                )
    if model.markov and (model.components or model.gates):
        cause = "The model has both a Markov chain and components or gates."
        yield Problem(cause, "A chain stands in their place: keep one of the two.", ("markov",))
    yield from _bad_gates(model)
    yield from _bad_components(model)
    yield from _bad_groups(model)
    yield from _missing_monitors(model)


def _bad_gates(model: Model) -> Iterator[Problem]:
    primary_of: dict[str, str] = {}
    for name, gate in model.gates.items():
        if isinstance(gate, Spare) and (other := primary_of.setdefault(gate.of[0], name)) != name:
            cause = f"The spare gates '{other}' and '{name}' have the same primary, '{gate.of[0]}'."
            yield Problem(
                cause, "Only spares can be shared: give each gate its own primary.", ("gates", name)
            )
        if isinstance(gate, Fdep):
            for dependent in gate.dependents:
                if dependent in model.gates or dependent in model.house_events:
                    cause = (
                        f"The dependent '{dependent}' of '{name}' is a gate or house event, not a component."
                    )
                    yield Problem(cause, "List the components that the trigger fails.", ("gates", name))


def _bad_components(model: Model) -> Iterator[Problem]:
    for name, component in model.components.items():
        if component.load_sharing and component.load_sharing.when_failed == name:
            path = ("components", name, "load_sharing")
            yield Problem(f"'{name}' shares its load with itself.", "Name another component or gate.", path)
        if isinstance(component.preventive_time, Exponential) and component.preventive_time.rate == 0:
            path = ("components", name, "preventive_time")
            yield Problem(f"Preventive work on '{name}' at rate 0 never ends.", "Give a rate above 0.", path)


def _bad_groups(model: Model) -> Iterator[Problem]:
    group_of: dict[str, str] = {}
    for name, group in model.common_cause.items():
        path = ("common_cause", name, "members")
        members = [model.components[member] for member in group.members if member in model.components]
        if len({(m.life, m.age) for m in members if not isinstance(m.life, Records)}) > 1:
            cause = f"The members of the common-cause group '{name}' differ in life or age."
            yield Problem(cause, "Its factors divide one life: give them all the same.", path)
        for member in group.members:
            if (other := group_of.setdefault(member, name)) != name:
                cause = f"'{member}' is in the common-cause groups '{other}' and '{name}'."
                yield Problem(cause, "Keep it in one.", path)


def _missing_monitors(model: Model) -> Iterator[Problem]:
    for name, strategy in model.strategies.items():
        path = ("strategies", name, "monitor")
        for monitored, grade in strategy.monitor.items():
            if monitored in model.components:
                offers = list(model.components[monitored].monitors)
            else:
                offers = list(dict.fromkeys(g for each in model.components.values() for g in each.monitors))
                if monitored != ALL:
                    continue
            if not offers:
                cause = f"The strategy '{name}' monitors '{monitored}', which has no monitor on offer."
                yield Problem(
                    cause, "Give the component 'monitor: {detection: 0.8, investment: 10000}'.", path
                )
            elif grade is not None and grade not in offers:
                remedy = did_you_mean(grade, offers, f"The grades are {listing(offers)}.")
                yield Problem(f"'{monitored}' has no monitor of the grade '{grade}'.", remedy, path)
