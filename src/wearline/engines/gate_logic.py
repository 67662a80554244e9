"""What each gate means, for the simulator and the state-space builder alike.

One component fails or is repaired in a step. Its effect runs up through all gates, inputs before the gates that
read them, and only then do dependencies fire, each dependent in a step of its own. Gates that fail in one step tie.

    start(tree, state)                      once, on a blank state
    break_component / mend_component        then `settle`, and `toss` and `settle` again while it names an fdep
    speed(tree, state, component)           for those that `next_noted` gives
"""

from __future__ import annotations

from wearline.engines.gate_tables import (
    COMPONENT,
    COUNTING,
    DIRECT,
    FDEP,
    FREE,
    HOUSE,
    MUTEX,
    NOBODY,
    NOT,
    PAND,
    POR,
    SEQ,
    SPARE,
    XOR,
    State,
    Tree,
)
from wearline.engines.kernel import inlined, step

IDLE, FIRING, MISSED = range(3)
"""An fdep whose trigger works, that holds its dependents, or that lost its toss."""


@inlined
def _enqueue(state: State, gate: int) -> None:
    """The queue is a heap, and the lowest number is the gate nearest the components."""
    if state.status[gate].queued:
        return
    state.status[gate].queued = 1
    place = state.control[0].queued
    state.control[0].queued += 1
    while place > 0 and state.queue[(place - 1) >> 1] > gate:
        state.queue[place] = state.queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    state.queue[place] = gate


