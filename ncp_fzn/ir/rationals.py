"""Recognises the floats that stand for simple fractions, such as 0.1 or a third."""

from __future__ import annotations

from functools import lru_cache

from ncp_fzn.native.exact_sum import as_ratio, is_plain
from ncp_fzn.tuning import LARGEST_DENOMINATOR

Fraction = tuple[int, int]  # a numerator and a positive denominator

# FlatZinc has 16 digits, and the compiler may have made a few rounding errors before that.
_PRINTING_ERROR = 1e-15
# Any float is that close to some fraction. One with fewer digits than this is no accident.
_EVIDENCE = 10**12


def exactly(value: float) -> Fraction:
    """An int or a float as a fraction. The denominator is a power of two."""
    return value.as_integer_ratio() if type(value) is int or is_plain(value) else as_ratio(value)


@lru_cache(maxsize=1 << 14)
def simple_fraction(value: float) -> Fraction | None:
    """The simple fraction that this float is the rounding of, found by continued fractions."""
    if not is_plain(value):
        return None
    top, bottom = value.as_integer_ratio()
    if bottom == 1:
        return top, 1
    numerator, denominator, last_numerator, last_denominator = 1, 0, 0, 1
    while bottom:
        whole, top, bottom = top // bottom, bottom, top % bottom
        numerator, last_numerator = whole * numerator + last_numerator, numerator
        denominator, last_denominator = whole * denominator + last_denominator, denominator
        if denominator > LARGEST_DENOMINATOR:
            return None
        if abs(numerator / denominator - value) <= _PRINTING_ERROR * abs(value):
            decimal = LARGEST_DENOMINATOR % denominator == 0
            digits = abs(numerator) * (1 if decimal else denominator)
            return (numerator, denominator) if digits <= _EVIDENCE else None
    return None
