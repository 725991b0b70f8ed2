"""The oracle's numbers: exact fractions, and 60 significant digits where a value is irrational.

An undefined result is None.
"""

import decimal
import math
from fractions import Fraction

DIGITS = decimal.Context(prec=60)
NOISE = Fraction(1, 10**45)  # values this close, relatively, differ only by the cut at 60 digits
CLEAR_GAP = Fraction(1, 10**6)


class UnfairModelError(Exception):
    """A comparison's sides differ by so little that a solver may rightly take them for equal."""


def is_within(tolerance, left, right):
    """The tolerance is relative, so only 0 is near 0."""
    return left == right or abs(left - right) <= tolerance * max(abs(left), abs(right))


def compare(left, right):
    """-1, 0 or 1."""
    if left == right:
        return 0
    if (type(left) is Fraction or type(right) is Fraction) and is_within(CLEAR_GAP, left, right):
        if is_within(NOISE, left, right):
            return 0
        raise UnfairModelError
    return 1 if left > right else -1


def add(*values):
    """Irrational terms that cancel give exactly 0, as in ln(2) + ln(3) - ln(6)."""
    total = sum(values)
    is_cut = type(total) is Fraction and total.denominator > NOISE.denominator
    return Fraction(0) if is_cut and abs(total) <= NOISE * max(map(abs, values)) else total


def quotient(dividend, divisor):
    return math.trunc(Fraction(dividend, divisor)) if divisor else None


def remainder(dividend, divisor):
    return dividend - divisor * quotient(dividend, divisor) if divisor else None


def logarithm(value):
    if value <= 0:
        return None
    return Fraction(0) if is_within(NOISE, value, 1) else Fraction(DIGITS.ln(as_decimal(value)))


def power(base, exponent):
    if (base == 0 and exponent < 0) or (base < 0 and exponent.denominator > 1):
        return None
    raised = base**exponent.numerator
    if exponent.denominator == 1 or raised == 0:
        return raised
    root = Fraction(DIGITS.power(as_decimal(raised), DIGITS.divide(1, exponent.denominator)))
    rational = root.limit_denominator(10**20)
    return rational if rational**exponent.denominator == raised else root


def square_root(value):
    return power(value, Fraction(1, 2))


def as_decimal(value):
    return DIGITS.divide(value.numerator, value.denominator)
