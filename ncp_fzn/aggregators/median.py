"""The weighted median."""

from __future__ import annotations

import math
from itertools import accumulate

from ncp_fzn.aggregators.distribution import Rows, Statistic
from ncp_fzn.ir.operations import tolerant_ceiling
from ncp_fzn.native.exact_sum import sum_of


class Median(Statistic):
    name = "median"

    def summarise(self, rows: Rows) -> float:
        half = math.fsum(weight for _, weight in rows) / 2
        return sum_of([_first_to_reach(half, rows), _first_to_reach(half, rows[::-1])]) / 2


def _first_to_reach(weight: float, rows: Rows) -> float:
    totals = accumulate(own for _, own in rows)
    # Whole weights add up exactly, and with many entries one of them is less than the tolerance.
    exact = all(own.is_integer() for _, own in rows)
    return next(
        term
        for (term, _), total in zip(rows, totals, strict=True)
        if weight <= (total if exact else tolerant_ceiling(total))
    )
