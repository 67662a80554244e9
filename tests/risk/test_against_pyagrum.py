"""Oracle: pyAgrum's exact inference on the unrolled network."""

import numpy as np
import pytest

import wearline
from tests.risk.made_up import answer, exponential, in_pairs, loaded, random_system, seen, system, weibull
from wearline.engines.networks import evidence

pytest.importorskip("pyagrum", reason="needs the peer pyAgrum")
from tests.risk.unrolled import Unrolled


def agree(data):
    """Whether the observations are possible."""
    peer = Unrolled(data)
    if not (chance := peer.evidence_probability()):
        with pytest.raises(wearline.InputError, match="contradict"):
            answer(data)
        return False
    result, expected = answer(data), peer.answers()
    close = {"rtol": 1e-9, "atol": 1e-14}
    np.testing.assert_allclose(result.cost_rates, expected["cost_rates"], **close)
    for key in ("consequence_probabilities", "barrier_reliabilities"):
        for name, curve in expected[key].items():
            np.testing.assert_allclose(getattr(result, key)[name], curve, **close)
    if result.last_observation is not None:
        assert result.observation_probability == pytest.approx(chance, rel=1e-9)
    for causes in (each for each in result.causes if each.time):
        for name, share in causes.components.items():
            np.testing.assert_allclose(
                share, expected["failed"][name][result.times.index(causes.time)], **close
            )
    return True


@pytest.mark.slow
@pytest.mark.parametrize("joining", ["chosen", "never", "always"])
def test_random_models_with_stages_loads_shared_components_and_observations(joining, monkeypatch):
    if joining != "chosen":
        monkeypatch.setattr(evidence, "_is_cheaper_joined", lambda *_: joining == "always")
    first = ["chosen", "never", "always"].index(joining) * 40
    possible = [agree(random_system(seed)) for seed in range(first, first + 40)]
    assert 20 < sum(possible) < 40, "both possible and contradictory observations must be tried"


@pytest.mark.parametrize("ageing", [False, True])
def test_pairs_with_a_barrier_seen_failed(ageing):
    data = in_pairs(8, 3, ageing)
    data["risk"]["observed"] = [seen(1, "barrier0", "working"), seen(2, "barrier0", "failed")]
    assert agree(data)


def test_a_ring_of_ageing_lives_under_load():
    factors = {"a": 2, "b": 1.37, "c": np.pi, "d": 0.5}
    components = {
        name: weibull(6, 2.2, age=factor, **loaded(source, factor))
        for (name, factor), source in zip(factors.items(), "bcda", strict=True)
    }
    gates = {"top": {"vote": {"failed": 3, "of": list("abcd")}}}
    assert agree(system(components, gates, horizon=5, observed=[seen(3, "c", "working")]))


def test_a_gate_that_can_work_again_is_observed_at_every_step():
    components = {name: exponential(0.2) for name in "abcdef"}
    states = ["working", "failed", "failed", "working", "failed"]
    observed = [seen(time, "top", state) for time, state in enumerate(states, start=1)]
    assert agree(system(components, {"top": {"xor": list(components)}}, horizon=6, observed=observed))


@pytest.mark.parametrize("observed", [[], [seen(2, "other", "working")], [seen(3, "standby", "failed")]])
def test_load_from_a_wide_gate(observed):
    """Where no observation bears on the gate, it is lumped into one variable."""
    components = {f"c{n}": weibull(9 + n, 1.5, age=n) for n in range(7)}
    gates = {"train": {"vote": {"failed": 2, "of": list(components)}}, "both": {"and": ["train", "standby"]}}
    components |= {"standby": weibull(5, 2, **loaded("train", 3)), "other": exponential(0.1)}
    assert agree(system(components, gates, ["both", "other"], horizon=3, observed=observed))
