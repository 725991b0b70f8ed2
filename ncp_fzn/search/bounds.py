"""What a run has proved so far. All the methods that work on it read and write the same."""

from __future__ import annotations

import math
from typing import final

from ncp_fzn.ir.nodes import Number


@final
class Bounds:
    """On a level's first output where it is defined, or on the root's objective.

    They only ever move inwards. For an optimiser, one of them is the best entry's first term, and
    the other is its *limit*. A sampled estimate is never a bound.
    """

    direction: int  # 1 for a maximum, -1 for a minimum, and 0 if every entry counts
    low: Number  # infinite until something is proved
    high: Number
    terms: list[Number]  # of the best entry; empty if there is none
    incumbent: list[int]  # its locals, as keys
    is_closed: bool  # no better entry exists
    rests_on_highs: bool  # the limit does
    version: int  # grows with each change

    def __init__(self, direction: int) -> None:
        self.direction = direction
        self.version = 1
        self.reset()

    def reset(self) -> None:
        if self.version:
            self.low, self.high, self.terms, self.incumbent = -math.inf, math.inf, [], []
            self.is_closed = self.rests_on_highs = False
            self.version = 0

    def best(self) -> Number | None:
        return self.terms[0] if self.terms else None

    def limit(self) -> Number:
        return self.high if self.direction > 0 else self.low

    def prove(self, low: Number, high: Number) -> None:
        if low > self.low or high < self.high:
            self.low = min(max(low, self.low), self.high)
            self.high = max(min(high, self.high), self.low)
            self.version += 1

    def prove_limit(self, limit: Number, rests_on_highs: bool = False) -> None:
        """No entry but the incumbent is better than this."""
        version = self.version
        if self.direction > 0:
            self.prove(-math.inf, limit)
        else:
            self.prove(limit, math.inf)
        if self.version > version:
            self.rests_on_highs = rests_on_highs

    def offer(self, terms: list[Number], locals_: list[int]) -> bool:
        """Take an entry whose terms have been evaluated. Says whether it is the best so far."""
        if self.terms and (terms <= self.terms if self.direction > 0 else terms >= self.terms):
            return False
        self.terms, self.incumbent = terms, locals_
        # A limit holds only within the tolerance of floats, so an entry may pass it.
        if self.direction > 0:
            self.low, self.high = terms[0], max(self.high, terms[0])
        else:
            self.low, self.high = min(self.low, terms[0]), terms[0]
        self.version += 1
        return True

    def close(self) -> None:
        """The incumbent is optimal, or there is no entry."""
        if self.terms:
            self.low = self.high = self.terms[0]
        self.is_closed = True
        self.version += 1
