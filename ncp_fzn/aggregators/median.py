"""The weighted median."""

from __future__ import annotations

from ncp_fzn.aggregators.distribution import Rows, Statistic, first_to_reach
from ncp_fzn.native.exact_sum import sum_of


class Median(Statistic):
    name = "median"

    def summarise(self, rows: Rows) -> float:
        return sum_of([first_to_reach(0.5, rows), first_to_reach(0.5, rows[::-1])]) / 2
