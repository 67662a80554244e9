"""Trees of extreme shape, size or probability. The oracles are closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest

import wearline
from tests.support import model_of, run
from tests.trees.oracles import TruthTable, fixed_model, random_model
from wearline.analyses.static_tree import static_tree
from wearline.engines.diagrams.quadrature import mean_life


def exactly(value, digits=12):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


def pairs(count, chance=0.1):
    gates = {f"g{i}": {"or": [f"a{i}", f"b{i}"]} for i in range(count)}
    chances = {f"{side}{i}": chance for i in range(count) for side in "ab"}
    return fixed_model(chances, {**gates, "top": {"and": list(gates)}})


def test_an_and_of_40_ors_counts_its_cut_sets_without_listing_them():
    result = wearline.cutsets(pairs(40), limit=5)
    assert result.count == 2**40 and dict(result.counts_by_order) == {40: 2**40}
    assert len({each.events for each in result.cut_sets}) == 5
    assert result.top_probability == exactly(0.19**40)
    assert wearline.importance(pairs(40)).components["a7"].fussell_vesely == exactly(0.1 / 0.19)


def test_a_count_past_any_float_is_exact_and_printable():
    result = wearline.cutsets(pairs(1100, 0.9), limit=1)
    assert result.count == 2**1100
    assert "1.3583e331 minimal" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize("shared", [False, True])
def test_a_chain_of_gates_10000_deep(shared):
    """With the deepest event at the top as well, no gate of the chain is a module."""
    depth, gates, value = 10_000, {}, 1.0 if shared else 0.5
    for i in range(1, depth + 1):
        gates[f"g{i}"] = {"and" if i % 2 else "or": [f"g{i - 1}" if i > 1 else "e0", f"e{i}"]}
        value = value * 0.9999 if i % 2 else value + (1 - value) * 1e-4
    if shared:
        gates["top"], value = {"and": [f"g{depth}", "e0"]}, 0.5 * value
    model = fixed_model(
        {"e0": 0.5} | {f"e{i}": 0.9999 if i % 2 else 1e-4 for i in range(1, depth + 1)}, gates
    )
    result = wearline.cutsets(model, limit=1)
    assert result.top_probability == exactly(value, 10)
    assert result.count == depth // 2 + 1


def test_a_wide_vote_is_binomial():
    names = [f"e{i}" for i in range(120)]
    model = fixed_model(dict.fromkeys(names, 0.25), {"top": {"vote": {"failed": 60, "of": names}}})
    result = wearline.cutsets(model, limit=1)
    assert result.count == math.comb(120, 60)
    tail = sum(Fraction(math.comb(120, k) * 3 ** (120 - k), 4**120) for k in range(60, 121))
    assert result.top_probability == exactly(float(tail))


def test_full_relative_precision_near_0_and_near_1():
    lives = "components: {a: &c {life: {exponential: {rate: 1}}}, b: *c, c: *c}\ntop: t\n"
    tree = static_tree(model_of(lives + "gates: {t: {vote: {failed: 2, of: [a, b, c]}}}"))
    failed, working = tree.probability(*tree.event_probabilities([1e-150, 345]))
    assert failed[0] == exactly(3e-300) and working[1] == exactly(3 * math.exp(-690))
    negated = static_tree(model_of(lives + "gates: {t: {not: [u]}, u: {or: [a, b, c]}}"))
    assert negated.probability(*negated.event_probabilities(230))[0] == exactly(math.exp(-690))


def test_a_small_birnbaum_beside_a_large_probability_keeps_its_digits():
    """The oracle is the truth table in exact fractions. Plain floats would give noise below 1e-16."""
    lost_in_floats = 0
    for seed in range(0, 60, 2):
        table = TruthTable(model := random_model(seed, leaves=7, gates=9))
        tree = static_tree(model)
        chances = np.random.default_rng(seed).choice([0.3, 1e-9], len(tree.names))
        table.chances = dict(zip(tree.names, map(Fraction, chances), strict=True))
        top = table.probability()
        for name, found in zip(tree.names, tree.gradient(chances, 1 - chances), strict=True):
            wanted = float(
                table.probability(**{name: Fraction(1)}) - table.probability(**{name: Fraction(0)})
            )
            assert found == pytest.approx(wanted, rel=1e-12, abs=1e-30), seed
            lost_in_floats += 1e-25 < wanted < 1e-8 * top
    assert lost_in_floats > 10


def test_a_component_in_every_cut_set_has_an_infinite_rrw():
    gates = {"x": {"and": ["a", "b"]}, "y": {"and": ["a", "c"]}, "z": {"and": ["x", "c"]}}
    model = fixed_model(
        {"a": 0.1, "b": 0.3, "c": 0.7}, {**gates, "top": {"vote": {"failed": 2, "of": list(gates)}}}
    )
    found = wearline.importance(model).to_dict()["components"]["a"]
    assert (
        found["rrw"] == "inf" and found["criticality"] == exactly(1) and found["fussell_vesely"] == exactly(1)
    )


@pytest.mark.parametrize(("kind", "words", "count"), [("or", "always failed", 1), ("and", "never failed", 0)])
def test_a_constant_tree_says_so(kind, words, count):
    gates = {"both": {"and": ["a", "b"]}, "any": {"or": ["a", "b"]}}
    gates |= {
        "n": {"not": ["both" if kind == "or" else "any"]},
        "top": {kind: ["n", "any" if kind == "or" else "both"]},
    }
    model = fixed_model({"a": 0.1, "b": 0.2}, gates)
    for result in (wearline.cutsets(model), wearline.importance(model)):
        assert words in str(result) and result.to_dict()[words.replace(" ", "_")]
    assert wearline.cutsets(model).count == count


def test_house_events_never_appear_in_cut_sets():
    gates = {"x": {"and": ["a", "on"]}, "y": {"and": ["b", "off"]}, "top": {"or": ["x", "y"]}}
    model = fixed_model({"a": 0.1, "b": 0.2}, gates, house_events={"on": True, "off": False})
    assert [each.events for each in wearline.cutsets(model).cut_sets] == [("a",)]
    assert set(wearline.importance(model).components) == {"a", "b"}


def test_sets_of_probability_0_are_listed_last():
    model = fixed_model({"a": 0, "b": 0.1, "c": 0.1}, {"g": {"and": ["b", "c"]}, "top": {"or": ["a", "g"]}})
    assert [each.events for each in wearline.cutsets(model).cut_sets] == [("b", "c"), ("a",)]


def tangle():
    rng, names = np.random.default_rng(1), [f"e{i}" for i in range(120)]
    gates = {f"g{i}": {"and": rng.choice(names, 3, replace=False).tolist()} for i in range(400)}
    return fixed_model(dict.fromkeys(names, 0.01), {**gates, "top": {"or": list(gates)}})


def test_past_the_memory_limit_it_refuses_and_names_simulation(tmp_path):
    wearline.convert(tangle(), tmp_path / "tangle.yaml")
    outcome = run("cutsets", tmp_path / "tangle.yaml", "--memory", 4, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "4 MB" in outcome.err and "--method simulation" in outcome.err


def test_progress_can_stop_a_long_build():
    def stop(task, share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wearline.cutsets(tangle(), progress=stop)


def test_fussell_vesely_past_its_effort_is_left_out_and_bounded():
    model = random_model(8, leaves=11, gates=12)
    full, short = wearline.importance(model), wearline.importance(model, effort=1e-6)
    missing = [name for name, each in short.components.items() if each.fussell_vesely is None]
    assert missing and "--effort" in short.warnings[0]
    for name, each in short.components.items():
        assert each.fussell_vesely in (None, full.components[name].fussell_vesely)
        assert each.fussell_vesely_bound == full.components[name].fussell_vesely_bound


@pytest.mark.parametrize("scale", [1e-12, 1.0, 3e9])
@pytest.mark.parametrize("shape", [0.2, 1.0, 3.5, 400.0])
def test_the_mean_life_of_a_weibull_at_any_scale(scale, shape):
    with np.errstate(over="ignore"):
        mean, error = mean_life(lambda times: np.exp(-((times / scale) ** shape)))
    assert mean == exactly(scale * math.gamma(1 + 1 / shape), 9) and error < 1e-8 * mean


def test_the_mean_life_with_two_scales_a_step_or_no_end():
    assert mean_life(lambda t: (1 - 1e-12) * np.exp(-t) + 1e-12 * np.exp(-t / 1e12))[0] == exactly(2, 9)
    assert mean_life(lambda t: 1.0 * (t < 7))[0] == exactly(7, 9)
    assert mean_life(lambda t: np.exp(-t) + 1e-30)[0] == math.inf
    assert mean_life(lambda t: 0 * t)[0] == 0
    assert mean_life(lambda t: np.array([np.exp(-t), -t * np.exp(-t)]))[0] == exactly([1, -1], 9)
