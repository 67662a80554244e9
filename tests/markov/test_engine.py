"""The Markov solvers against 80-digit arithmetic, exact fractions and closed forms."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom, gamma

from tests.markov.chains import (
    decimal_transient,
    discounted_times,
    independent_units,
    random_chain,
    units_down,
)
from wearline.engines.markov import balance, relaxation
from wearline.engines.markov.chain import absorbing, chain_of, flows_of
from wearline.engines.markov.closed_form import closed_form
from wearline.engines.markov.derivatives import derivative
from wearline.engines.markov.krylov import projected
from wearline.engines.markov.long_run import limiting_probabilities, mean_time_to_failure, steady_state
from wearline.engines.markov.squaring import squared
from wearline.engines.markov.transient import transient
from wearline.engines.markov.uniformization import uniformized
from wearline.errors import LimitError

TIMES = np.array([1e-3, 1.0, 1e3, 1e6])
HARDLY_DISCOUNTED = Fraction(1, 10**200)
RANDOM = np.random.default_rng(1)


def spread(low, high, count):
    return 10 ** RANDOM.uniform(low, high, count)


UNITS = {
    "stiff": (spread(-9, -6, 11), spread(0, 2, 11), 3),
    "heavily loaded": (spread(-1, 0, 11), spread(-1, 0, 11), 9),
    "nearly decomposable": (
        np.append(spread(-2, 0, 7), spread(-9, -8, 4)),
        np.append(spread(1, 2, 7), spread(-7, -6, 4)),
        5,
    ),
    "every time scale": (spread(-9, 0, 11), spread(-6, 2, 11), 5),
    "partly repaired": (spread(-7, -4, 11), np.append(spread(0, 2, 9), np.zeros(2)), 4),
}


def stiff_chain(seed):
    return absorbing(random_chain(seed)) if seed % 2 else random_chain(seed)


def along(chain, index):
    return np.eye(len(chain.values))[index]


def line(forward, backward, down):
    states = np.arange(len(forward))
    moves = (np.append(states, states + 1), np.append(states + 1, states), np.append(forward, backward))
    return chain_of(len(down), *moves, down)


@pytest.mark.parametrize("seed", range(30))
def test_stiff_chains_over_time_match_80_digits(seed):
    chain = stiff_chain(seed)
    exact = np.array([decimal_transient(chain, time) for time in TIMES])
    assert pytest.approx(exact, rel=1e-12, abs=1e-60) == np.array(transient(chain, TIMES)).T
    by_arnoldi = projected(flows_of(chain), TIMES)
    assert by_arnoldi == pytest.approx(exact, rel=1e-9, abs=1e-25)


@pytest.mark.parametrize("seed", range(40))
def test_limits_and_mttf_match_exact_fractions(seed):
    chain = random_chain(seed, size=7, density=0.3)
    limit = (discounted_times(chain, HARDLY_DISCOUNTED) * HARDLY_DISCOUNTED).astype(float)
    assert limiting_probabilities(chain) == pytest.approx(limit, rel=1e-14, abs=1e-120)
    time = float(discounted_times(absorbing(chain), HARDLY_DISCOUNTED)[~chain.down].sum())
    assert mean_time_to_failure(chain) == pytest.approx(time if time < 1e120 else math.inf, rel=1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_derivatives_over_time_match_120_digits(seed):
    chain, index = stiff_chain(seed), seed % 5
    exact, sizes = decimal_transient(chain, 1e6, index), decimal_transient(chain, 1e6) / chain.values[index]
    squaring = derivative(lambda each: transient(each, [1e6]), chain, along(chain, index))[:, 0]
    arnoldi = derivative(lambda each: projected(flows_of(each), TIMES[3:]), chain, along(chain, index))[0]
    assert np.all(np.abs(squaring - exact) <= 1e-11 * sizes + 1e-40)
    assert np.all(np.abs(arnoldi - exact) <= 1e-9 * sizes + 1e-20)


def test_the_three_methods_agree_where_all_apply():
    flows, times = flows_of(random_chain(3, size=25, decades=(-3, 0), density=0.2)), np.array([150.0, 400.0])
    pace = flows.exits.max()
    by_jumps = uniformized(flows, pace, times)
    assert squared(flows, pace, times) == pytest.approx(by_jumps, rel=1e-12, abs=0)
    assert projected(flows, times) == pytest.approx(by_jumps, rel=1e-10, abs=0)


def test_times_may_repeat_be_zero_and_come_in_any_order():
    times = np.array([1e6, 0.0, 3.0, 1e6, 1e-9, 1e-290])
    unit = transient(line([1e-9], [100.0], [False, True]), times)
    assert unit.down == pytest.approx(
        -1e-9 * np.expm1(-(100 + 1e-9) * times) / (100 + 1e-9), rel=1e-13, abs=0
    )
    assert unit.up_time + unit.down_time == pytest.approx(times, rel=1e-13, abs=0)


@pytest.mark.parametrize("time", [1.0, 30.0, 700.0])
def test_a_long_path_to_a_rare_state_matches_the_gamma_distribution(time):
    stages = transient(line(np.ones(100), np.zeros(100), np.arange(101) == 100), [time])
    assert stages.down[0] == pytest.approx(gamma.cdf(time, 100), rel=1e-11, abs=0)
    assert stages.up[0] == pytest.approx(gamma.sf(time, 100), rel=1e-11, abs=0)


def test_triple_redundancy_matches_its_formula_with_the_derivative():
    """Differences of mean times would cancel entirely here: they agree to 22 digits."""
    fails, mends = 1e-9, 100.0
    chain = line([3 * fails, 2 * fails, fails], [mends, mends, 0.0], np.arange(4) == 3)
    exact = (11 * fails**2 + 4 * fails * mends + mends**2) / (6 * fails**3)
    assert mean_time_to_failure(chain) == pytest.approx(exact, rel=1e-14)
    slope = derivative(mean_time_to_failure, chain, along(chain, 3) + along(chain, 4))
    assert slope == pytest.approx((4 * fails + 2 * mends) / (6 * fails**3), rel=1e-13)


def test_each_closed_class_has_the_chance_of_ending_in_it():
    moves = ([0, 0, 0, 1, 2, 3], [1, 3, 4, 2, 1, 3], [1.0, 2.0, 5.0, 3.0, 7.0, 9.0])
    chain = chain_of(6, *moves, [False, False, True, True, False, True])
    assert limiting_probabilities(chain) == pytest.approx(np.array([0, 0.7, 0.3, 2, 5, 0]) / 8)
    assert steady_state(chain) == pytest.approx((5.7 / 8, 2.3 / 8, 2.1 / 8))
    assert mean_time_to_failure(chain) == math.inf


def test_a_closed_class_that_cannot_be_reached_does_not_count():
    chain = chain_of(4, [0, 0, 2, 3], [1, 2, 3, 2], [0.5, 0.0, 1.0, 1.0], [False, True, False, False])
    assert mean_time_to_failure(chain) == 2


def test_weights_beyond_the_range_of_a_float_match_the_binomial_distribution():
    count = 20_000
    chain = line(np.arange(count, 0, -1.0), np.arange(1.0, count + 1), np.arange(count + 1) > 10_500)
    assert steady_state(chain).down == pytest.approx(binom.sf(10_500, count, 0.5), rel=1e-10, abs=0)


def test_two_wells_with_a_valley_below_the_smallest_float_share_equally():
    forward = np.repeat([1e-9, 1.0], 60)
    assert steady_state(line(forward, forward[::-1], np.arange(121) > 60)).down == pytest.approx(0.5)


@pytest.mark.slow
@pytest.mark.parametrize("kind", UNITS)
def test_iteration_on_a_large_chain_matches_independent_units(kind):
    failure, repair, needed = UNITS[kind]
    chain = independent_units(failure, repair, needed)
    assert steady_state(chain).down == pytest.approx(units_down(*UNITS[kind], 1e300)[1], rel=1e-11, abs=0)
    found = projected(flows_of(chain), np.array([1e6]))[0, :2]
    assert found == pytest.approx(units_down(*UNITS[kind], 1e6), rel=1e-9, abs=0)
    dual = failure * (1 + 1e-30j * (np.arange(11) == 0))
    exact = units_down(dual, repair, needed, 1e15)[1].imag * 1e30 / failure[0]
    assert derivative(steady_state, chain, along(chain, 0))[1] == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(25))
def test_iteration_matches_elimination(seed):
    flows = flows_of(random_chain(seed, size=150, density=0.03))
    leak = np.full(150, 1e-7 * (seed % 2))
    iterated = balance.Balance(flows.graph, leak, flows.initial, balance.Allowance(-1e9, 0))
    eliminated = balance.Balance(flows.graph, leak, flows.initial)
    assert iterated.solve(flows.initial) == pytest.approx(eliminated.solve(flows.initial), rel=1e-9, abs=0)


def test_an_iteration_that_does_not_settle_gives_way_to_elimination_or_a_message(monkeypatch):
    def never_settles(*_):
        raise relaxation.NotSettledError

    monkeypatch.setattr(relaxation.Relaxation, "solve", never_settles)
    chain = independent_units(*UNITS["stiff"])
    assert steady_state(chain).down == pytest.approx(units_down(*UNITS["stiff"], 1e300)[1], rel=1e-12, abs=0)
    monkeypatch.setattr(balance, "PATIENT", balance.QUICK)
    with pytest.raises(LimitError, match="2,048 states do not settle"):
        steady_state(chain)


def test_a_rate_of_zero_has_a_derivative_from_above_unless_the_answer_jumps():
    repaired, lost = line([0.0], [4.0], [False, True]), line([0.0], [0.0], [False, True])
    assert derivative(steady_state, repaired, along(repaired, 0))[1] == pytest.approx(0.25)
    assert derivative(lambda chain: transient(chain, [7.0]).down, lost, along(lost, 0)) == pytest.approx(7)
    assert np.isnan(derivative(steady_state, lost, along(lost, 0))[1])
    assert np.isnan(derivative(mean_time_to_failure, lost, along(lost, 0)))


def test_initial_probabilities_have_derivatives_too():
    start = {"initial_states": np.array([0, 1], np.int32), "initial_terms": np.array([2, 3], np.int32)}
    chain = line([0.5], [0.0], [False, True])
    chain = replace(chain, values=np.array([0.5, 0, 0.9, 0.1]), initial_coefficients=np.ones(2), **start)
    direction = np.array([0.0, 0, -1, 1])
    assert derivative(mean_time_to_failure, chain, direction) == pytest.approx(-2)
    assert derivative(lambda each: transient(each, [2.0]).down, chain, direction) == pytest.approx(
        math.exp(-1)
    )


def summed(terms, time):
    waves = (
        t.coefficient * math.cos(t.frequency * time) + t.sine * math.sin(t.frequency * time) for t in terms
    )
    return math.fsum(
        time**t.power * math.exp(t.rate * time) * wave for t, wave in zip(terms, waves, strict=True)
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_closed_form_of_a_stiff_chain_matches_the_solver(seed):
    chain = random_chain(seed, size=4 + seed // 2, density=0.3)
    terms, times = closed_form(chain), np.geomspace(1e-3, 1e12, 16)
    assert [summed(terms, time) for time in times] == pytest.approx(transient(chain, times).up, abs=1e-11)


def test_the_closed_form_of_equal_stages_has_powers_of_time():
    chain = line([0.1 + 0.2, 0.3, 0.3], np.zeros(3), np.arange(4) == 3)
    expected = [(1, -0.3, 0, 0, 0), (0.3, -0.3, 1, 0, 0), (0.045, -0.3, 2, 0, 0)]
    assert np.array(closed_form(chain)) == pytest.approx(np.array(expected))
