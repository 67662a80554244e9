"""The time at which a static tree is looked at, and what such a look takes for granted."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wearline.analyses import options
from wearline.errors import listing
from wearline.model.lives import Fixed, Stages
from wearline.model.system import Model
from wearline.model.unavailabilities import DEFAULT_MISSION_TIME, MISSION_TIME, Glm, PeriodicTest, is_timed

if TYPE_CHECKING:
    from wearline.analyses.static_tree import StaticTree

NO_REPAIR = "Nothing is repaired. 'availability' and 'simulate' count the model's repairs."


def default_time(model: Model) -> float | None:
    """The model's own time, or a year of hours for Open-PSA, whose files hold none."""
    if (own := options.own_time(model)) is not None:
        return own
    if ("openpsa", 0) in model.source.files:
        return float(model.parameters.get(MISSION_TIME, DEFAULT_MISSION_TIME))
    return None


def time_for(model: Model, time: options.Times | None) -> tuple[float | None, tuple[str, ...]]:
    """The one time asked for, or else the default with a note of where it comes from."""
    if time is not None:
        first, *more = options.times(time)
        if more:
            raise options.bad_option("time", "this question takes one time.", "Ask it once for each.")
        return first, ()
    found = default_time(model)
    if found is None or is_timeless(model):
        return None, ()
    if options.own_time(model) is not None:
        return found, (f"The time is the model's {'mission length' if model.missions else 'horizon'}.",)
    return found, (f"Open-PSA files hold no mission time, so it is taken as {found:g}. Set it with --time.",)


def is_timeless(model: Model) -> bool:
    """Whether every probability is the same at all times."""
    lives = (component.life for component in model.components.values())
    return all(isinstance(life, Fixed) and not is_timed(life.probability) for life in lives)


def measure_of(tree: StaticTree) -> str:
    """What the probability of the top event is: "unavailability" if events have their repair built in."""
    lives = (tree.model.components[name].life for event in tree.events for name in event.members)
    return (
        "unavailability" if any(isinstance(life, Glm | PeriodicTest) for life in lives) else "unreliability"
    )


def static_assumptions(tree: StaticTree) -> list[str]:
    """What a look at the tree at one time leaves out of the model, or reads in a particular way."""
    model, notes = tree.model, []
    components = {name: model.components[name] for event in tree.events for name in event.members}
    if tested := [name for name, each in components.items() if isinstance(each.life, Glm | PeriodicTest)]:
        notes.append(
            f"The probabilities of {listing(tested, most=3)} are unavailabilities, repair built in. "
            "So that of the top event is of being down at that time, not of having failed by then."
        )
    if any(each.repair for each in components.values()) or (model.operation and model.operation.renewal):
        notes.append(NO_REPAIR)
    elif model.missions or model.strategies:
        notes.append("Nothing is maintained before that time. 'simulate' follows missions and strategies.")
    if any(isinstance(each.life, Stages) and each.life.restore_rate for each in components.values()):
        notes.append("Worn stages are restored at their 'restore_rate'.")
    if any(each.age for each in components.values()):
        notes.append("Time runs from now, with each component working at its present age.")
    if any(event.cause for event in tree.events):
        notes.append(
            "A member of a common-cause group stands for its independent failures. "
            "Each shared cause is an event of its own, named as group[members]."
        )
    if not tree.coherent:
        notes.append(
            "The tree has negations. A cut set is a smallest set whose failure, with all else working, "
            "fails the system; further failures may undo that."
        )
    return notes
