"""The arrays that a simulation works on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wearline.engines.gate_tables import State, Tree
from wearline.engines.kernel import Floats, Indices, Integers, Records
from wearline.engines.laws import LAW


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


PART = np.dtype(
    [
        ("life", LAW),
        *_fields("f8", "chance corrective failure_cost detection replace_age"),
        *_fields("i8", "minimal_repairs"),
        *_fields("i4", "is_brief"),  # Its failures are over at once, and touch nothing but counting gates.
        *_fields("i4", "batch first_draw"),  # Its part of `Draws`.
        *_fields("i4", "first_kin end_kin"),  # A cause's members, or a member's causes, in `Tables.lists`.
        *_fields("i4", "first_rate end_rate first_power"),  # Its stages, in `Tables.numbers`.
        *_fields("i4", "first_opened end_opened"),  # The connections opened to remove it, in `Tables.lists`.
        *_fields("f8", "hazard_share"),  # With `chance`, its share of the life in a common-cause group.
        *_fields("f8", "preventive replace_every"),
        *_fields("f8", "notice false_alarm_hazard"),  # `notice` is a mission or the warning time.
        *_fields("f8", "start_age start_level threshold"),
        *_fields("f8", "reach"),  # The most that it can age in a lifetime.
        *_fields("u8", "stream"),
        *[(name, LAW) for name in ("repair", "service")],  # `service` is the time of preventive work.
    ],
    align=True,
)
"""What is fixed about a component. Common causes follow the components, as parts that nobody maintains.

Here and in `UNIT`, what every failure reads comes first, to share as few cache lines as it can.
"""

WORKING, FAILED, WAITING, IN_REPAIR, IN_SERVICE = range(5)
"""Conditions. `FAILED` has no repair coming; `WAITING` has failed and waits for a crew."""
NO_WORK, CORRECTIVE, MONITORED, PLANNED = range(4)
"""Kinds of work. `MONITORED` work is preventive and may be a minimal repair; `PLANNED` is a replacement."""

UNIT = np.dtype(
    [
        *_fields("f8", "age since speed"),  # It had this age when the running clock showed `since`.
        *_fields("f8", "failure_age attention_age maintained_age"),
        *_fields("i4", "drawn condition work in_queue watched listed overdue"),
        *_fields("i8", "repairs stop"),
        *_fields("f8", "level level_age shock"),  # A Wiener life's level, last known at that age.
        *_fields("f8", "failure_hazard"),
        *_fields("f8", "maintained_at done_at next_replacement next_false_alarm"),  # Calendar times.
        *_fields("u8", "life_stream luck_stream work_stream wear_stream"),
    ],
    align=True,
)
"""What changes about a component in a lifetime."""

JOINT = np.dtype(
    [
        *_fields("i8", "end stop openers"),
        *_fields("f8", "least linear square"),
    ],
    align=True,
)
"""One end of a connection. Opening it adds least + linear·|Z| + square·Z² to the level of `end`."""

FIGURES = (
    *("cost", "system_failures", "lost_time", "degraded_time", "corrective", "preventive", "first_failure"),
    *("failure_cost", "corrective_cost", "preventive_cost", "setup_cost", "lost_time_cost", "degraded_cost"),
)
LEDGER = np.dtype([(name, "f8") for name in FIGURES], align=True)
"""What one lifetime came to."""

TALLY = np.dtype(_fields("i8", "corrective preventive caused blamed"), align=True)
"""For each node, over a batch: its actions, the system failures that it set off, and those that ran through it."""

SIGHTING = np.dtype(_fields("f8", "time up up_time up_time_squared failures failures_squared"), align=True)
"""Sums over a batch of what was seen at one time."""

UP, DEGRADED, DOWN = range(3)
NOW = np.dtype(
    [
        *_fields("f8", "time clock paused"),  # Calendar time is the running clock plus its standstills.
        *_fields("f8", "mode_since next_sighting"),
        *_fields("i8", "mode planned_outage events sighted stop culprit"),
        *_fields("i8", "failed in_service busy_crews queue_start queue_end"),
        *_fields("i8", "fresh watching mending worked"),  # How much of each of `Lists` is in use.
        *_fields("u8", "system_stream"),
    ],
    align=True,
)


class Rules(NamedTuple):
    """What is fixed about the system and its strategy. A `mission_count` of 0 means continuous operation."""

    components: int
    top: int
    horizon: float
    mission_length: float
    mission_count: int
    crews: int
    age_while_down: bool
    renewal: Records
    stop_at_failure: bool
    lost_time_rate: float
    degraded_rate: float
    setup: float
    discount_rate: float
    tracks_stops: bool
    """Whether it matters which work is done together."""
    most_events: int


POWERS = 64
"""A life in stages has its transition matrices over `POWERS` doublings of a short time in `Tables.numbers`."""


class Tables(NamedTuple):
    parts: Records
    numbers: Floats
    lists: Indices
    joints: Records
    inspected: Indices
    """The components whose wear is judged at the end of each mission."""
    at_rest: Records


NOT_OPPORTUNISTIC, BY_AGE, BY_SAVING, BY_INDEX = range(4)


class Policy(NamedTuple):
    """What the opportunistic and selective policies decide by. A negative `required` means no selective one."""

    rank_by: int
    deferred: bool
    budget: float
    required: float
    ignore_damage: bool
    most_groups: int
    diagram: Indices
    """The tree as a decision diagram: rows of component, next row if it works, next row if it has failed."""
    extents: Floats
    """For each component, the age (for a Wiener life, the level) at which its curves end."""
    merits: Floats
    """A curve for each component: the saving of replacing it, or its survival for the index."""
    risks: Floats
    """A curve for each life in stages: its probability of failing in the next mission."""
    ripe_ages: Floats
    """No component is serviced at an opportunity before this age."""
    system_failure: float
    critical: Integers
    rival_starts: Indices
    rivals: Indices
    """For each component that is not critical, the others that fail the system together with it."""
    cut_starts: Indices
    cut_members: Indices


class Agenda(NamedTuple):
    """A tournament over slots, whose winner is the `first` time and slot."""

    times: Floats
    ranks: Floats
    first: Records


class Draws(NamedTuple):
    """Drawn ahead for each part: unit exponentials. For a Weibull life also the cumulative hazard that each
    will bring if only failures call for work, and the age at that hazard, in scales."""

    hazards: Floats
    foreseen: Floats
    lives: Floats


class Lists(NamedTuple):
    fresh: Indices
    """Failed at this instant."""
    watching: Indices
    """To be looked at in each break."""
    mending: Indices
    """Failed in this mission."""
    worked: Indices
    """Worked on at this stop."""
    queue: Indices
    """A ring of those that wait for a crew."""


CHOSEN = 0
"""The row of `Scratch.marks` in which a policy lists its choice."""


class Scratch(NamedTuple):
    """Room for the policies: rows of a number or a mark for each component, and a number for each diagram row."""

    numbers: Floats
    marks: Indices
    diagram: Floats
    stages: Floats


class Simulation(NamedTuple):
    rules: Rules
    tables: Tables
    policy: Policy
    tree: Tree
    state: State
    units: Records
    now: Records
    wear: Agenda
    """Failures and calls for attention, on the running clock."""
    calendar: Agenda
    draws: Draws
    lists: Lists
    scratch: Scratch
    ledger: Records
    tallies: Records
    sightings: Records
    interrupt: Integers
