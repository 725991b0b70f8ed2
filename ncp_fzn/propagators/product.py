"""The product of two ints. Posting proves that it does not overflow."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.engine.store import Store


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

    def propagate(self, store: Store) -> bool:
        lb = store.lb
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
                self._corners(store, left, right, result)
                and self._corners(store, left ^ 1, right, result ^ 1)
                and self._sign(store, left, right, result)
                and self._sign(store, right, left, result)
            )
        if lb[left] * lb[right] > lb[result]:
            store.because(left, lb[left])
            store.because(right, lb[right])
            if not store.infer(result, lb[left] * lb[right]):
                return False
        if -lb[left ^ 1] * lb[right ^ 1] > lb[result ^ 1]:
            store.because(left, 0)
            store.because(right, 0)
            store.because(left ^ 1, lb[left ^ 1])
            store.because(right ^ 1, lb[right ^ 1])
            if not store.infer(result ^ 1, -lb[left ^ 1] * lb[right ^ 1]):
                return False
        return self._divide(store, left, right, result) and self._divide(store, right, left, result)

    def _divide(self, store: Store, factor: int, other: int, result: int) -> bool:
        """Bound one factor by the result and the other. Neither is negative."""
        lb = store.lb
        if lb[other] > 0 and -lb[factor ^ 1] * lb[other] > -lb[result ^ 1]:
            store.because(other, lb[other])
            store.because(result ^ 1, lb[result ^ 1])
            if not store.infer(factor ^ 1, -(-lb[result ^ 1] // lb[other])):
                return False
        most = -lb[other ^ 1]
        if most > 0 and lb[factor] * most < lb[result]:
            store.because(other, 0)
            store.because(other ^ 1, -most)
            store.because(result, lb[result])
            return store.infer(factor, -(-lb[result] // most))
        return True

    def _corners(self, store: Store, left: int, right: int, result: int) -> bool:
        lb = store.lb
        least = min(
            lb[left] * lb[right],
            -lb[left] * lb[right ^ 1],
            -lb[left ^ 1] * lb[right],
            lb[left ^ 1] * lb[right ^ 1],
        )
        if least <= lb[result]:
            return True
        store.because_bounds(left)
        store.because_bounds(right)
        return store.infer(result, least)

    def _sign(self, store: Store, factor: int, other: int, result: int) -> bool:
        """With a positive other factor, a factor is no further from zero than result / other."""
        lb = store.lb
        if lb[other] <= 0:
            return True
        for side in range(2):
            bound = 1 if lb[result ^ side] > 0 else -(-lb[result ^ side] // lb[other])
            if bound > lb[factor ^ side]:
                store.because(other, lb[other])
                store.because(result ^ side, lb[result ^ side])
                if not store.infer(factor ^ side, bound):
                    return False
        return True
