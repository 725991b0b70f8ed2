"""The product of two ints. Posting proves that it does not overflow."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds


@final
class Product(Propagator):
    """result = left * right, on bounds."""

    _left: int
    _right: int
    _result: int

    def __init__(self, left: int, right: int, result: int) -> None:
        Propagator.__init__(self, both_bounds([left, right, result]), False)
        self._left = left
        self._right = right
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        lb = domains.lb
        left = self._left
        right = self._right
        result = self._result
        # Negate factors so that those of known sign are not negative.
        if lb[left] < 0 and lb[left ^ 1] >= 0:
            left ^= 1
            result ^= 1
        if lb[right] < 0 and lb[right ^ 1] >= 0:
            right ^= 1
            result ^= 1
        if lb[left] < 0 or lb[right] < 0:
            return (
                self._corners(domains, left, right, result)
                and self._corners(domains, left ^ 1, right, result ^ 1)
                and self._sign(domains, left, right, result)
                and self._sign(domains, right, left, result)
            )
        if lb[left] * lb[right] > lb[result]:
            domains.because(left, lb[left])
            domains.because(right, lb[right])
            if not domains.infer(result, lb[left] * lb[right]):
                return False
        if -lb[left ^ 1] * lb[right ^ 1] > lb[result ^ 1]:
            domains.because(left, 0)
            domains.because(right, 0)
            domains.because(left ^ 1, lb[left ^ 1])
            domains.because(right ^ 1, lb[right ^ 1])
            if not domains.infer(result ^ 1, -lb[left ^ 1] * lb[right ^ 1]):
                return False
        return self._divide(domains, left, right, result) and self._divide(
            domains, right, left, result
        )

    def _divide(self, domains: Domains, factor: int, other: int, result: int) -> bool:
        """Bound one factor by the result and the other. Neither is negative."""
        lb = domains.lb
        if lb[other] > 0 and -lb[factor ^ 1] * lb[other] > -lb[result ^ 1]:
            domains.because(other, lb[other])
            domains.because(result ^ 1, lb[result ^ 1])
            if not domains.infer(factor ^ 1, -(-lb[result ^ 1] // lb[other])):
                return False
        most = -lb[other ^ 1]
        if most > 0 and lb[factor] * most < lb[result]:
            domains.because(other, 0)
            domains.because(other ^ 1, -most)
            domains.because(result, lb[result])
            return domains.infer(factor, -(-lb[result] // most))
        return True

    def _corners(self, domains: Domains, left: int, right: int, result: int) -> bool:
        lb = domains.lb
        least = min(
            lb[left] * lb[right],
            -lb[left] * lb[right ^ 1],
            -lb[left ^ 1] * lb[right],
            lb[left ^ 1] * lb[right ^ 1],
        )
        if least <= lb[result]:
            return True
        domains.because_bounds(left)
        domains.because_bounds(right)
        return domains.infer(result, least)

    def _sign(self, domains: Domains, factor: int, other: int, result: int) -> bool:
        """With a positive other factor, a factor is no further from zero than result / other."""
        lb = domains.lb
        if lb[other] <= 0:
            return True
        for side in range(2):
            bound = 1 if lb[result ^ side] > 0 else -(-lb[result ^ side] // lb[other])
            if bound > lb[factor ^ side]:
                domains.because(other, lb[other])
                domains.because(result ^ side, lb[result ^ side])
                if not domains.infer(factor ^ side, bound):
                    return False
        return True