@inlined
def _dequeue(state: State) -> int:
    queue, gate = state.queue, state.queue[0]
    state.status[gate].queued = 0
    state.control[0].queued -= 1
    size = state.control[0].queued
    last, place = queue[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and queue[child + 1] < queue[child]:
            child += 1
        if queue[child] >= last:
            break
        queue[place], place = queue[child], child
    queue[place] = last
    return int(gate)


@inlined
def _note(state: State, component: int) -> None:
    if not state.status[component].noted:
        state.status[component].noted = 1
        state.noted[state.control[0].noted] = component
        state.control[0].noted += 1


@inlined
def next_noted(state: State) -> int:
    """A component whose speed may have changed since it was last given, or NOBODY."""
    if state.control[0].noted == 0:
        return NOBODY
    state.control[0].noted -= 1
    component = state.noted[state.control[0].noted]
    state.status[component].noted = 0
    return int(component)


@inlined
def speed(tree: Tree, state: State, component: int) -> float:
    """How fast it ages: at its dormancy until it is put to use, faster under load, not at all while blocked."""
    node, status = tree.nodes[component], state.status[component]
    if status.blocked:
        return 0.0
    pace = 1.0 if status.wakers > 0 else node.dormancy
    if node.load_source != NOBODY and state.status[node.load_source].failed:
        pace *= node.load_factor
    return float(pace)


@inlined
def counts_as_failed(tree: Tree, state: State, gate: int, more: int) -> bool:
    """And, or and vote: enough inputs are failed, or would be with `more`."""
    return bool(state.status[gate].count + more >= tree.nodes[gate].needed)


@inlined
def _flip(tree: Tree, state: State, changed: int) -> None:
    """Turn a node from working to failed or back, and queue the gates that may follow."""
    now, failed = state.control[0].step, state.status[changed].failed ^ 1
    change, is_alone = 2 * failed - 1, state.control[0].queued == 0
    while True:
        node, status = tree.nodes[changed], state.status[changed]
        status.failed, status.changed_at = failed, now
        gate = node.sole_reader
        if gate == NOBODY or not is_alone:
            break
        # With nothing else on its way up, the gate need not wait in the queue.
        state.status[gate].count += change
        if not state.status[gate].failed:
            state.status[gate].moved_by = changed
        if counts_as_failed(tree, state, gate, 0) == state.status[gate].failed:
            return
        changed = gate
    for use in range(node.first_use, node.end_use):
        edge = tree.uses[use]
        gate = tree.edges[edge].gate
        kind, seen = tree.nodes[gate].kind, state.status[gate]
        seen.count += change
        if not seen.failed:
            seen.moved_by = changed
        if kind >= FDEP:
            state.control[0].unsettled = 1
        elif kind != COUNTING or counts_as_failed(tree, state, gate, 0) != seen.failed:
            state.marks[edge] = now * failed if PAND <= kind <= POR else 0
            _enqueue(state, gate)
    for member in range(node.first_loaded, node.end_loaded):
        _note(state, tree.members[member])


@inlined
def _pand_is_failed(tree: Tree, state: State, gate: int) -> bool:
    """All inputs are failed, and their latest failures came from left to right."""
    node = tree.nodes[gate]
    if state.status[gate].count < node.end_input - node.first_input:
        return False
    for edge in range(node.first_input + 1, node.end_input):
        if state.marks[edge] < state.marks[edge - 1] + node.needed:
            return False
    return True


@inlined
def _por_is_failed(tree: Tree, state: State, gate: int) -> bool:
    """The first input is failed, and no other that is failed now failed before it."""
    node = tree.nodes[gate]
    first = state.marks[node.first_input]
    for edge in range(node.first_input + 1, node.end_input):
        if 0 < state.marks[edge] < first + node.needed:
            return False
    return bool(first > 0)


@step
def _rouse(tree: Tree, state: State, head: int, awake: int) -> None:
    """Wake a spare gate's input as a whole, or put it back to sleep. An inner gate passes on to what it uses."""
    state.stack[0], size = head, 1
    while size:
        size -= 1
        head = state.stack[size]
        if state.status[head].awake == awake:
            continue
        state.status[head].awake = awake
        for position in range(tree.nodes[head].first_member, tree.nodes[head].end_member):
            member = tree.members[position]
            status = state.status[member]
            status.wakers += 2 * awake - 1
            if status.wakers != awake:
                continue
            if tree.nodes[member].kind == COMPONENT:
                _note(state, member)
            elif status.link != NOBODY:
                state.stack[size], size = status.link, size + 1


@step
def _spare_is_failed(tree: Tree, state: State, gate: int) -> bool:
    """It uses its primary if that works, else the spare that it has, else the first that works and is free.

    A spare that it lets go of, in working order, goes back to sleep and can be claimed by a gate that waits.
    One that has failed stays awake until it is repaired.
    """
    node, status = tree.nodes[gate], state.status[gate]
    used, primary = status.link, tree.edges[node.first_input].input
    if not state.status[primary].failed:
        status.link = primary
    elif used == NOBODY or state.status[used].failed:
        status.link = NOBODY
    for edge in range(node.first_input + 1, node.end_input):
        spare = tree.edges[edge].input
        candidate = state.status[spare]
        released = spare == used and spare != status.link
        if released:
            candidate.claimed_by = NOBODY
        if candidate.failed or candidate.claimed_by != NOBODY or tree.nodes[spare].primary_of != NOBODY:
            continue
        if status.link == NOBODY:
            status.link, candidate.claimed_by = spare, gate
        elif candidate.awake:
            _rouse(tree, state, spare, 0)
        if released:
            for use in range(tree.nodes[spare].first_use, tree.nodes[spare].end_use):
                other = tree.edges[tree.uses[use]].gate
                if tree.nodes[other].kind == SPARE and state.status[other].link == NOBODY:
                    _enqueue(state, other)
    if status.link != NOBODY and state.status[status.link].awake != (status.wakers > 0):
        _rouse(tree, state, status.link, int(status.wakers > 0))
    return bool(status.link == NOBODY)


@step
def _dynamic_is_failed(tree: Tree, state: State, gate: int) -> bool:
    kind, count = tree.nodes[gate].kind, state.status[gate].count
    if kind == SPARE:
        return _spare_is_failed(tree, state, gate)
    if kind == PAND:
        return _pand_is_failed(tree, state, gate)
    if kind == POR:
        return _por_is_failed(tree, state, gate)
    if kind == XOR:
        return bool(count & 1)
    return bool(count == 0) if kind == NOT else bool(tree.nodes[gate].needed)


@inlined
def _run_up(tree: Tree, state: State, changed: int) -> None:
    """Flip `changed`, unless it is NOBODY, and then each gate that has to follow."""
    while True:
        if changed != NOBODY:
            _flip(tree, state, changed)
        if state.control[0].queued == 0:
            return
        gate = _dequeue(state)
        if tree.nodes[gate].kind == COUNTING:
            failed = counts_as_failed(tree, state, gate, 0)
        else:
            failed = _dynamic_is_failed(tree, state, gate)
        changed = gate if failed != state.status[gate].failed else NOBODY


@inlined
def show(tree: Tree, state: State, component: int) -> None:
    """Take a step in which the gates learn whether a component is now broken or held out of action."""
    status = state.status[component]
    if (status.broken != 0 or status.count > 0) != status.failed:
        state.control[0].step += 1
        _run_up(tree, state, component)


@step
def _show(tree: Tree, state: State, component: int) -> None:
    """`show` as a call, where a copy of its code would cost more compiling than it saves."""
    show(tree, state, component)


@inlined
def break_component(tree: Tree, state: State, component: int) -> None:
    state.status[component].broken = 1
    _show(tree, state, component)


@inlined
def mend_component(tree: Tree, state: State, component: int) -> None:
    state.status[component].broken = 0
    _show(tree, state, component)
    if tree.circular and state.status[component].failed:
        _drop_baseless_dependencies(tree, state)


@step
def _save(state: State) -> None:
    half = len(state.status) // 2
    for node in range(half):
        state.status[half + node] = state.status[node]
    half = len(state.marks) // 2
    for edge in range(half):
        state.marks[half + edge] = state.marks[edge]
    state.control[1] = state.control[0]


@step
def _restore(state: State) -> None:
    half = len(state.status) // 2
    for node in range(half):
        state.status[node] = state.status[half + node]
    half = len(state.marks) // 2
    for edge in range(half):
        state.marks[edge] = state.marks[half + edge]
    state.control[0] = state.control[1]


@inlined
def _is_violated(tree: Tree, state: State, restriction: int) -> bool:
    """Whether this step failed an input of a seq ahead of its turn, or a second input of a mutex."""
    node, waiting = tree.nodes[restriction], False
    for edge in range(node.first_input, node.end_input):
        status = state.status[tree.edges[edge].input]
        out_of_turn = waiting if node.kind == SEQ else state.status[restriction].count > 1
        if out_of_turn and status.failed and status.changed_at == state.control[0].step:
            return True
        waiting = waiting or not status.failed
    return False


@inlined
def _is_out_of_turn(tree: Tree, state: State, component: int) -> bool:
    """Whether an earlier input of one of its seqs works, or another input of one of its mutexes is failed."""
    for use in range(tree.nodes[component].first_use, tree.nodes[component].end_use):
        gate = tree.edges[tree.uses[use]].gate
        if tree.nodes[gate].kind == MUTEX and state.status[gate].count:
            return True
        if tree.nodes[gate].kind == SEQ:
            for edge in range(tree.nodes[gate].first_input, tree.uses[use]):
                if not state.status[tree.edges[edge].input].failed:
                    return True
    return False


@step
def would_violate(tree: Tree, state: State, component: int) -> bool:
    """Whether a seq or mutex forbids this component to fail now. Below a gate, the step is tried and taken back."""
    if tree.nodes[component].restraint == FREE or state.status[component].failed:
        return False
    if tree.nodes[component].restraint == DIRECT:
        return _is_out_of_turn(tree, state, component)
    _save(state)
    break_component(tree, state, component)
    violated = False
    for restriction in range(tree.first_restriction, len(tree.nodes)):
        violated = violated or _is_violated(tree, state, restriction)
    _restore(state)
    return violated


@step
def _hold(tree: Tree, state: State, edge: int, held: int) -> None:
    if state.marks[edge] != held:
        state.marks[edge] = held
        state.status[tree.edges[edge].input].count += 2 * held - 1
        _show(tree, state, tree.edges[edge].input)


@step
def _hold_all(tree: Tree, state: State, dependency: int, held: int) -> None:
    for edge in range(tree.nodes[dependency].first_input + 1, tree.nodes[dependency].end_input):
        _hold(tree, state, edge, held)


@step
def _drop_baseless_dependencies(tree: Tree, state: State) -> None:
    """After a repair, free what is held only by a circle of dependencies with no broken component behind it."""
    _save(state)
    for dependency in tree.dependencies:
        _hold_all(tree, state, dependency, 0)
    saved, again = len(tree.nodes), True
    while again:
        again = False
        for dependency in tree.dependencies:
            # An fdep is never queued, so its flag in the saved half is free to say that it has a cause.
            if state.status[dependency].firing == FIRING and state.status[dependency].count:
                again = again or not state.status[saved + dependency].queued
                state.status[saved + dependency].queued = 1
                _hold_all(tree, state, dependency, 1)
    _restore(state)
    for dependency in tree.dependencies:
        if not state.status[dependency].queued and state.status[dependency].firing == FIRING:
            _hold_all(tree, state, dependency, 0)
        state.status[dependency].queued = 0
    state.control[0].unsettled = 1


@step
def _advance_dependencies(tree: Tree, state: State) -> int:
    """Take the first step that is due, in order of declaration. Returns an fdep that needs a toss, or NOBODY.

    A dependent that a seq or mutex blocks stays due. A trigger that works again frees its dependents.
    """
    for dependency in tree.dependencies:
        status = state.status[dependency]
        if status.firing != IDLE and not status.count:
            status.firing, state.control[0].unsettled = IDLE, 1
            _hold_all(tree, state, dependency, 0)
            return NOBODY
    for dependency in tree.dependencies:
        node, status = tree.nodes[dependency], state.status[dependency]
        if status.count and status.firing == IDLE:
            if node.probability < 1:
                state.control[0].unsettled = 1
                return int(dependency)
            status.firing = FIRING
        if status.firing == FIRING:
            for edge in range(node.first_input + 1, node.end_input):
                if not state.marks[edge] and not would_violate(tree, state, tree.edges[edge].input):
                    _hold(tree, state, edge, 1)
                    state.control[0].unsettled = 1
                    return NOBODY
    return NOBODY


@step
def _settle(tree: Tree, state: State) -> int:
    state.control[0].unsettled = 1
    while state.control[0].unsettled:
        state.control[0].unsettled = 0
        dependency = _advance_dependencies(tree, state)
        if dependency != NOBODY:
            return dependency
    for component in tree.restricted:
        blocked = would_violate(tree, state, component)
        if blocked != state.status[component].blocked:
            state.status[component].blocked = blocked
            _note(state, component)
    return NOBODY


@inlined
def settle(tree: Tree, state: State) -> int:
    """Fire and release dependencies, and find what is blocked. Returns an fdep that needs a `toss`, or NOBODY."""
    if state.control[0].unsettled or len(tree.restricted):
        return _settle(tree, state)
    return NOBODY


@inlined
def toss(state: State, dependency: int, hit: bool) -> None:
    """Decide, once for each failure of its trigger, whether an fdep takes all its dependents or none."""
    state.status[dependency].firing = FIRING if hit else MISSED


@step
def start(tree: Tree, state: State) -> None:
    """Bring a blank state to that of a system with nothing broken. It still has to `settle`."""
    state.control[0].step = 1
    for gate in range(len(tree.nodes)):
        kind = tree.nodes[gate].kind
        if kind in (HOUSE, NOT, SPARE):
            _enqueue(state, gate)
    _run_up(tree, state, NOBODY)
    state.control[0].unsettled = 1
