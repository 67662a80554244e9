"""A small chain's availability as a sum of exponentials, by partial fractions of its Laplace transform.

The transform is found in whole numbers, so that poles which cancel are gone and repeated poles are known
to be repeated. Its poles and residues are then worked out to many digits, however stiff the chain.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wearline.engines.markov.chain import Chain, flows_of
from wearline.engines.markov.polynomials import Precise, recurrence, roots, square_free_factors, taylor
from wearline.engines.markov.squaring import rate_matrix

MOST_STATES = 40
_DIGITS = 120
_MERSENNE_EXPONENTS = (521, 1279, 2281, 4423, 9689)
_LARGEST_COEFFICIENT = 1e6
"""Poles that nearly coincide give huge terms that cancel, and a formula that nobody could evaluate."""


class Term(NamedTuple):
    """t^power · exp(rate·t) · (coefficient · cos(frequency·t) + sine · sin(frequency·t))."""

    coefficient: float
    rate: float
    power: int
    frequency: float
    sine: float


def closed_form(chain: Chain) -> list[Term] | None:
    """The terms that add up to the probability of an up state, slowest first, or None if unwieldy."""
    if chain.size > MOST_STATES:
        return None
    flows = flows_of(chain)
    rates, unit = _whole(rate_matrix(flows))
    generator = rates - np.diag(rates.sum(axis=1))
    start = _whole(flows.initial)[0]
    bits = chain.size * (2 + int(np.abs(generator).max()).bit_length())
    prime = next((2**exponent - 1 for exponent in _MERSENNE_EXPONENTS if exponent > bits + 64), None)
    if prime is None:
        return None
    moments, row = [], start
    for _ in range(2 * chain.size):
        moments.append(int(row[~chain.down].sum()))
        row = row @ generator
    below = recurrence(moments, prime)
    above = [sum(below[k] * moments[power - k] for k in range(power + 1)) for power in range(len(below) - 1)]
    with localcontext(prec=_DIGITS):
        try:
            terms = list(_terms(above, below, prime, Decimal(unit), Decimal(int(start.sum()))))
        except ArithmeticError:
            return None
    if not all(_peak(term) < _LARGEST_COEFFICIENT for term in terms):
        return None
    return sorted(terms, key=lambda term: (-term.rate, term.frequency, term.power))


def _whole(numbers: np.ndarray) -> tuple[np.ndarray, int]:
    """The numbers as multiples of one unit. Rounding makes 0.1 + 0.2 the same as 0.3, as it was meant."""
    exact = [Fraction(f"{number:.14g}") for number in numbers.flat]
    unit = math.lcm(*(number.denominator for number in exact))
    return np.array([int(number * unit) for number in exact], object).reshape(numbers.shape), unit


def _terms(above: list[int], below: list[int], prime: int, unit: Decimal, total: Decimal) -> Iterator[Term]:
    for multiplicity, factor in enumerate(square_free_factors(below, prime), start=1):
        for pole in roots(factor):
            is_real = abs(pole.imag) <= abs(pole.real) * Decimal("1e-40")
            if not is_real and pole.imag < 0:
                continue
            top, bottom = taylor(above, pole, multiplicity), taylor(below, pole, 2 * multiplicity)
            for order, residue in enumerate(_divided(top, bottom[multiplicity:])):
                power = multiplicity - 1 - order
                scale = (1 if is_real else 2) / (total * unit**power * math.factorial(power))
                wave = (0.0, 0.0) if is_real else (float(pole.imag / unit), float(-residue.imag * scale))
                term = Term(float(residue.real * scale), float(pole.real / unit), power, *wave)
                if _peak(term) > 1e-60:
                    yield term


def _divided(top: Sequence[Precise], bottom: Sequence[Precise]) -> list[Precise]:
    """The first coefficients of a quotient of power series."""
    quotient: list[Precise] = []
    for order, rest in enumerate(top):
        for earlier, known in enumerate(quotient):
            rest -= known * bottom[order - earlier]
        quotient.append(rest / bottom[0])
    return quotient


def _peak(term: Term) -> float:
    size = abs(complex(term.coefficient, term.sine))
    if not (term.power and size):
        return size
    return math.exp(min(700, math.log(size) + term.power * (math.log(term.power / -term.rate) - 1)))
