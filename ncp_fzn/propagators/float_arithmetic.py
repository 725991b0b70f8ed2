"""Computed floats.

Rounding is monotone, so evaluating a formula on bounds gives exact bounds on its computed value.
Reasoning backwards from the result leaves a margin for rounding.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.errors import FloatOverflow
from ncp_fzn.limits import CANCELLATION, FLOAT_LIMIT
from ncp_fzn.native.exact_sum import ExactSum
from ncp_fzn.native.primitives import float_key, key_float
from ncp_fzn.native.vector import IntVector, RealVector

ROUNDING: Final = 4e-16  # a few rounding errors, relatively
LEAST_GAIN: Final = 1e-6  # smaller relative steps backwards could go on for ever


def _saturate(value: float) -> float:
    return max(-FLOAT_LIMIT, min(FLOAT_LIMIT, value))


def _checked_key(value: float) -> int:
    """The key of a lower bound."""
    if value >= FLOAT_LIMIT:
        raise FloatOverflow
    return float_key(max(value, -FLOAT_LIMIT))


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
        Propagator.__init__(self, both_bounds([*views, result]), len(views) > 8)
        self._views = IntVector(views)
        self._coefficients = RealVector(coefficients)
        self._constant = constant
        self._result = result
        self._sum = ExactSum()

    def propagate(self, domains: Domains) -> bool:
        return self._propagate_side(domains, 0) and self._propagate_side(domains, 1)

    def _least_term(self, domains: Domains, index: int, side: int) -> float:
        lower = key_float(domains.lb[self._views.data[index] ^ side])
        return _saturate(self._coefficients.data[index] * lower)

    def _propagate_side(self, domains: Domains, side: int) -> bool:
        lb = domains.lb
        size = self._views.size
        result = self._result ^ side
        total = -self._constant if side else self._constant
        magnitude: float = abs(total)
        for index in range(size):
            term = self._least_term(domains, index, side)
            total += term
            magnitude += abs(term)
        error: float = ROUNDING * (size + 4) + 2 * CANCELLATION
        may_rise: bool = total + error * magnitude > key_float(lb[result])
        if may_rise and not self._raise_result(domains, side):
            return False
        most = -key_float(lb[result ^ 1])
        if most >= FLOAT_LIMIT or magnitude >= FLOAT_LIMIT:
            return True
        slack: float = most - total + error * (magnitude + abs(most)) + 1e-300
        for index in range(size):
            view = self._views.data[index] ^ side
            lower = key_float(lb[view])
            room = slack / self._coefficients.data[index]
            if room < (1.0 - LEAST_GAIN) * (-key_float(lb[view ^ 1]) - lower):
                key = float_key(lower + room) + 1
                domains.infer_lazily(view ^ 1, -key, self.number, 2 * index + side)
        return True

    def _raise_result(self, domains: Domains, side: int) -> bool:
        lb = domains.lb
        size = self._views.size
        result = self._result ^ side
        exact = self._sum
        exact.clear()
        exact.add(-self._constant if side else self._constant)
        fixed: bool = True
        for index in range(size):
            exact.add(self._least_term(domains, index, side))
            fixed = fixed and lb[self._views.data[index]] == -lb[self._views.data[index] ^ 1]
        key = _checked_key(exact.lower_bound())
        if key > lb[result] and not domains.infer_lazily(result, key, self.number, 2 * size + side):
            return False
        if not fixed or _checked_key(exact.value()) <= lb[result]:
            return True
        # The terms nearly cancel, and only their very values tell whether that makes 0.
        for index in range(size):
            domains.because_bounds(self._views.data[index])
        return domains.infer(result, _checked_key(exact.value()))

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        side = payload & 1
        for index in range(self._views.size):
            view = self._views.data[index] ^ side
            if index == payload >> 1:
                view = self._result ^ side ^ 1
            domains.because(view, domains.lower_before(view, position))


@final
class FloatProduct(Propagator):
    """result = left * right."""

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
            domains, self._left ^ 1, self._result ^ 1
        )

    def _bound(self, domains: Domains, left: int, result: int) -> bool:
        lb = domains.lb
        right = self._right
        left_low = key_float(lb[left])
        left_high = -key_float(lb[left ^ 1])
        right_low = key_float(lb[right])
        right_high = -key_float(lb[right ^ 1])
        key = _checked_key(
            min(
                left_low * right_low,
                left_low * right_high,
                left_high * right_low,
                left_high * right_high,
            )
        )
        if key <= lb[result]:
            return True
        if right_low >= 0:  # then the product grows with the left factor
            domains.because(left, lb[left])
            domains.because(right, lb[right] if left_low >= 0 else 0)
            if left_low < 0:
                domains.because(right ^ 1, lb[right ^ 1])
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
        lb = domains.lb
        for side in range(2):
            numerator = self._numerator ^ side
            result = self._result ^ side
            if self._key(lb[numerator]) < lb[result]:
                low = lb[numerator]
                high = -lb[numerator ^ 1] + 1
                while high - low > 1:
                    middle = low + (high - low) // 2
                    if self._key(middle) < lb[result]:
                        low = middle
                    else:
                        high = middle
                domains.because(result, self._key(low) + 1)
                if not domains.infer(numerator, high):
                    return False
            domains.because(numerator, lb[numerator])
            if not domains.infer(result, self._key(lb[numerator])):
                return False
        return True

    def _key(self, numerator: int) -> int:
        value: float = numerator
        return float_key(value / self._denominator)
