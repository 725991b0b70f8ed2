"""The weighted median: the mean of the terms that reach half the weight from below and above."""

from __future__ import annotations

from ncp_fzn.aggregators.rising import RisingStatistic
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Constant, Node
from ncp_fzn.ir.tails import Rows, quantile
from ncp_fzn.native.exact_sum import sum_of, times


class Median(RisingStatistic):
    """The middle of the terms, by weight."""

    name = "median"

    def summarise(self, rows: Rows) -> float:
        return times(0.5, sum_of([quantile(0.5, rows), quantile(0.5, rows[::-1])]))

    def expression(self, builder: Builder, terms: list[Node], weights: list[Node]) -> Node:
        below = builder.tail("quantile", 0.5, terms, weights)
        if len(terms) % 2 and len(set(weights)) == 1 and isinstance(weights[0], Constant):
            return below  # one entry is in the middle
        negated = [builder.float_sum([(-1.0, term)]) for term in terms]
        above = builder.tail("quantile", 0.5, negated, weights)
        return builder.float_sum([(0.5, below), (-0.5, above)])
