"""What can be shown of a chain that is small enough to read: its states, transitions and closed form."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

from wearline.analyses.availability.result import State, Term, Transition
from wearline.analyses.processes.building import generated_process
from wearline.analyses.processes.chains import ChainProcess
from wearline.analyses.processes.process import EXACT, Inquiry, NoExactMethodError, Process
from wearline.analyses.processes.running import is_ever_repaired
from wearline.engines.markov.chain import flows_of
from wearline.engines.markov.closed_form import closed_form
from wearline.engines.markov.long_run import limiting_probabilities
from wearline.model.system import Model

MOST_STATES_SHOWN = 100
_MOST_COMPONENTS_JOINED = 8


def small_chain_fields(model: Model, process: Process) -> dict[str, Any]:
    """The fields of the result, or none if the system is no small chain."""
    whole = process if isinstance(process, ChainProcess) else _joint_chain(model, process)
    if whole is None or whole.chain.size > MOST_STATES_SHOWN:
        return {}
    chain, names = whole.chain, _distinct_names(whole)
    starts, targets, rates = flows_of(chain).graph
    totals: defaultdict[tuple[str, str], float] = defaultdict(float)
    for source, name in enumerate(names):
        for edge in range(starts[source], starts[source + 1]):
            totals[name, names[targets[edge]]] += rates[edge]
    limits, terms = limiting_probabilities(chain), closed_form(chain)
    return {
        "closed_form": None if terms is None else [Term(**term._asdict()) for term in terms],
        "states": [
            State(name=name, up=not chain.down[at], steady_state=limits[at]) for at, name in enumerate(names)
        ],
        "transitions": [
            Transition(source=ends[0], target=ends[1], rate=rate) for ends, rate in totals.items()
        ],
    }


def _joint_chain(model: Model, process: Process) -> ChainProcess | None:
    """Independent parts are solved without one, but a small one is worth showing."""
    if (
        process.method != EXACT
        or not is_ever_repaired(model)
        or len(model.components) > _MOST_COMPONENTS_JOINED
    ):
        return None
    try:
        return generated_process(model, Inquiry(state_limit=MOST_STATES_SHOWN))
    except NoExactMethodError:
        return None


def _distinct_names(process: ChainProcess) -> list[str]:
    names, seen = [], Counter[str]()
    for state in range(process.chain.size):
        name = process.source.describe(state)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
