"""Large selections against a dynamic program over whole-number costs."""

import numpy as np
import pytest

from wearline.engines.diagrams.diagram import compile_diagram
from wearline.engines.diagrams.logic import Logic
from wearline.engines.planning.knapsack import Knapsack

PAIRS, BUDGET = 100, 9_001
VALUES = {
    "unrelated": lambda rng, costs: rng.uniform(-100, 900, len(costs)),
    "cost plus a constant": lambda rng, costs: costs + 100,
    "all but equal": lambda rng, costs: 1e7 + rng.uniform(0, 500, len(costs)) + costs,
    "proportional": lambda rng, costs: 3 * costs,
}


def problem(kind):
    """Pairs of which one member must stay in service, and the best sum by the textbook recursion."""
    rng, logic = np.random.default_rng(5), Logic(2 * PAIRS)
    costs = 2.0 * rng.integers(20, 300, 2 * PAIRS)
    values = VALUES[kind](rng, costs)
    top = logic.any_of([logic.all_of([logic.leaf(at), logic.leaf(at + PAIRS)]) for at in range(PAIRS)])
    best = np.zeros(BUDGET + 1)
    for pair in range(PAIRS):
        before = best.copy()
        for item in (pair, pair + PAIRS):
            cost = int(costs[item])
            best[cost:] = np.maximum(best[cost:], before[:-cost] + values[item])
    return Knapsack(compile_diagram(logic, top).flat(), costs, np.zeros(len(costs), bool)), values, best[-1]


@pytest.mark.parametrize("kind", VALUES)
def test_the_best_sum_is_found_and_proven(kind):
    knapsack, values, best = problem(kind)
    found = knapsack.best(values, BUDGET)
    assert found.value == found.bound == pytest.approx(best, rel=1e-11)
    assert knapsack.costs @ found.chosen <= BUDGET
    assert not (found.chosen[:PAIRS] & found.chosen[PAIRS:]).any()


def test_a_search_that_is_cut_short_brackets_the_best_sum():
    knapsack, values, best = problem("cost plus a constant")
    found = knapsack.best(values, BUDGET, seconds=0)
    assert 0.97 * best < found.value <= best < found.bound < 1.03 * best
