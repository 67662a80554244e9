"""Where two like parts are still not interchangeable, because they take their turns in order of declaration.

Failures of one instant come one by one in that order, and so do claims on a spare. Swapping two parts would
swap their turns, so wherever a turn could matter its parts are kept out of the symmetry reduction. The test
looks at the tree's shape alone and errs towards keeping them out. Sets of components are bit masks.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from wearline.model.gates import CONSTRAINT_KINDS, Fdep, Spare
from wearline.model.lives import Fixed
from wearline.model.system import Model


class _Group(NamedTuple):
    """Gates that belong together because their `reach` overlaps, with the components at stake in them."""

    reach: int
    stake: int
    gates: tuple[str, ...]


def _union(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)


def _joined(groups: Iterable[_Group]) -> list[_Group]:
    joined: list[_Group] = []
    for group in groups:
        met = [group, *(other for other in joined if other.reach & group.reach)]
        joined = [other for other in joined if not other.reach & group.reach]
        gates = tuple(name for each in met for name in each.gates)
        joined.append(_Group(_union(each.reach for each in met), _union(each.stake for each in met), gates))
    return joined


def racing(model: Model, names: Sequence[str], *, recovers: bool, queues: bool) -> set[str]:
    """The names whose place in the order can matter. In `names`, gates follow their inputs.

    `recovers` says that what has failed may work again, and `queues` that repairs may have to wait.
    """
    own = {name: 1 << number for number, name in enumerate(names)}
    gates = {name: model.gates[name] for name in names if name in model.gates}
    under = {name: own[name] if name in model.components else 0 for name in names}
    for name, gate in gates.items():
        under[name] = _union(under.get(each, 0) for each in gate.inputs)
    spares = (
        _Group(_union(own[each] for each in g.of), under[name], (name,))
        for name, g in gates.items()
        if isinstance(g, Spare)
    )
    pinned: set[str] = set()
    sensitive = [under[name] for name, gate in gates.items() if gate.kind in ("pand", "por")]
    for rivals in _joined(spares):
        heads = {head for name in rivals.gates for head in gates[name].inputs}
        overlap = sum(under[head].bit_count() for head in heads) > rivals.stake.bit_count()
        if len(rivals.gates) > 1 and (recovers or overlap):
            pinned.update(rivals.gates)
        if len(rivals.gates) > 1 or recovers or not heads.isdisjoint(gates):
            sensitive.append(rivals.stake)
    if any(gate.kind in ("not", "xor") for gate in gates.values()):
        sensitive.append(-1)
    if queues:
        sensitive += [_union(under.get(m, 0) for m in group.members) for group in model.common_cause.values()]
    bursts = _bursts(model, under, own)
    restricted = _union(
        under[name] for name, gate in gates.items() if gate.kind in CONSTRAINT_KINDS - {"fdep"}
    )
    fixed = _union(
        own[n] for n in names if n in model.components and isinstance(model.components[n].life, Fixed)
    )
    sudden = fixed | _union(burst.stake for burst in bursts)
    # What is blocked waits, and then races with all else that the same step sets off.
    defers = sudden & restricted or any(
        own.get(n, 0) & fixed and c.load_sharing for n, c in model.components.items()
    )
    stake = sudden if defers else 0
    for burst in bursts:
        if defers or any((burst.stake & side).bit_count() > 1 for side in sensitive):
            pinned.update(burst.gates)
            stake |= burst.stake
    return pinned.union(name for name in names if own[name] & stake)


def _bursts(model: Model, under: dict[str, int], own: dict[str, int]) -> list[_Group]:
    """The sets of components that dependencies and common causes may fail in one instant."""
    dependencies = {
        name: gate for name, gate in model.gates.items() if isinstance(gate, Fdep) and name in own
    }
    triggers = _union(under[gate.trigger] for gate in dependencies.values())
    causes = []
    for name, gate in dependencies.items():
        dependents = _union(under.get(each, 0) for each in gate.dependents)
        causes.append(
            _Group(under[gate.trigger] | own[gate.trigger] | dependents & triggers, dependents, (name,))
        )
    for group in model.common_cause.values():
        members = _union(under.get(each, 0) for each in group.members)
        causes.append(_Group(members & triggers, members, ()))
    return _joined(causes)
