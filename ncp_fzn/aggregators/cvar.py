"""The conditional value at risk: the mean of the greatest terms."""

from __future__ import annotations

from ncp_fzn.aggregators.rising import RisingStatistic
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.ir.rationals import simple_fraction
from ncp_fzn.ir.tails import Rows, tail_mean


class Cvar(RisingStatistic):
    """The mean of a share of the weight, from the top (Rockafellar and Uryasev 2002)."""

    name = "cvar"
    arity = 1

    def __init__(self, share: float) -> None:
        super().__init__(share)
        top, bottom = simple_fraction(share) or (share, 1)
        self._tail = (bottom - top) / bottom  # 1 - 0.9999 would lose four digits

    def summarise(self, rows: Rows) -> float:
        return float(tail_mean(self._tail, rows))

    def expression(self, builder: Builder, terms: list[Node], weights: list[Node]) -> Node:
        return builder.tail("tail_mean", self._tail, terms, weights)
