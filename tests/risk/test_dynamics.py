"""Couplings, dynamic gates, other lives. Oracles: the Markov engine as the step shrinks; closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats

import wearline
from tests.risk.made_up import answer, exponential, loaded, seen, system, weibull
from wearline.analyses.generated_chain import generate
from wearline.engines.markov.chain import absorbing
from wearline.engines.markov.transient import transient

TIMES = np.arange(1, 11)


def stages(*rates, restore_rate=0.0, **more):
    return exponential(1) | {"life": {"stages": {"rates": list(rates), "restore_rate": restore_rate}}, **more}


def parts(**more):
    rates = {"a": 0.3, "b": 0.2, "c": 0.25, "d": 0.15, "e": 0.35}
    return {name: exponential(rate) | more.get(name, {}) for name, rate in rates.items()}


def dependency(trigger, dependents, probability=1):
    return {"fdep": {"trigger": trigger, "dependents": list(dependents), "probability": probability}}


COLD, WARM = {"dormancy": 0}, {"dormancy": 0.4}
PAIR = {"pair": {"model": "beta", "members": ["a", "b"], "factors": 0.3}}

IN_STEPS = {
    "mutual load": (parts(a=loaded("b", 3), b=loaded("a", 2)), {"top": {"and": ["a", "b"]}}),
    "stages under a gate's load": (
        parts(a=stages(0.5, 0.4, restore_rate=0.6, age=1, **loaded("g", 2.5))),
        {"g": {"or": ["b", "c"]}, "top": {"and": ["a", "g"]}},
    ),
    "cold and warm spares": (parts(b=COLD, c=WARM), {"top": {"spare": ["a", "b", "c"]}}),
    "a loaded warm spare": (parts(b=WARM | loaded("c", 3)), {"top": {"spare": ["a", "b"]}}),
    "a shared spare": (
        parts(c=WARM, d=COLD),
        {"g": {"spare": ["a", "c", "d"]}, "h": {"spare": ["b", "c"]}, "top": {"and": ["g", "h"]}},
    ),
    "the loser of a shared spare": (
        parts(c=COLD),
        {"g": {"spare": ["a", "c"]}, "top": {"spare": ["b", "c"]}},
    ),
    "a module as a spare": (parts(b=WARM, c=COLD), {"m": {"or": ["b", "c"]}, "top": {"spare": ["a", "m"]}}),
    "part of a module that is never woken": (
        parts(b=WARM, c=COLD),
        {
            "m": {"or": ["b", "c"]},
            "g": {"spare": ["a", "m"]},
            "top": {"and": ["g", "d"]},
            "f": dependency("c", "d"),
        },
    ),
    "nested spares": (
        parts(b=WARM, c=COLD, d=WARM),
        {"inner": {"spare": ["b", "c"]}, "top": {"spare": ["a", "inner", "d"]}},
    ),
    "a spare held by a trigger": (
        parts(b=COLD),
        {"top": {"spare": ["a", "b"]}, "f": dependency("c", "b", 0.6)},
    ),
    "pand": (parts(), {"g": {"or": ["b", "d"]}, "top": {"pand": ["a", "g", "c"]}}),
    "por": (parts(), {"top": {"por": ["a", "b", "c"]}}),
    **{
        f"{kind} with ties, exclusive {exclusive}": (
            parts(),
            {
                "g": {"or": ["a", "c"]},
                "h": {"or": ["b", "c"]},
                "top": {kind: {"of": ["g", "h"], "exclusive": exclusive}},
            },
        )
        for kind in ("pand", "por")
        for exclusive in (False, True)
    },
    "seq": (
        parts(),
        {"g": {"or": ["a", "d"]}, "order": {"seq": ["g", "b", "c"]}, "top": {"and": ["b", "c"]}},
    ),
    "a common cause over a cold spare": (
        parts(a=exponential(0.2), b=COLD),
        {"top": {"spare": ["a", "b"]}},
        PAIR,
    ),
}

AT_ONCE = {
    "a chain of dependencies": (
        parts(),
        {"top": {"and": ["a", "b"]}, "f": dependency("c", "ab", 0.7), "h": dependency("d", "c", 0.5)},
    ),
    "a circle of dependencies": (
        parts(),
        {
            "top": {"and": ["a", "c"]},
            "f": dependency("a", "b"),
            "g": dependency("b", "c", 0.5),
            "h": dependency("c", "a", 0.8),
        },
    ),
    "hot spares": (parts(), {"top": {"spare": ["a", "b", "c"]}}),
    "a common cause": (
        parts(a=exponential(0.2)),
        {"top": {"vote": {"failed": 2, "of": ["a", "b", "c"]}}},
        PAIR,
    ),
}


def modelled(case, steps):
    components, gates, *groups = case
    return system(
        components, gates, step=4 / steps, horizon=4, top="top", common_cause=groups[0] if groups else {}
    )


def by_markov(case):
    model = wearline.Model.from_data(modelled(case, 1))
    return transient(absorbing(generate(model, first_failure=True).chain), np.array([4.0])).down[0]


@pytest.mark.parametrize("name", IN_STEPS)
def test_convergence_to_the_markov_engine(name):
    truth = by_markov(IN_STEPS[name])
    coarse, fine = (
        answer(modelled(IN_STEPS[name], steps)).consequence_probabilities["top"][-1] for steps in (200, 2000)
    )
    assert (coarse - truth) / (fine - truth) == pytest.approx(10, rel=0.03), (
        "the error is in proportion to the step"
    )
    assert fine + (fine - coarse) / 9 == pytest.approx(truth, rel=2e-5)


@pytest.mark.parametrize("name", AT_ONCE)
def test_what_acts_at_once_is_exact_at_any_step(name):
    result = answer(modelled(AT_ONCE[name], 2))
    assert (result.method, set(result.step_errors.values())) == ("exact", {0})
    assert result.consequence_probabilities["top"][-1] == pytest.approx(by_markov(AT_ONCE[name]), rel=1e-10)


@pytest.mark.parametrize("steps", [20, 400])
def test_the_error_of_the_step_is_estimated(steps):
    data = modelled(IN_STEPS["mutual load"], steps)
    data["risk"]["consequences"]["top"]["loss"] = 1
    result = answer(data)
    assert (result.method, result.interval) == ("numerical", 4)
    error = by_markov(IN_STEPS["mutual load"]) - result.consequences["top"]
    assert result.step_errors["top"] == pytest.approx(error, rel=0.05)


def test_a_coarse_step_that_hides_a_risk_gets_a_warning():
    data = system(parts(b=COLD), {"top": {"spare": ["a", "b"]}})
    data["risk"]["consequences"]["top"]["max_probability"] = 0.01
    result = answer(data)
    assert (result.interval, result.consequences["top"]) == (1, 0)
    assert "would probably pass its limit" in result.warnings[-1]


@pytest.mark.parametrize("sharing", [loaded("a", 2.5), loaded("a", np.e), COLD, WARM])
def test_an_ageing_life_converges_to_the_integral_over_its_effective_age(sharing):
    before, after = sharing.get("dormancy", 1), sharing.get("load_sharing", {"factor": 1})["factor"]
    life = stats.weibull_min(2.5, scale=6)
    truth = integrate.quad(
        lambda t: 0.3 * np.exp(-0.3 * t) * (1 - life.sf(1 + before * t + after * (4 - t)) / life.sf(1)), 0, 4
    )[0]
    case = ({"a": exponential(0.3), "b": weibull(6, 2.5, age=1, **sharing)}, {"top": {"spare": ["a", "b"]}})
    coarse, fine = (
        answer(modelled(case, steps)).consequence_probabilities["top"][-1] for steps in (100, 200)
    )
    assert 2 * fine - coarse == pytest.approx(truth, rel=1e-4)


def test_a_dependent_needs_repair_only_if_it_fails_itself():
    result = answer(system(parts(), {"f": dependency("a", "b")}, ["b"]))
    assert result.consequence_probabilities["b"] == pytest.approx(-np.expm1(-0.5 * TIMES))
    assert result.components["b"] == pytest.approx(-np.expm1(-0.2 * result.interval))


def test_a_common_cause_makes_one_failure_tell_of_the_other():
    data = system(
        parts(a=exponential(0.2)), barriers="b", observed=[seen(3, "a", "failed")], common_cause=PAIR
    )
    result, (either, each) = answer(data), np.exp(-np.array([0.34, 0.2]) * 3)
    assert result.barrier_reliabilities["b"][2] == pytest.approx((each - either) / (1 - each))


def test_house_events_hold_gates_and_loads():
    gates = {"top": {"or": ["a", "off"]}, "out": {"or": ["b", "on"]}}
    result = answer(
        system(parts(a=loaded("on", 2)), gates, ["top", "out"], house_events={"on": True, "off": False})
    )
    assert result.method == "exact"
    assert result.consequence_probabilities["top+out"] == pytest.approx(-np.expm1(-0.6 * TIMES))


def wear(failure, **more):
    given = {"threshold": 10, "level": 4, "drift": 0.8, "volatility": 0.9, "failure": failure}
    return exponential(1) | {"life": {"wiener": given}, **more}


def test_wiener_lives():
    passage = stats.invgauss(0.81 / (0.8 * 6), scale=36 / 0.81)
    data = system(
        {"a": wear("first_passage"), "b": wear("at_inspection")},
        barriers="ab",
        observed=[seen(4, "a", "working")],
    )
    curves = answer(data, per_component=True).barrier_reliabilities
    assert curves["a"] == pytest.approx(np.minimum(passage.sf(TIMES) / passage.sf(4), 1), rel=1e-9)
    assert curves["b"] == pytest.approx(stats.norm.cdf((6 - 0.8 * TIMES) / (0.9 * TIMES**0.5)), rel=1e-9)


REPAIRED = {"life": {"glm": {"probability": 0.5, "rate": 0.1, "repair_rate": 0.4}}}


def test_an_event_with_its_repair_built_in():
    found = answer(system(parts(a=REPAIRED), barriers="a")).consequence_probabilities["a"]
    assert found == pytest.approx(0.2 + 0.3 * np.exp(-0.5 * TIMES))


@pytest.mark.parametrize(
    ("components", "gates", "observed", "message"),
    [
        (parts(), {"m": {"mutex": ["a", "b"]}}, [], "mutex gate 'm'"),
        (
            parts(),
            {"g": {"and": ["b", "c"]}, "s": {"seq": ["a", "g"]}},
            [],
            "seq gate 's': 'g' is not a component",
        ),
        (
            parts(),
            {"s": {"seq": ["a", "b"]}, "f": dependency("c", "b")},
            [],
            "seq gate 's': 'b' can fail by more",
        ),
        (
            parts(),
            {"top": {"pand": ["a", "b"]}, "f": dependency("b", "a")},
            [],
            "pand gate 'top'.*one instant",
        ),
        (
            parts(),
            {"n": {"not": "b"}, "top": {"por": ["a", "n"]}},
            [],
            "por gate 'top': 'n' below it can work again",
        ),
        (parts(), {"n": {"not": "b"}, "f": dependency("n", "b")}, [], "fdep gate 'f'.*own trigger"),
        (
            parts(),
            {"g": {"spare": ["a", "c"]}, "top": {"spare": ["b", "c"]}, "f": dependency("d", "ab")},
            [],
            "shares 'c'",
        ),
        (parts(a=wear("at_inspection")), {}, [seen(2, "top", "working")], "history of 'a'.*an observation"),
        (parts(a=REPAIRED, b=loaded("a", 2)), {}, [], "history of 'a', a glm event"),
        (parts(a=REPAIRED | loaded("b", 2)), {}, [], "speed at which 'a' ages"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(components, gates, observed, message):
    with pytest.raises(wearline.InputError, match=message) as caught:
        answer(system(components, {"top": {"or": ["a", "b"]}} | gates, observed=observed))
    assert "'reliability'" in str(caught.value)


def test_a_dynamic_gate_that_no_barrier_reads_does_not_matter():
    gates = {"n": {"not": "b"}, "unread": {"por": ["a", "n"]}}
    assert answer(system(parts(), gates, "a")).method == "exact"
