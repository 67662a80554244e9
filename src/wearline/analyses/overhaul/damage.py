"""Which connections a replacement opens, and what that does to the components that stay."""

from __future__ import annotations

from collections.abc import Iterable

from numpy.typing import ArrayLike

from wearline.engines.kernel import Floats
from wearline.engines.planning import damage
from wearline.model.disassembly import Damage
from wearline.model.lives import Wiener
from wearline.model.system import Model


def own_connections(model: Model) -> dict[str, list[int]]:
    """Each component's own connections, as places in `disassembly.connections`."""
    own: dict[str, list[int]] = {name: [] for name in model.components}
    for place, connection in enumerate(model.disassembly.connections if model.disassembly else ()):
        for name in connection.between:
            own[name].append(place)
    return own


def connections_to_open(model: Model) -> dict[str, frozenset[int]]:
    """For each component, its own connections and those of all that must come out before it."""
    opened = {name: frozenset(places) for name, places in own_connections(model).items()}
    if disassembly := model.disassembly:
        for name in disassembly.taken_out(disassembly.remove_first):
            opened[name] = opened[name].union(
                *(opened[each] for each in disassembly.remove_first.get(name, ()))
            )
    return opened


def damages_to(model: Model, name: str, places: Iterable[int]) -> dict[int, Damage]:
    """What each of these connections does to the component. Those that do nothing are left out."""
    component, disassembly = model.components[name], model.disassembly
    if disassembly is None or not isinstance(component.life, Wiener):
        return {}
    own = {place: joint for place in places if name in (joint := disassembly.connections[place]).between}
    done = {place: disassembly.damage(joint, component.damage_coefficient) for place, joint in own.items()}
    return {place: each for place, each in done.items() if any(each)}


def mission_failure(
    model: Model, name: str, levels: ArrayLike, opened: Iterable[int], time: float | None = None
) -> tuple[Floats, Floats]:
    """From each level, the probabilities that a kept Wiener component fails the mission and survives it."""
    life = model.components[name].life
    if not isinstance(life, Wiener):
        raise TypeError(f"'{name}' has a {life.kind} life, which has no level.")
    span = mission_length(model) if time is None else time
    return damage.mission_failure(life, levels, damages_to(model, name, opened).values(), span)


def mission_length(model: Model) -> float:
    if model.missions is None:
        raise model.lacks("the mission to plan for", "missions: {length: 60, required_reliability: 0.9}")
    return float(model.missions.length)
