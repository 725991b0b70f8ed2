"""The weighted quantile."""

from __future__ import annotations

from ncp_fzn.aggregators.distribution import Rows, Statistic, first_to_reach


class Quantile(Statistic):
    name = "quantile"
    arity = 1

    def __init__(self, share: float) -> None:
        super().__init__(share)
        self.share = share

    def summarise(self, rows: Rows) -> float:
        return first_to_reach(self.share, rows)
