"""Monic polynomials with whole coefficients, highest power first: their factors and their roots.

Division is done modulo a prime far above any true coefficient, which keeps the numbers short.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

_MOST_ROUNDS = 500


@dataclass(frozen=True, slots=True)
class Precise:
    """A complex number with as many digits as the decimal context."""

    real: Decimal
    imag: Decimal = Decimal(0)

    def __add__(self, other: Precise) -> Precise:
        return Precise(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Precise) -> Precise:
        return Precise(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: Precise) -> Precise:
        real = self.real * other.real - self.imag * other.imag
        return Precise(real, self.real * other.imag + self.imag * other.real)

    def __truediv__(self, other: Precise) -> Precise:
        norm = other.real**2 + other.imag**2
        return self * Precise(other.real / norm, -other.imag / norm)

    def size(self) -> Decimal:
        return abs(self.real) + abs(self.imag)


def recurrence(sequence: Sequence[int], prime: int) -> list[int]:
    """The characteristic polynomial of the shortest recurrence of a sequence (Berlekamp and Massey)."""
    current, earlier, length, gap, last_inverse = [1], [1], 0, 1, 1
    residues = [number % prime for number in sequence]
    for index in range(len(sequence)):
        if miss := sum(factor * residues[index - lag] for lag, factor in enumerate(current)) % prime:
            mended, scale = current + [0] * (len(earlier) + gap - len(current)), miss * last_inverse % prime
            for lag, factor in enumerate(earlier, start=gap):
                mended[lag] = (mended[lag] - scale * factor) % prime
            if 2 * length <= index:
                earlier, length, gap, last_inverse = current, index + 1 - length, 0, pow(miss, -1, prime)
            current = mended
        gap += 1
    return _signed((current + [0] * length)[: length + 1], prime)


def square_free_factors(polynomial: list[int], prime: int) -> list[list[int]]:
    """The factor with the simple roots, then the one with the double roots (each once), and so on."""
    repeats = []
    while len(polynomial) > 1:
        degree = len(polynomial) - 1
        slope = [factor * (degree - place) for place, factor in enumerate(polynomial[:-1])]
        common = _common_factor(polynomial, slope, prime)
        repeats.append(_divide(polynomial, common, prime)[0])
        polynomial = common
    return [_signed(_divide(more, fewer, prime)[0], prime) for more, fewer in pairwise([*repeats, [1]])]


def _signed(polynomial: list[int], prime: int) -> list[int]:
    return [factor - prime if 2 * factor > prime else factor for factor in polynomial]


def _divide(above: list[int], below: list[int], prime: int) -> tuple[list[int], list[int]]:
    """Quotient and remainder, where `below` is monic."""
    rest, count = list(above), len(above) - len(below) + 1
    for place in range(count):
        rest[place] %= prime
        for offset, factor in enumerate(below[1:], start=place + 1):
            rest[offset] -= rest[place] * factor
    remainder = [factor % prime for factor in rest[count:]]
    while remainder and not remainder[0]:
        del remainder[0]
    return rest[:count], remainder


def _common_factor(larger: list[int], smaller: list[int], prime: int) -> list[int]:
    while smaller:
        inverse = pow(smaller[0], -1, prime)
        monic = [factor * inverse % prime for factor in smaller]
        larger, smaller = monic, _divide(larger, monic, prime)[1]
    return larger


def taylor(polynomial: Sequence[int | Decimal], at: Precise, count: int) -> list[Precise]:
    """The first `count` coefficients of the polynomial's expansion about a point."""
    expansion = [Precise(Decimal(0))] * count
    for factor in polynomial:
        carried = [Precise(Decimal(factor)), *expansion]
        expansion = [own * at + lower for own, lower in zip(expansion, carried, strict=False)]
    return expansion


def roots(polynomial: list[int]) -> list[Precise]:
    """The roots of a square-free factor of a chain's characteristic polynomial, by Aberth's method."""
    if not polynomial[-1]:
        return [Precise(Decimal(0)), *roots(polynomial[:-1])]
    factors, one = [+Decimal(factor) for factor in polynomial], Precise(Decimal(1))
    # All roots lie to the left, so the coefficients are positive, and their ratios are the roots' sizes.
    turns = (-cmath.exp(1j * (place * 0.618 % 1 - 0.45)) for place in range(len(factors)))
    guesses = [
        Precise(lower / higher) * Precise(Decimal(turn.real), Decimal(turn.imag))
        for (higher, lower), turn in zip(pairwise(factors), turns, strict=False)
    ]
    moving = set(range(len(guesses)))
    for _ in range(_MOST_ROUNDS):
        for place in sorted(moving):
            guess, pull = guesses[place], Precise(Decimal(0))
            value, slope = taylor(factors, guess, 2)
            for other in (*guesses[:place], *guesses[place + 1 :]):
                pull += one / (guess - other)
            change = value / (slope - value * pull)
            guesses[place] = guess - change
            if change.size() <= guess.size() * Decimal("1e-50"):
                moving.remove(place)
        if not moving:
            return guesses
    raise ArithmeticError("The roots do not settle.")
