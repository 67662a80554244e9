"""Puts evidence into the form that ties the fewest groups together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from wearline.engines.diagrams.logic import ALL, ODD, TRUE
from wearline.engines.networks.network import Evidence, Network, joined

_RISES, _FALLS = 1, 2
_MOST_MERGED_STATES = 2**16


def simplified(network: Network, evidence: Iterable[Evidence]) -> list[Evidence]:
    """The same facts, split where they can be, and without those that follow from others.

    That an OR gate works says that each input does, which ties nothing together. And of a signal that can
    only turn true, the earliest sighting says all; of one that can only turn false, the latest.
    """
    seen: set[Evidence] = set()
    waiting = list(evidence)
    steps: dict[int, list[int]] = {}
    while waiting:
        if (fact := waiting.pop()) in seen or fact.signal == TRUE:
            continue
        seen.add(fact)
        kind, inputs = network.logic.gates[fact.signal >> 1]
        if inputs and kind == ALL and not fact.signal & 1:
            waiting += [Evidence(fact.step, signal) for signal in inputs]
        else:
            steps.setdefault(fact.signal, []).append(fact.step)
    changes, kept = _changes(network, steps), []
    for signal, seen_at in steps.items():
        change = _of_signal(changes, signal)
        telling = [min(seen_at)] if not change & _FALLS else [max(seen_at)] if change == _FALLS else seen_at
        kept += [Evidence(step, signal) for step in telling]
    return sorted(kept)


def _of_signal(changes: dict[int, int], signal: int) -> int:
    change = changes[signal >> 1]
    return change ^ (_RISES | _FALLS) if signal & 1 and change in (_RISES, _FALLS) else change


def _changes(network: Network, signals: Iterable[int]) -> dict[int, int]:
    """For each node, the directions in which it may change as time goes on."""
    changes = {0: 0}
    for node in network.nodes_below(signals):
        if network.is_leaf(node):
            variable, state = network.leaves[node - 1]
            changes[node] = _RISES | (0 if network.variables[variable].motion.is_absorbing(state) else _FALLS)
            continue
        kind, inputs = network.logic.gates[node]
        changes[node] = _RISES | _FALLS if kind == ODD else 0
        for signal in inputs:
            changes[node] |= _of_signal(changes, signal)
    return changes


def groups_of(network: Network, evidence: Sequence[Evidence]) -> list[tuple[int, ...]]:
    """The variables that are carried together: those tied by a switch, and some that evidence ties.

    Evidence that spans groups can leave them apart, at the price of a pass for each state that they may have
    had at each such time. Where that costs more than their joint states, they are joined.
    """
    count = len(network.variables)
    ties = [
        (n, *network.variables_below(each.switches))
        for n, each in enumerate(network.variables)
        if each.switches
    ]
    groups = joined(count, ties)
    group_of = {variable: number for number, group in enumerate(groups) for variable in group}
    spans = [(fact.step, network.variables_below([fact.signal])) for fact in evidence]
    spans = [(step, read) for step, read in spans if len({group_of[variable] for variable in read}) > 1]
    for cluster in joined(count, [*ties, *(read for _, read in spans)]) if spans else ():
        times = len({step for step, read in spans if read[0] in cluster})
        if _is_cheaper_joined(network, cluster, times):
            ties.append(cluster)
    return joined(count, ties)


def _is_cheaper_joined(network: Network, cluster: Sequence[int], times: int) -> bool:
    motions = [network.variables[variable].motion for variable in cluster]
    clocks = sum(len(set(motion.strides)) > 1 for motion in motions)
    states = math.prod(motion.size for motion in motions) * 10**clocks
    return bool(states <= min(_MOST_MERGED_STATES, 4**times))
