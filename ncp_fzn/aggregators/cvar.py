"""The conditional value at risk: the mean of the greatest terms."""

from __future__ import annotations

import math

from ncp_fzn.aggregators.distribution import Rows, Statistic, slack_of
from ncp_fzn.ir.rationals import simple_fraction
from ncp_fzn.native.exact_sum import sum_of


class Cvar(Statistic):
    name = "cvar"
    arity = 1

    def __init__(self, share: float) -> None:
        super().__init__(share)
        top, bottom = simple_fraction(share) or (share, 1)
        self.tail = (bottom - top) / bottom  # the share of the weight that the mean is taken over

    def summarise(self, rows: Rows) -> float:
        weights = [weight for _, weight in rows]
        tail = self.tail * math.fsum(weights)
        # What only rounding leaves of the tail must not bring in one more entry.
        slack = slack_of(tail, weights)
        left, taken = tail, []
        for term, weight in reversed(rows):
            taken.append((term, weight if weight <= left + slack else left))
            left -= weight
            if left <= slack:
                break
        total = math.fsum(weight for _, weight in taken)
        mean = sum_of([term * weight for term, weight in taken]) / total
        return min(max(mean, taken[-1][0]), taken[0][0])
