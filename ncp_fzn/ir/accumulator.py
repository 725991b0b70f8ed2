"""How an aggregator takes in its entries."""

from __future__ import annotations

from typing import Any

from ncp_fzn.errors import NcpError
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector


class Accumulator:
    """Terms and results are keys (see keys.py).

    A result must not depend on the order of the entries, to the last bit, because nogoods from one
    run of a level stand beside the results of the next.
    """

    low: int  # after `update_bounds`: the first result's bounds, whatever entries are still to come
    high: int
    growing: bool  # more entries can only raise the result
    reads_terms: bool  # the values of the terms matter, not just their number

    def __init__(self, growing: bool, reads_terms: bool) -> None:
        self.low = NO_BOUND
        self.high = -NO_BOUND
        self.growing = growing
        self.reads_terms = reads_terms

    def clear(self) -> None:
        raise NotImplementedError

    def add(self, terms: IntVector, weight: float) -> None:
        """Take one entry. Its weight is above 0."""
        raise NotImplementedError

    def take(self, terms: IntVector, weight: float) -> None:
        """Take one entry, of any weight."""
        if weight > 0:
            self.add(terms, weight)
        elif weight < 0:
            raise NcpError(
                f"a term has the negative weight {weight}. In ncp_term(v, w), w must be 0 or more: "
                "constrain the body so that it is."
            )

    def update_bounds(self) -> None:
        """Narrow `low` and `high`, if this kind can."""

    def settles(self, window_low: int, window_high: int, least: int, most: int) -> bool:
        """Whether the bounds meet or lie outside the window. A defined result is in least..most."""
        if self.low <= least and self.high >= most:
            return False  # such bounds do not even show that the result is defined
        return self.low == self.high or self.low > window_high or self.high < window_low

    def result(self) -> list[int]:
        """The outputs for the entries so far, or nothing where the aggregator is undefined."""
        raise NotImplementedError

    def state(self) -> Any:
        """The entries so far as plain data, which can go to another process."""
        raise NotImplementedError

    def merge(self, state: Any) -> None:
        """Take in the `state` of an accumulator like this one, which has seen other entries."""
        raise NotImplementedError
