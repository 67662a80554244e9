"""Chains with known answers, and oracles in exact or 80-digit arithmetic."""

from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np

from wearline.engines.markov.chain import Chain, chain_of


def random_chain(seed, size=6, decades=(-9, 2), density=0.45):
    """Sparse, with rates spread over `decades`, and so with any class structure."""
    random = np.random.default_rng(seed)
    sources, targets = np.nonzero(random.random((size, size)) < density)
    down = random.random(size) < 0.4
    down[0], down[-1] = False, True
    return chain_of(size, sources, targets, 10 ** random.uniform(*decades, len(sources)), down)


def independent_units(failure, repair, needed_down):
    """All 2^n states of n independent units: down with `needed_down` failed. Values: failures, repairs, 1."""
    count = len(failure)
    states = np.arange(2**count, dtype=np.int32)
    units = np.arange(count, dtype=np.int32)
    return Chain(
        starts=np.arange(2**count + 1) * count,
        targets=(states[:, None] ^ (1 << units)).ravel(),
        terms=(units + count * ((states[:, None] >> units) & 1)).ravel(),
        coefficients=np.ones(count * 2**count),
        values=np.array([*failure, *repair, 1.0]),
        down=np.bitwise_count(states) >= needed_down,
        initial_states=np.zeros(1, np.int32),
        initial_terms=np.array([2 * count], np.int32),
        initial_coefficients=np.ones(1),
    )


def units_down(failure, repair, needed_down, time):
    """(up, down) of `independent_units`, from each unit's closed form."""
    counts = np.ones(1)
    for fails, mends in zip(failure, repair, strict=True):
        total = fails + mends
        down, up = -fails * np.expm1(-total * time), mends + fails * np.exp(-total * time)
        counts = np.convolve(counts, [up / total, down / total])
    return counts[:needed_down].sum(), counts[needed_down:].sum()


def generator(chain, number, values=None):
    values = [number(value) for value in chain.values] if values is None else values
    matrix = np.full((chain.size, chain.size), number(0), object)
    for source in range(chain.size):
        for edge in range(chain.starts[source], chain.starts[source + 1]):
            rate = number(chain.coefficients[edge]) * values[chain.terms[edge]]
            matrix[source, chain.targets[edge]] += rate
            matrix[source, source] -= rate
    return matrix


def decimal_transient(chain, time, nudged=None):
    """The five measures from a Taylor series and squaring in 80 digits; or their derivative to one value."""
    with localcontext(prec=120 if nudged is not None else 80):
        values = [Decimal(value) for value in chain.values]
        base = _decimal_measures(chain, time, values)
        if nudged is None:
            return base.astype(float)
        values[nudged] += Decimal("1e-50")
        return ((_decimal_measures(chain, time, values) - base) * Decimal("1e50")).astype(float)


def _decimal_measures(chain, time, values):
    size, rates = chain.size, generator(chain, Decimal, values)
    matrix = np.full((size + 2, size + 2), Decimal(0), object)
    matrix[:size, :size] = rates
    matrix[np.arange(size), size + chain.down] = Decimal(1)
    matrix *= Decimal(time) / 2**60
    total = term = np.eye(size + 2, dtype=int).astype(object)
    for power in range(1, 14):
        term = term @ matrix / power
        total = total + term
    for _ in range(60):
        total = total @ total
    row, up = total[chain.initial_states[0]], ~chain.down
    flow = row[:size][up] @ rates[up][:, chain.down].sum(axis=1)
    return np.array([row[:size][up].sum(), row[:size][chain.down].sum(), flow, row[size], row[size + 1]])


def discounted_times(chain, discount, values=None):
    """The mean discounted time in each state, in exact fractions."""
    size = chain.size
    rows = np.column_stack((-generator(chain, Fraction, values).T, [Fraction(p) for p in chain.initial()]))
    rows[np.arange(size), np.arange(size)] += discount
    for pivot in range(size):
        rows[pivot] /= rows[pivot, pivot]
        for other in set(range(size)) - {pivot}:
            rows[other] -= rows[other, pivot] * rows[pivot]
    return rows[:, -1]
