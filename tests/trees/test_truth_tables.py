"""The oracle is the truth table of a random tree."""

import math
from collections import Counter

import numpy as np
import pytest

import wearline
from tests.trees.oracles import TruthTable, random_model
from wearline.analyses.static_tree import static_tree
from wearline.engines.diagrams import building, store

SEEDS = range(160)


def close(value):
    return pytest.approx(value, rel=1e-10, abs=1e-14)


@pytest.fixture(params=["as shipped", "interrupted"])
def seeds(request, monkeypatch):
    """Also with every module raced, and every kernel paused and its garbage collected after two steps."""
    if request.param == "as shipped":
        return SEEDS
    usual = store.Store.turn

    def short_turn(self, roots, steps=0):
        self._collect(roots)
        self._resize(len(self.tables.nodes))
        return usual(self, roots, 2)

    monkeypatch.setattr(store.Store, "turn", short_turn)
    monkeypatch.setattr(building, "_MOST_VARIABLES_UNRACED", 0)
    monkeypatch.setattr(building, "_HEAD_START", 4)
    return SEEDS[:40]


def test_the_random_trees_are_of_every_sort():
    tables = [TruthTable(random_model(seed)) for seed in SEEDS]
    assert sum(len(table.cut_sets) > 3 for table in tables) > 30
    assert any(table.top.all() for table in tables) and any(not table.top.any() for table in tables)


def test_probabilities_and_constants(seeds):
    for seed in seeds:
        table, tree = TruthTable(model := random_model(seed)), static_tree(model)
        failed, working = tree.probability(*tree.event_probabilities(0))
        assert failed == pytest.approx(table.probability(), rel=1e-12, abs=0), seed
        assert working == pytest.approx(table.probability(~table.top), rel=1e-12, abs=0), seed
        assert tree.constant == (bool(table.top[0]) if len(set(table.top)) == 1 else None), seed


def test_cut_sets_with_their_counts_and_ranks(seeds):
    for seed in seeds:
        table = TruthTable(model := random_model(seed))
        for max_order in (None, 2):
            wanted = {each for each in table.cut_sets if len(each) <= (max_order or 99)}
            result = wearline.cutsets(model, limit=10_000, max_order=max_order)
            assert Counter(frozenset(each.events) for each in result.cut_sets) == Counter(wanted), seed
            assert dict(result.counts_by_order) == Counter(map(len, wanted)), seed
            assert (result.count, result.total_count) == (len(wanted), len(table.cut_sets)), seed
            chances = sorted(
                (math.prod(table.chances[name] for name in each) for each in wanted), reverse=True
            )
            first = wearline.cutsets(model, limit=3, max_order=max_order).cut_sets
            assert [each.probability for each in first] == close(chances[:3]), seed


def test_every_measure_of_importance(seeds):
    for seed in seeds:
        table = TruthTable(model := random_model(seed))
        top = table.probability()
        for name, found in wearline.importance(model).components.items():
            if_failed, if_working = (table.probability(**{name: value}) for value in (1.0, 0.0))
            assert found.birnbaum == close(if_failed - if_working), seed
            if not top:
                assert (found.criticality, found.fussell_vesely, found.raw, found.rrw) == (None,) * 4
                continue
            assert found.criticality == pytest.approx((top - if_working) / top, rel=1e-9, abs=1e-12), seed
            assert found.fussell_vesely == close(table.probability(table.union(name)) / top), seed
            assert found.fussell_vesely <= found.fussell_vesely_bound * (1 + 1e-12), seed
            assert found.raw == close(if_failed / top), seed
            assert found.rrw == (close(top / if_working) if if_working else math.inf), seed


def test_a_flat_diagram_walks_to_the_truth_table(seeds):
    for seed in seeds:
        table, tree = TruthTable(model := random_model(seed)), static_tree(model)
        flat = tree.flat()
        holds = [np.zeros(len(table.top), bool), np.ones(len(table.top), bool)]
        for row, low, high in zip(flat.variable[2:], flat.low[2:], flat.high[2:], strict=True):
            holds.append(np.where(table.failed[tree.names[row]], holds[high], holds[low]))
        assert (holds[flat.root] == table.top).all(), seed


def test_the_weighted_sum_and_its_gradients_match_a_sum_over_listed_sets():
    for seed in SEEDS[:60]:
        table, tree = TruthTable(model := random_model(seed)), static_tree(model)
        sets = [[tree.row[name] for name in each] for each in table.cut_sets]
        weights, costs = np.random.default_rng(seed).random((2, len(tree.names)))

        def listed(weights, costs, sets=sets):
            products = np.array([weights[rows].prod() for rows in sets])
            return np.array([products.sum(), (products * [costs[rows].sum() for rows in sets]).sum()])

        found = tree.cut_sets().weighted_sum(weights, costs)
        assert [found.product, found.linear] == close(listed(weights, costs))
        for row, nudge in enumerate(1e-30j * np.eye(len(weights))):  # A complex step.
            by_weight = listed(weights + nudge, costs).imag * 1e30
            assert [found.product_by_weight[row], found.linear_by_weight[row]] == close(by_weight)
            assert found.linear_by_cost[row] == close(listed(weights, costs + nudge)[1].imag * 1e30)


def test_many_times_in_one_call_match_one_at_a_time():
    tree = static_tree(random_model(8, leaves=10, gates=12))
    failed = np.random.default_rng(1).random((len(tree.events), 150))
    together, slopes = tree.probability(failed, 1 - failed)[0], tree.gradient(failed, 1 - failed)
    for case in (0, 63, 64, 149):
        assert together[case] == tree.probability(failed[:, case], 1 - failed[:, case])[0]
        assert slopes[:, case] == close(tree.gradient(failed[:, case], 1 - failed[:, case]))
