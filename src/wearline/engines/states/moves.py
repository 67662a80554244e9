"""What can happen in a state, and where it leads.

A move may set off draws that take no time: of a dependency with a probability, or of how components start.
The move is then played once for each way in which they can fall, along a trail that advances like an odometer.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wearline.engines.gate_logic import (
    break_component,
    mend_component,
    settle,
    start,
    toss,
)
from wearline.engines.gate_tables import NOBODY, State, Tree
from wearline.engines.kernel import Records, inlined, step
from wearline.engines.states.factors import NEVER, ONE
from wearline.engines.states.hashing import FULL, Numbering, number
from wearline.engines.states.remainder import Remainder
from wearline.engines.states.tables import HIT, INSTANT, NONE, UNLIMITED, Plant, Rules

START, RENEW, WEAR_ON, RESTORE, REPAIR, STRIKE = range(6)
"""Kinds of move."""
REST, GO_ON, BREAK, MEND, START_ANEW = range(5)
"""Kinds of step within a move."""
FINE, NO_ROOM, ENDLESS = range(3)
"""Whether a move could be played: the table of terms may be full, or the move may never come to rest."""

MOVE = np.dtype([("kind", "i4"), ("node", "i4"), ("term", "i4")])
DRAW = np.dtype([("taken", "i4"), ("options", "i4")])
PLAY = np.dtype(
    [
        ("term", "i4"),  # The product of the move's rate and of the chances of its draws so far.
        ("draws", "i4"),
        ("failures", "i4"),  # Of the system, in this move.
        ("trouble", "i4"),
        ("component", "i4"),  # The one to break or mend in this step.
        ("victim", "i4"),  # This and the next: those that a common cause has yet to break.
        ("end_victim", "i4"),
        ("shock", "i4"),  # The next common cause that may strike a new system.
        ("is_down", "i4"),  # As last judged.
        ("has_mended", "i4"),
    ]
)


class Game(NamedTuple):
    """What changes as moves are played, beside the state of the gates."""

    wear: Records
    play: Records
    trail: Records
    terms: Numbering
    """Products of factors, each as an earlier product and one more factor."""


@step
def _times(game: Game, term: int, factor: int) -> int:
    if term == NEVER or factor == NEVER:
        return NEVER
    if factor == ONE:
        return term
    product = number(game.terms, np.uint64(term), np.uint64(factor))
    if product == FULL:
        game.play[0].trouble = NO_ROOM
    return max(product, 0)


@inlined
def _pace(tree: Tree, plant: Plant, state: State, game: Game, component: int) -> int:
    """The gate logic's `speed` as a term, which keeps its factors apart for derivatives."""
    part, status, source = plant.parts[component], state.status[component], tree.nodes[component].load_source
    if status.blocked:
        return NEVER
    pace = _times(game, 0, ONE if status.wakers > 0 else part.dormancy)
    return _times(game, pace, part.load if source != NOBODY and state.status[source].failed else ONE)


@inlined
def _offer(moves: Records, count: int, kind: int, node: int, term: int) -> int:
    moves[count].kind, moves[count].node, moves[count].term = kind, node, term
    return count + (term != NEVER)


@step
def list_moves(
    tree: Tree, plant: Plant, rules: Rules, state: State, game: Game, left: Remainder, moves: Records
) -> int:
    """Fill in the moves of the components and common causes that are `left`, and return their number."""
    count, ages = 0, rules.ages_while_down or not state.status[rules.top].failed
    for node in range(rules.components):
        part, wear = plant.parts[node], game.wear[node]
        if not left.vertices[node].present:
            continue
        if state.status[node].broken:
            if part.repair >= ONE and wear.turn <= rules.crews:
                count = _offer(moves, count, REPAIR, node, _times(game, 0, part.repair))
        elif ages and part.end_rate > part.first_rate:
            pace = _pace(tree, plant, state, game, node)
            rate = plant.rates[part.first_rate + wear.stage]
            count = _offer(moves, count, WEAR_ON, node, _times(game, pace, rate))
            if wear.stage:
                count = _offer(moves, count, RESTORE, node, _times(game, pace, part.restore))
    for node in range(len(tree.nodes), len(plant.parts)):
        part = plant.parts[node]
        if ages and left.vertices[node].present and part.end_rate > part.first_rate:
            count = _offer(moves, count, STRIKE, node, _times(game, 0, plant.rates[part.first_rate]))
    return count


@step
def _draw(plant: Plant, game: Game, node: int) -> int:
    """The outcome of one of the node's options, as the trail has it."""
    part, play = plant.parts[node], game.play[0]
    taken, options = 0, part.end_option - part.first_option
    if options == 0:
        return 0
    if options > 1 and play.draws == len(game.trail):
        play.trouble = ENDLESS
    elif options > 1:
        taken, game.trail[play.draws].options = game.trail[play.draws].taken, options
        play.draws += 1
    option = plant.options[part.first_option + taken]
    play.term = _times(game, play.term, option.factor)
    return int(option.outcome)


@inlined
def next_trail(game: Game) -> bool:
    """Turn to the next way in which the draws of the move just played can fall, if there is one."""
    for place in range(game.play[0].draws - 1, -1, -1):
        draw = game.trail[place]
        draw.taken += 1
        if draw.taken < draw.options:
            return True
        draw.taken = 0
    return False


