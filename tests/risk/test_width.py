"""Wide gates stay cheap, and wide couplings are refused. Oracles: binomial sums and products."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

import wearline
from tests.risk.made_up import answer, exponential, loaded, seen, system, weibull
from tests.support import example_file, run

TIMES = np.arange(1, 11)


def alike(count, rate=0.01):
    return {f"c{n}": exponential(rate) for n in range(count)}


def test_gates_over_hundreds_of_shared_inputs():
    components = alike(200)
    gates = {"few": {"vote": {"failed": 3, "of": list(components)}}, "odd": {"xor": list(components)}}
    gates["any"] = {"or": list(components)}
    found = answer(system(components, gates, gates), memory=20).consequence_probabilities
    counts = stats.binom.pmf(np.arange(201)[:, None], 200, -np.expm1(-0.01 * TIMES))
    assert found["few+odd+any"] == pytest.approx(counts[3::2].sum(axis=0), rel=1e-10)
    assert found["any"] == pytest.approx(counts[2], rel=1e-10)
    assert set(found["few"]) == {0}


def test_a_failure_seen_in_a_wide_gate_leaves_its_inputs_apart():
    rates = np.linspace(1e-4, 3e-3, 150)
    components = {f"c{n}": exponential(rate) for n, rate in enumerate(rates)}
    observed = [
        *(seen(time, "top", "working") for time in range(1, 5)),
        seen(6, "top", "failed"),
        seen(9, "top", "failed"),
    ]
    result = answer(system(components, {"top": {"or": list(components)}}, observed=observed), memory=20)
    shares = np.expm1(-2 * rates) / np.expm1(-2 * rates.sum())
    assert [result.causes[0].components[name] for name in components] == pytest.approx(shares, rel=1e-10)
    assert result.consequence_probabilities["top"][4] == pytest.approx(
        np.expm1(-rates.sum()) / np.expm1(-2 * rates.sum())
    )


def test_fifty_barriers_need_no_table_of_all_their_patterns():
    components = alike(50)
    risk = {"step": 1, "horizon": 10, "barriers": list(components)}
    risk["consequences"] = {name: {"failed": [name], "loss": 1000} for name in components}
    result = answer({"components": components, "risk": risk}, memory=20, per_component=True)
    assert result.consequence_probabilities["c7"] == pytest.approx(
        -np.expm1(-0.01 * TIMES) * np.exp(-0.49 * TIMES)
    )
    assert sum(each.probability for each in result.event_tree.branches if each.is_end) == pytest.approx(1)


@pytest.mark.slow
def test_a_deep_tree_needs_no_recursion():
    components = alike(1200, 1e-5)
    gates = {f"g{n}": {"or": [f"g{n - 1}" if n > 1 else "c0", f"c{n}"]} for n in range(1, 1200)}
    found = answer(system(components, gates, ["g1199"])).consequence_probabilities["g1199"]
    assert found == pytest.approx(-np.expm1(-0.012 * TIMES), rel=1e-10)


def refusal(data, **options):
    """The message, which must come before anything large is allocated."""
    model = wearline.Model.from_data(data)
    answer(system(alike(1), barriers=["c0"]))
    tracemalloc.start()
    try:
        with pytest.raises(wearline.LimitError, match="too wide") as caught:
            wearline.interval(model, **options)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    return str(caught.value)


def test_a_wide_coupling_is_refused_by_name():
    components = {name: each | loaded("bus", 2) for name, each in alike(40).items()} | {
        "other": exponential(0.1)
    }
    gates = {"bus": {"vote": {"failed": 2, "of": list(alike(40))}}, "top": {"or": ["bus", "other"]}}
    message = refusal(system(components, gates))
    assert all(
        part in message for part in ("load_sharing of c0", "on bus", "40 components", "1,000 MB", "simulate")
    )
    assert "other" not in message


def test_too_many_combinations_of_effective_ages_are_refused():
    components = alike(3) | {f"w{n}": weibull(900, 2, **loaded(f"c{n}", 2)) for n in range(3)}
    components["c0"] |= loaded("all", 2)
    message = refusal(
        system(components, {"all": {"and": ["w1", "w2", "w0"]}}, ["all"], horizon=2000), memory=200
    )
    assert "effective age" in message
    assert "fewer steps" in message


def test_gates_that_share_too_much_are_refused_by_name():
    side = range(12)
    components = {f"c{row}_{column}": exponential(0.01) for row in side for column in side}
    gates = {f"row{n}": {"or": [f"c{n}_{other}" for other in side]} for n in side}
    gates |= {f"column{n}": {"or": [f"c{other}_{n}" for other in side]} for n in side}
    message = refusal(system(components, gates | {"top": {"and": list(gates)}}), memory=0.5)
    assert "meet in one table" in message
    assert "row" in message or "column" in message


def test_the_memory_limit_is_an_option():
    components = {f"c{n}": exponential(0.01, **loaded(f"c{(n + 1) % 12}", 2)) for n in range(12)}
    data = system(components, {"top": {"or": list(components)}})
    assert "limit is 1 MB" in refusal(data, memory=1)
    assert answer(data).barrier_reliabilities["top"] == pytest.approx(np.exp(-0.12 * TIMES))
    assert run("interval", example_file("train_collision"), "--memory", "-1").status == 2


def test_curves_that_pass_the_memory_limit_are_refused():
    assert "every component over 50,000 steps" in refusal(
        system(alike(100), barriers=["c0"], horizon=50_000), memory=50
    )


def test_too_many_steps_are_refused():
    with pytest.raises(wearline.LimitError, match="the limit for this model is 100,000"):
        answer(system(alike(1), barriers=["c0"], step=1e-9, horizon=1))


def test_load_from_a_gate_of_sixty_components_is_that_from_one_with_their_total_rate():
    standby = {"standby": weibull(20, 2, **loaded("train", 3))}
    both = {"top": {"and": ["train", "standby"]}}
    wide = answer(system(alike(60) | standby, both | {"train": {"or": list(alike(60))}}), per_component=True)
    single = answer(system({"train": exponential(0.6)} | standby, both))
    assert wide.consequence_probabilities["top"] == pytest.approx(
        single.consequence_probabilities["top"], rel=1e-10
    )
    assert wide.components["c5"] == pytest.approx(-np.expm1(-0.01 * wide.interval))
    assert set(wide.per_component.multiples.values()) == {1}
