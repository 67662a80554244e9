"""What an answer of `reliability` takes for granted."""

from __future__ import annotations

from collections.abc import Iterator

from wearline.analyses.subsystems import lacks_crews, repaired_components
from wearline.errors import listing
from wearline.model.lives import Stages
from wearline.model.system import Model

STATE_WARNING = (
    "With negation the top event can come and go. These probabilities are of being failed at each time, and "
    "that of having failed by then may be higher. For the first failure use --method markov or simulation."
)


def assumptions(model: Model, measure: str, repair: bool) -> Iterator[str]:
    if model.markov:
        yield "The first down state ends it: transitions out of down states play no part."
        return
    if measure == "unavailability":
        tested = [
            name for name, each in model.components.items() if each.life.kind in ("glm", "periodic_test")
        ]
        yield (
            f"The probabilities of {listing(tested, most=3)} are unavailabilities, with repair built in. So that "
            "of the top event is of being down at that time, not of having failed by then."
        )
    yield from _repairs(model, repair)
    if model.missions or model.strategies:
        yield "There is no preventive work, and no stop between missions. 'simulate' follows both."
    components = model.components.values()
    if any(isinstance(each.life, Stages) and each.life.restore_rate for each in components):
        yield "Worn stages are restored at their 'restore_rate', which is part of the life."
    if any(each.age for each in components):
        yield "Time runs from now, with each component working at its present age."


def _repairs(model: Model, repair: bool) -> Iterator[str]:
    repaired = repaired_components(model, model.require_top(), first_failure=True, repair=True)
    if repaired and repair:
        crews = model.operation.crews if model.operation and lacks_crews(model, repaired) else None
        queue = f", by {crews} crew{'s' * (crews > 1)} in order of failure" if crews else ""
        yield (
            f"This is the first system failure. Until then redundant components are repaired{queue}; "
            "--no-repair leaves that out."
        )
    elif repaired:
        yield "Nothing is repaired, although the model has repair times."
    if model.operation and model.operation.renewal is not None:
        yield "Renewal comes after the first failure, and plays no part. 'availability' counts it."
