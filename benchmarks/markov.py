"""The Markov solvers on stiff chains: beside SciPy's general methods, and on a million states.

Run with ``python -m benchmarks.markov``. The chains are those of independent units, which the solvers are not
told, so that each answer has a closed form. Times are processor time once the engine is compiled. Each
large chain is built and solved in a process of its own, whose peak memory is given. All data is made up.
"""

import json
import resource
import subprocess
import sys

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve

from benchmarks.table import best_of, heading, row
from tests.markov.chains import independent_units, units_down
from wearline.engines.markov.chain import flows_of
from wearline.engines.markov.long_run import mean_time_to_failure, steady_state
from wearline.engines.markov.transient import transient

HORIZON = 1e6
MEMORY_TARGET = 2048
ERROR_TARGET = 1e-9


def stiff_units(count):
    """Failures from 1e-9 and repairs up to 1e2; down with three failed."""
    return np.geomspace(1e-9, 1e-6, count), np.geomspace(1e2, 1, count), 3


def unrepaired_units(count):
    return np.geomspace(1e-9, 1e-5, count), np.zeros(count), count // 2


def generator_of(chain):
    flows = flows_of(chain)
    starts, targets, rates = flows.graph
    return sparse.csr_array((rates, targets, starts), (chain.size,) * 2) - sparse.diags_array(flows.exits)


def by_expm(chain):
    return linalg.expm(generator_of(chain).toarray() * HORIZON)[0, chain.down].sum()


def by_superlu(chain):
    balance = sparse.csc_array(generator_of(chain).T)
    weights = np.append(1.0, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
    return weights[chain.down].sum() / weights.sum()


def beside_scipy(case, count, ours, name, theirs):
    chain, exact = independent_units(*stiff_units(count)), units_down(*stiff_units(count), HORIZON)[1]
    ours(chain)
    (our_time, our_value), (their_time, their_value) = (
        best_of(1, lambda: ours(chain)),
        best_of(1, lambda: theirs(chain)),
    )
    error, their_error = abs(our_value / exact - 1), abs(their_value / exact - 1)
    measured = (
        f"{our_time / their_time:.2g} times the time of {name}; error {error:.0e}, against {their_error:.0e}"
    )
    row(f"{case}, {chain.size:,} states", measured, f"error under {ERROR_TARGET:.0e}", error < ERROR_TARGET)


def solve_a_million(kind):
    units = {"cyclic": stiff_units, "acyclic": unrepaired_units}[kind](20)

    def solve():
        chain = independent_units(*units)
        mean_time_to_failure(chain)
        return transient(chain, [HORIZON]).down[0], steady_state(chain).down

    seconds, found = best_of(1, solve)
    exact = [units_down(*units, moment)[1] for moment in (HORIZON, 1e300)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps([seconds, np.abs(np.divide(found, exact) - 1).max(), peak]))


def main():
    heading()
    for count in (6, 10):
        beside_scipy(
            "Stiff, at time 1e6", count, lambda chain: transient(chain, [HORIZON]).down[0], "expm", by_expm
        )
    beside_scipy("Stiff, steady state", 12, lambda chain: steady_state(chain).down, "SuperLU", by_superlu)
    for kind in ("acyclic", "cyclic"):
        command = [sys.executable, "-m", "benchmarks.markov", kind]
        seconds, error, peak = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        case = f"1,048,576 states, {kind}: time 1e6, steady state and MTTF"
        met = peak < MEMORY_TARGET and error < ERROR_TARGET
        row(case, f"{seconds:.0f} s, {peak:,.0f} MB, error {error:.0e}", "under 2 GB", met)


if __name__ == "__main__":
    solve_a_million(sys.argv[1]) if len(sys.argv) > 1 else main()
