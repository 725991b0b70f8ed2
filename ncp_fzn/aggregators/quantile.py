"""The weighted quantile."""

from __future__ import annotations

from ncp_fzn.aggregators.rising import RisingStatistic
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.ir.tails import Rows, quantile


class Quantile(RisingStatistic):
    """The least term at which the weight reaches a given share."""

    name = "quantile"
    arity = 1

    def __init__(self, share: float) -> None:
        super().__init__(share)
        self._share = share

    def summarise(self, rows: Rows) -> float:
        return float(quantile(self._share, rows))

    def expression(self, builder: Builder, terms: list[Node], weights: list[Node]) -> Node:
        return builder.tail("quantile", self._share, terms, weights)
