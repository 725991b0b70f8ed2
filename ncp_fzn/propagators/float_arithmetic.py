"""Computed floats.

Rounding is monotone, so evaluating a formula on bounds gives exact bounds on its computed value.
Reasoning backwards from the result leaves a margin for rounding.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds, is_slow
from ncp_fzn.engine.views import negated, on_side
from ncp_fzn.errors import FloatOverflow
from ncp_fzn.limits import CANCELLATION, FLOAT_LIMIT, PLAIN_LIMIT
from ncp_fzn.native.exact_sum import ExactSum, is_plain, times
from ncp_fzn.native.primitives import float_key, inline, key_float
from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.tuning import LEAST_FLOAT_GAIN

ROUNDING: Final = 4e-16  # a few rounding errors, relatively
UNDERFLOW: Final = 1e-300  # more than a far number near zero, and than its code


@inline
def _lower(domains: Domains, view: int) -> float:
    return key_float(domains.lower(view))


@inline
def _upper(domains: Domains, view: int) -> float:
    return -_lower(domains, negated(view))


def _checked_key(value: float, operand: float) -> int:
    """The key of a lower bound. The greatest `operand` is at the limit only if it is undefined."""
    if value >= FLOAT_LIMIT > operand:
        raise FloatOverflow
    return float_key(value)


@final
class FloatSum(Propagator):
    """result = constant + sum(coefficient * view), as ExactSum adds. Coefficients are positive."""

    _views: IntVector
    _coefficients: RealVector
    _constant: float
    _result: int
    _sum: ExactSum

    def __init__(
        self, coefficients: list[float], views: list[int], constant: float, result: int
    ) -> None:
        Propagator.__init__(self, both_bounds([*views, result]), is_slow(len(views)))
        self._views = IntVector(views)
        self._coefficients = RealVector(coefficients)
        self._constant = constant
        self._result = result
        self._sum = ExactSum()

    def propagate(self, domains: Domains) -> bool:
        return self._propagate_side(domains, 0) and self._propagate_side(domains, 1)

    def _least_term(self, domains: Domains, index: int, side: int) -> float:
        lower = _lower(domains, on_side(self._views.data[index], side))
        return times(self._coefficients.data[index], lower)

    def _propagate_side(self, domains: Domains, side: int) -> bool:
        """Raise the result to the least sum. Then no term can rise by more than the slack."""
        size = self._views.size
        result = on_side(self._result, side)
        total = -self._constant if side else self._constant
        magnitude: float = abs(total)
        for index in range(size):
            term = self._least_term(domains, index, side)
            total += term
            magnitude += abs(term)
        error: float = ROUNDING * (size + 4) + 2 * CANCELLATION
        # These estimates take a code for its number, which near zero makes little difference.
        underflow: float = UNDERFLOW * (size + 1)
        doubt: float = error * magnitude + underflow if magnitude > 0 else 0.0
        may_rise = magnitude >= PLAIN_LIMIT or total + doubt > _lower(domains, result)
        if may_rise and not self._raise_result(domains, side):
            return False
        most = _upper(domains, result)
        if most >= PLAIN_LIMIT or magnitude >= PLAIN_LIMIT:
            return True
        slack: float = most - total + error * (magnitude + abs(most)) + underflow
        for index in range(size):
            view = on_side(self._views.data[index], side)
            lower = _lower(domains, view)
            coefficient = self._coefficients.data[index]
            if not is_plain(coefficient) or abs(lower) >= PLAIN_LIMIT:
                continue
            room = slack / coefficient + UNDERFLOW
            if room < (1.0 - LEAST_FLOAT_GAIN) * (_upper(domains, view) - lower):
                key = float_key(lower + room) + 1
                domains.infer_at_most_lazily(view, key, self.number, 2 * index + side)
        return True

    def _raise_result(self, domains: Domains, side: int) -> bool:
        size = self._views.size
        result = on_side(self._result, side)
        exact = self._sum
        exact.clear()
        exact.add(-self._constant if side else self._constant)
        fixed = True
        largest: float = 0.0
        for index in range(size):
            exact.add(self._least_term(domains, index, side))
            largest = max(largest, _lower(domains, on_side(self._views.data[index], side)))
            fixed = fixed and domains.is_fixed(self._views.data[index])
        key = _checked_key(exact.lower_bound(), largest)
        if key > domains.lower(result) and not domains.infer_lazily(
            result, key, self.number, 2 * size + side
        ):
            return False
        if not fixed or float_key(exact.value()) <= domains.lower(result):
            return True
        # The terms nearly cancel, and only their very values tell whether that makes 0.
        for index in range(size):
            domains.because_bounds(self._views.data[index])
        return domains.infer(result, float_key(exact.value()))

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        side = payload & 1
        for index in range(self._views.size):
            view = on_side(self._views.data[index], side)
            if index == payload >> 1:
                view = negated(on_side(self._result, side))
            domains.because(view, domains.lower_before(view, position))


@final
class FloatProduct(Propagator):
    """result = left * right, by interval arithmetic. It bounds only the result."""

    _left: int
    _right: int
    _result: int

    def __init__(self, left: int, right: int, result: int) -> None:
        Propagator.__init__(self, both_bounds([left, right]), False)
        self._left = left
        self._right = right
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        return self._bound(domains, self._left, self._result) and self._bound(
            domains, negated(self._left), negated(self._result)
        )

    def _bound(self, domains: Domains, left: int, result: int) -> bool:
        right = self._right
        left_low = _lower(domains, left)
        left_high = _upper(domains, left)
        right_low = _lower(domains, right)
        right_high = _upper(domains, right)
        key = _checked_key(
            min(
                times(left_low, right_low),
                times(left_low, right_high),
                times(left_high, right_low),
                times(left_high, right_high),
            ),
            max(left_low, -left_high, right_low, -right_high),
        )
        if key <= domains.lower(result):
            return True
        if right_low >= 0:  # then the product grows with the left factor
            domains.because_lower(left)
            domains.because(right, domains.lower(right) if left_low >= 0 else 0)
            if left_low < 0:
                domains.because_upper(right)
        else:
            domains.because_bounds(left)
            domains.because_bounds(right)
        return domains.infer(result, key)


@final
class Quotient(Propagator):
    """result = numerator / denominator, for an int view and a positive constant."""

    _numerator: int
    _denominator: float
    _result: int

    def __init__(self, numerator: int, denominator: float, result: int) -> None:
        Propagator.__init__(self, both_bounds([numerator, result]), False)
        self._numerator = numerator
        self._denominator = denominator
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        for side in range(2):
            numerator = on_side(self._numerator, side)
            result = on_side(self._result, side)
            if self._key(domains.lower(numerator)) < domains.lower(result):
                low = domains.lower(numerator)
                high = domains.upper(numerator) + 1
                while high - low > 1:  # bisect for the least numerator that reaches the result
                    middle = low + (high - low) // 2
                    if self._key(middle) < domains.lower(result):
                        low = middle
                    else:
                        high = middle
                domains.because(result, self._key(low) + 1)
                if not domains.infer(numerator, high):
                    return False
            domains.because_lower(numerator)
            if not domains.infer(result, self._key(domains.lower(numerator))):
                return False
        return True

    def _key(self, numerator: int) -> int:
        value: float = numerator
        return float_key(value / self._denominator)
