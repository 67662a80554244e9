"""What the policies read off the fault tree's decision diagram, and off their curves."""

from __future__ import annotations

from wearline.engines.kernel import Floats, Indices, inlined, step
from wearline.engines.simulation.layout import Simulation

FAILS = 1
"""Row 0 of the diagram is a working system and row 1 a failed one. The last row is the top event."""


@inlined
def is_stopped_by(sim: Simulation, out: Indices) -> bool:
    """Whether the system is down with the marked components out of action."""
    rows = sim.policy.diagram
    row = len(rows) - 1
    while row > FAILS:
        row = rows[row, 1 + out[rows[row, 0]]]
    return row == FAILS


@step
def system_reliability(sim: Simulation, failure: Floats) -> float:
    """With each component failing independently with its probability."""
    rows, values = sim.policy.diagram, sim.scratch.diagram
    values[0], values[FAILS] = 1.0, 0.0
    for row in range(FAILS + 1, len(rows)):
        chance = failure[rows[row, 0]]
        values[row] = (1 - chance) * values[rows[row, 1]] + chance * values[rows[row, 2]]
    return float(values[len(rows) - 1])


@inlined
def read_curve(sim: Simulation, curves: Floats, component: int, wear: float) -> float:
    """Linear between the points, and level beyond the ends."""
    last = curves.shape[1] - 1
    place = min(max(wear / sim.policy.extents[component], 0.0), 1.0) * last
    point = min(int(place), last - 1)
    return float(
        curves[component, point] + (place - point) * (curves[component, point + 1] - curves[component, point])
    )