@inlined
def _make_new(tree: Tree, plant: Plant, state: State, game: Game, is_aged: bool) -> int:
    for node in range(len(tree.nodes)):
        state.status[node] = plant.at_rest[node]
    for edge in plant.marked:
        state.marks[edge] = 0
    for node in range(len(game.wear)):
        part, wear = plant.parts[node], game.wear[node]
        outcome = _draw(plant, game, node) if is_aged or part.end_rate == part.first_rate else 0
        wear.stage, wear.turn, wear.due = max(outcome, 0), 0, outcome == HIT
    play = game.play[0]
    play.shock, play.is_down, play.has_mended, state.control[0].noted = len(tree.nodes), False, False, 0
    return START_ANEW


@inlined
def _aim(plant: Plant, game: Game, shock: int) -> None:
    game.play[0].victim, game.play[0].end_victim = (
        plant.parts[shock].first_victim,
        plant.parts[shock].end_victim,
    )


@inlined
def _next_to_fail(plant: Plant, state: State, game: Game) -> int:
    """A common cause passes over what is blocked, and a life that has run out waits. The order is declaration's."""
    play = game.play[0]
    while True:
        while play.victim < play.end_victim:
            victim = plant.victims[play.victim]
            play.victim += 1
            if not state.status[victim].broken and not state.status[victim].blocked:
                return int(victim)
        for component in range(len(game.wear)):
            if game.wear[component].due and not state.status[component].blocked:
                return component
        if play.shock == len(plant.parts):
            return NOBODY
        if _draw(plant, game, play.shock) == HIT:
            _aim(plant, game, play.shock)
        play.shock += 1


@inlined
def _next_instant_repair(plant: Plant, rules: Rules, state: State, wear: Records) -> int:
    found = NOBODY
    for component in range(len(wear)):
        turn = wear[component].turn
        is_ready = plant.parts[component].repair == INSTANT and state.status[component].broken
        if is_ready and turn <= rules.crews and (found == NOBODY or turn < wear[found].turn):
            found = component
    return found


@inlined
def _join_queue(plant: Plant, rules: Rules, game: Game, component: int) -> int:
    wear = game.wear
    wear[component].stage = wear[component].due = 0
    if rules.crews < UNLIMITED and plant.parts[component].repair != NONE:
        last = 0
        for other in range(len(wear)):
            last = max(last, wear[other].turn)
        wear[component].turn = last + 1
    game.play[0].component = component
    return BREAK


@inlined
def _leave_queue(plant: Plant, game: Game, component: int) -> int:
    wear, turn, part = game.wear, game.wear[component].turn, plant.parts[component]
    for other in range(len(wear) if turn else 0):
        wear[other].turn -= wear[other].turn > turn
    wear[component].turn = 0
    if part.end_rate == part.first_rate:  # A fixed life is drawn again.
        wear[component].due = _draw(plant, game, component) == HIT
    game.play[0].component, game.play[0].has_mended = component, True
    return MEND


@step
def _next_step(tree: Tree, plant: Plant, rules: Rules, state: State, game: Game) -> int:
    """The system is judged after each repair, and after all the failures of an instant together."""
    play = game.play[0]
    while play.trouble == FINE:
        component = NOBODY if play.has_mended else _next_to_fail(plant, state, game)
        if component != NOBODY:
            return _join_queue(plant, rules, game, component)
        play.failures += state.status[rules.top].failed and not play.is_down
        play.is_down = state.status[rules.top].failed
        if play.is_down and rules.renewal == INSTANT:
            if play.failures > 1:
                play.trouble = ENDLESS
            return _make_new(tree, plant, state, game, False)
        if play.is_down and rules.stops:
            break
        component = _next_instant_repair(plant, rules, state, game.wear)
        if component != NOBODY:
            return _leave_queue(plant, game, component)
        if not play.has_mended:
            break
        play.has_mended = False
    return REST


@step
def _first_step(tree: Tree, plant: Plant, rules: Rules, state: State, game: Game, move: Records) -> int:
    play, node = game.play[0], move.node
    play.term, play.draws, play.failures, play.has_mended = move.term, 0, 0, False
    play.shock, play.victim, play.end_victim = len(plant.parts), 0, 0
    play.is_down = state.status[rules.top].failed
    if move.kind <= RENEW:
        return _make_new(tree, plant, state, game, move.kind == START)
    if move.kind == REPAIR:
        return _leave_queue(plant, game, node)
    if move.kind == STRIKE:
        _aim(plant, game, node)
        return GO_ON
    part, wear = plant.parts[node], game.wear[node]
    wear.stage = 0 if move.kind == RESTORE else wear.stage + 1
    return REST if part.first_rate + wear.stage < part.end_rate else _join_queue(plant, rules, game, node)


@step
def play_move(tree: Tree, plant: Plant, rules: Rules, state: State, game: Game, move: Records) -> None:
    """Take the state to where the move leads along the present trail. `game.play` says how it went.

    This is the one place that calls the gate logic, which is compiled again into each function above it.
    """
    todo = _first_step(tree, plant, rules, state, game, move)
    while todo != REST:
        component = game.play[0].component
        if todo == BREAK:
            break_component(tree, state, component)
        elif todo == MEND:
            mend_component(tree, state, component)
        elif todo == START_ANEW:
            start(tree, state)
        while True:
            dependency = settle(tree, state)
            if dependency == NOBODY:
                break
            toss(state, dependency, _draw(plant, game, dependency) == HIT)
        todo = _next_step(tree, plant, rules, state, game)
