"""What the simulator cannot honour, and what it takes for granted about this model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from wearline.errors import listing
from wearline.model.lives import Fixed, Stages, Wiener, is_instant
from wearline.model.system import Model


def require_simulable(model: Model, names: Iterable[str]) -> None:
    """Refuse lives among `names` that have no course to simulate."""
    wanted = set(names)
    for name in (name for name in model.components if name in wanted):
        if (kind := model.components[name].life.kind) in ("glm", "periodic_test", "unknown", "records"):
            cause = f"'{name}' is a {kind} event, a probability with no failures and repairs to simulate."
            remedy = "Use reliability by an exact method, or give it a life and a repair."
            raise model.error(("components", name, "life"), cause, remedy)
    for name, group in model.common_cause.items():
        life = model.components[group.members[0]].life
        if group.members[0] in wanted and isinstance(life, Stages | Wiener) and group.split == "hazard":
            cause = f"The simulator cannot split the hazard of a {life.kind} life among common causes."
            raise model.error(
                ("common_cause", name), cause, "Write 'split: probability', or use an exact method."
            )


def require_lifetime(model: Model) -> None:
    """A lifetime needs one mode, and an end."""
    if model.missions and model.operation:
        cause = "The model has both 'missions' and 'operation', and a lifetime can only be one of them."
        raise model.error(("operation",), cause, "Remove one of the two.")
    if model.missions and model.missions.count is None:
        lines = f"missions: {{length: {model.missions.length:g}, count: 100}}"
        raise model.lacks("the number of missions in a lifetime", lines, ("missions",))
    if not model.missions and not (model.operation and model.operation.horizon):
        lines = "operation: {horizon: 87600}           # continuous running with repair, or else\n"
        raise model.lacks(
            "a lifetime to simulate",
            lines + "missions: {length: 100, count: 200}   # repair between missions",
        )
    for name, component in model.components.items():
        if (
            model.operation
            and isinstance(component.life, Wiener)
            and component.life.failure == "at_inspection"
        ):
            cause = f"'{name}' fails only at the end of a mission, and continuous operation has none."
            raise model.error(("components", name, "life"), cause, "Write 'failure: first_passage'.")


def life_assumptions(model: Model, repairs: bool) -> Iterator[str]:
    components = model.components.values()
    if repairs and any(isinstance(each.life, Fixed) for each in components):
        yield "A fixed life is failed from the start with its probability, and is drawn again after each repair."
    if repairs and any(isinstance(each.life, Wiener) and each.minimal_repairs for each in components):
        yield "Any work on a Wiener life replaces it: a minimal repair could not lower its level."
    if repairs and model.common_cause:
        yield "A common cause is as old as its youngest member, and each member that it fails needs its own repair."


def lifetime_assumptions(model: Model) -> Iterator[str]:
    components = model.components
    if model.missions:
        if any(
            time and not is_instant(time)
            for c in components.values()
            for time in (c.repair, c.preventive_time)
        ):
            yield "All work fits into the breaks between missions, so repair times and preventive times play no part."
    elif (lasting := [name for name, each in components.items() if each.repair is None]) and model.operation:
        until = "a renewal or a planned replacement" if model.operation.renewal else "a planned replacement"
        yield f"With no 'repair', a failure of {listing(lasting, 'or', 4)} stays until {until}."
    yield from life_assumptions(model, repairs=True)
    if model.costs.discount_rate:
        yield (
            f"Costs are discounted to the start at {model.costs.discount_rate:g} per "
            f"{model.time_unit or 'time unit'}, and investments are paid then."
        )
    if model.costs.setup:
        yield "The set-up cost is paid once for each break or instant at which any work starts."
    if model.costs.revenue_rate or model.costs.service_rate:
        yield "Revenue and the service rate are no part of the cost: 'availability' gives the profit."
    if model.risk and model.risk.consequences:
        yield "The losses under 'risk' are no part of the cost: 'interval' prices them."
