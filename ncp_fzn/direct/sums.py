"""Float sums with the very results of ExactSum, which is needed only in rare cases."""

from __future__ import annotations

from ncp_fzn.limits import CANCELLATION
from ncp_fzn.native.exact_sum import LARGE, SMALL, ExactSum, plus, rounded_magnitude
from ncp_fzn.native.primitives import Reals, inline
from ncp_fzn.native.vector import RealVector


@inline
def pair_total(left: float, right: float) -> float:
    total: float = left + right
    magnitude: float = abs(left) + abs(right)
    if (abs(total) > CANCELLATION * magnitude + SMALL and magnitude < LARGE) or magnitude == 0.0:
        return total
    total = plus(left, right)
    rounded: float = rounded_magnitude(left) + rounded_magnitude(right)
    return 0.0 if abs(total) <= CANCELLATION * rounded else total


def total_of(terms: RealVector, count: int) -> float:
    """The `value` of an ExactSum of the first terms."""
    values = terms.data
    # Two error-free additions (Knuth's TwoSum) keep the exact sum within `lost` of high + low.
    high: float = 0.0
    low: float = 0.0
    lost: float = 0.0
    magnitude: float = 0.0
    for index in range(count):
        value: float = values[index]
        magnitude += abs(value)
        total: float = high + value
        share: float = total - high
        error: float = (high - (total - share)) + (value - share)
        high = total
        total = low + error
        share = total - low
        lost += abs((low - (total - share)) + (error - share))
        low = total
    if not SMALL < magnitude < LARGE:
        return _careful_total(values, count) if magnitude else 0.0
    total = high + low
    sure: bool = abs(total) > 2.0 * CANCELLATION * magnitude or (total == 0.0 and lost == 0.0)
    if sure and lost > 0.0:
        share = total - high
        doubt: float = 1.000001 * (abs((high - (total - share)) + (low - share)) + 2.0 * lost)
        sure = total + doubt == total and total - doubt == total
    return total if sure else _careful_total(values, count)


def _careful_total(values: Reals, count: int) -> float:
    total: ExactSum = ExactSum()
    for index in range(count):
        total.add(values[index])
    return total.value()
