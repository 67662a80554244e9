"""Runs a batch of lifetimes. What a lifetime comes to depends on the seed and its number alone."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Floats, Integers, Records, lean_kernel
from wearline.engines.reference import by_reference
from wearline.engines.simulation import layout
from wearline.engines.simulation.agenda import blank_agenda
from wearline.engines.simulation.layout import FIGURES, UP, Simulation
from wearline.engines.simulation.maintenance import make_whole, seed_streams
from wearline.engines.simulation.missions import run_missions
from wearline.engines.simulation.operation import run_operation
from wearline.engines.simulation.plans import Plan
from wearline.engines.simulation.streams import STRIDE, Stream, scrambled

_COST, _FIRST_FAILURE, _FIRST_CAUSE = (
    FIGURES.index(name) for name in ("cost", "first_failure", "failure_cost")
)


class Batch(NamedTuple):
    """`figures` has a row for each lifetime that ended, and a column for each of `FIGURES`."""

    figures: Floats
    tallies: Records
    sightings: Records
    events: int

    def figure(self, name: str) -> Floats:
        return self.figures[:, FIGURES.index(name)]


@lean_kernel
def _run(tables: Simulation, ledger: Floats, seed: Stream, first: int, figures: Floats) -> tuple[int, int]:
    """Returns the lifetimes that ended, which stop at one that has too many events, and the events in all."""
    sim = by_reference(tables)
    now, events = sim.now, 0
    for lifetime in range(len(figures)):
        for figure in range(len(ledger)):
            ledger[figure] = 0.0
        ledger[_FIRST_FAILURE] = math.inf
        now.time = now.clock = now.paused = now.mode_since = 0.0
        now.mode, now.events, now.sighted, now.worked = UP, 0, 0, 0
        now.next_sighting = sim.sightings[0].time if len(sim.sightings) else math.inf
        now.stop += 1
        seed_streams(sim, scrambled(scrambled(seed) + STRIDE * np.uint64(first + lifetime)))
        make_whole(sim, False)
        if sim.rules.mission_count:
            run_missions(sim)
        else:
            run_operation(sim)
        events += now.events
        if now.events > sim.rules.most_events or sim.interrupt[0]:
            return lifetime, events
        for cause in range(_FIRST_CAUSE, len(ledger)):
            ledger[_COST] += ledger[cause]
        for figure in range(len(ledger)):
            figures[lifetime, figure] = ledger[figure]
    return len(figures), events


def run_batch(plan: Plan, seed: int, first: int, count: int, interrupt: Integers | None = None) -> Batch:
    """Lifetimes `first` to `first + count`. Another thread can end the work by setting `interrupt[0]`."""
    ledger, figures = np.zeros(len(FIGURES)), np.empty((count, len(FIGURES)))
    sim = _blank_simulation(plan, ledger, np.zeros(1, dtype=np.int64) if interrupt is None else interrupt)
    ended, events = _run(sim, ledger, np.uint64(seed), first, figures)
    return Batch(figures[:ended], sim.tallies, sim.sightings, events)


def _blank_simulation(plan: Plan, ledger: Floats, interrupt: Integers) -> Simulation:
    parts, count = plan.tables.parts, max(1, plan.rules.components)
    draws = int(parts["batch"].sum())
    sightings = np.zeros(len(plan.sighting_times), dtype=layout.SIGHTING)
    sightings["time"] = plan.sighting_times
    ring = 1 << count.bit_length()
    return Simulation(
        rules=plan.rules,
        tables=plan.tables._replace(joints=plan.tables.joints.copy()),
        policy=plan.policy,
        tree=plan.gates.tree,
        state=plan.gates.blank_state(),
        units=np.zeros(len(parts), dtype=layout.UNIT),
        now=np.zeros(1, dtype=layout.NOW)[0],
        wear=blank_agenda(len(parts)),
        calendar=blank_agenda(len(parts)),
        draws=layout.Draws(*np.zeros((len(layout.Draws._fields), draws))),
        lists=layout.Lists(*np.zeros((len(layout.Lists._fields), ring), dtype=np.int32)),
        scratch=layout.Scratch(
            numbers=np.zeros((6, count)),
            marks=np.zeros((4, count), dtype=np.int32),
            diagram=np.zeros(len(plan.policy.diagram)),
            stages=np.zeros(2 * int((parts["end_rate"] - parts["first_rate"]).max())),
        ),
        ledger=ledger.view(layout.LEDGER)[0],
        tallies=np.zeros(len(plan.gates.names), dtype=layout.TALLY),
        sightings=sightings,
        interrupt=interrupt,
    )
