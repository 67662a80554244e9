"""Wide gates on which other parts depend, as one variable each.

A standby pump that takes the load when a train of forty components has failed would tie all forty together.
But if nothing else reads them, only the time at which the train fails matters, and the fault tree gives its
distribution.
"""

from __future__ import annotations

from collections.abc import Sequence

from wearline.analyses.interval.refusals import has_no_history
from wearline.engines.kernel import Floats
from wearline.engines.networks.motions import Curve
from wearline.model.graphs import postorder
from wearline.model.risk import Risk
from wearline.model.structure import dependence
from wearline.model.system import Model

FEWEST_COMPONENTS = 7
"""Fewer are carried together at little cost."""


def lumps_among(model: Model, risk: Risk, gates: Sequence[str]) -> dict[str, list[str]]:
    """Those of `gates`, outermost first, that can be one variable, each with the components within it.

    No observation may bear on one, since it would have to reach back to the components.
    """
    graph = dependence(model)
    observed = set(postorder(graph, [finding.name for finding in risk.findings]))
    readers: dict[str, list[str]] = {name: [""] for name in risk.barriers}
    for name in postorder(graph, [*risk.barriers, *observed, *model.components]):
        for read in graph.get(name, ()):
            readers.setdefault(read, []).append(name)
    lumps: dict[str, list[str]] = {}
    taken: set[str] = set()
    for gate in (gate for gate in gates if gate not in taken):
        within = set(names := postorder(graph, [gate]))
        components = [name for name in names if name in model.components]
        if (
            len(components) >= FEWEST_COMPONENTS
            and within.isdisjoint(observed)
            and all(_only_fails(model, name) for name in names)
            and all(within.issuperset(readers.get(name, ())) for name in names if name != gate)
        ):
            lumps[gate] = components
            taken |= within
    return lumps


def _only_fails(model: Model, name: str) -> bool:
    """Whether it is static, and never works again once it has failed."""
    if component := model.components.get(name):
        return component.load_sharing is None and not has_no_history(component.life)
    return name not in model.gates or model.gates[name].kind in ("and", "or", "vote")


def curve_of(model: Model, gate: str, memory: float) -> Curve:
    """`memory` is in MB."""
    from wearline.analyses.static_tree import static_tree  # Its engine takes time to load.

    tree = static_tree(model, gate, memory=memory)

    def curve(times: Floats) -> tuple[Floats, Floats]:
        return tree.probability(*tree.event_probabilities(times))

    return curve
