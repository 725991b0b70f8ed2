"""The product of two ints. The encoder proves that it does not overflow."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.engine.views import negated, on_side
from ncp_fzn.native.primitives import inline


@inline
def _ceiling(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


@final
class Product(Propagator):
    """result = left * right, by interval arithmetic in both directions."""

    _left: int
    _right: int
    _result: int

    def __init__(self, left: int, right: int, result: int) -> None:
        Propagator.__init__(self, both_bounds([left, right, result]), False)
        self._left = left
        self._right = right
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        left = self._left
        right = self._right
        result = self._result
        # Negate factors so that those of known sign are not negative.
        if domains.lower(left) < 0 and domains.upper(left) <= 0:
            left = negated(left)
            result = negated(result)
        if domains.lower(right) < 0 and domains.upper(right) <= 0:
            right = negated(right)
            result = negated(result)
        if domains.lower(left) < 0 or domains.lower(right) < 0:
            return (
                self._corners(domains, left, right, result)
                and self._corners(domains, negated(left), right, negated(result))
                and self._sign(domains, left, right, result)
                and self._sign(domains, right, left, result)
            )
        return (
            self._multiply(domains, left, right, result)
            and self._divide(domains, left, right, result)
            and self._divide(domains, right, left, result)
        )

    def _multiply(self, domains: Domains, left: int, right: int, result: int) -> bool:
        """Bound the result by the factors. Neither factor is negative."""
        least = domains.lower(left) * domains.lower(right)
        if least > domains.lower(result):
            domains.because_lower(left)
            domains.because_lower(right)
            if not domains.infer(result, least):
                return False
        most = domains.upper(left) * domains.upper(right)
        if most >= domains.upper(result):
            return True
        domains.because(left, 0)
        domains.because(right, 0)
        domains.because_upper(left)
        domains.because_upper(right)
        return domains.infer_at_most(result, most)

    def _divide(self, domains: Domains, factor: int, other: int, result: int) -> bool:
        """Bound one factor by the result and the other factor. Neither factor is negative."""
        least = domains.lower(other)
        if least > 0 and domains.upper(factor) * least > domains.upper(result):
            domains.because_lower(other)
            domains.because_upper(result)
            if not domains.infer_at_most(factor, domains.upper(result) // least):
                return False
        most = domains.upper(other)
        if most > 0 and domains.lower(factor) * most < domains.lower(result):
            domains.because(other, 0)
            domains.because_upper(other)
            domains.because_lower(result)
            return domains.infer(factor, _ceiling(domains.lower(result), most))
        return True

    def _corners(self, domains: Domains, left: int, right: int, result: int) -> bool:
        """The least product is at one of the four corners of the factors' bounds."""
        least = min(
            domains.lower(left) * domains.lower(right),
            domains.lower(left) * domains.upper(right),
            domains.upper(left) * domains.lower(right),
            domains.upper(left) * domains.upper(right),
        )
        if least <= domains.lower(result):
            return True
        domains.because_bounds(left)
        domains.because_bounds(right)
        return domains.infer(result, least)

    def _sign(self, domains: Domains, factor: int, other: int, result: int) -> bool:
        """With a positive other factor, a factor is no further from zero than result / other."""
        if domains.lower(other) <= 0:
            return True
        for side in range(2):
            least = domains.lower(on_side(result, side))
            bound = 1 if least > 0 else _ceiling(least, domains.lower(other))
            if bound > domains.lower(on_side(factor, side)):
                domains.because_lower(other)
                domains.because_lower(on_side(result, side))
                if not domains.infer(on_side(factor, side), bound):
                    return False
        return True
