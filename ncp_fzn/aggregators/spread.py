"""The variance and the standard deviation of the population."""

from __future__ import annotations

from ncp_fzn.aggregators.distribution import Statistic
from ncp_fzn.errors import FloatOverflow
from ncp_fzn.ir.functions import FLOAT_FUNCTIONS
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Range
from ncp_fzn.ir.tails import Rows
from ncp_fzn.limits import FLOAT_LIMIT
from ncp_fzn.native.exact_sum import over, plus, sum_of, times


class Variance(Statistic):
    """The weighted mean of the squared distances from the mean."""

    name = "variance"

    def ranges(self, level: Level) -> list[Range]:
        half = _half_range(level)
        return [(0.0, times(half, half))]

    def summarise(self, rows: Rows) -> float:
        return _variance(rows)


class StandardDeviation(Statistic):
    """The square root of the variance."""

    name = "stddev"

    def ranges(self, level: Level) -> list[Range]:
        return [(0.0, _half_range(level))]

    def summarise(self, rows: Rows) -> float:
        return float(FLOAT_FUNCTIONS["sqrt"](_variance(rows)))


def _half_range(level: Level) -> float:
    term = level.body.terms[0]
    return times(0.5, plus(term.upper, -term.lower))


def _variance(rows: Rows) -> float:
    # Measured from the least term, those that are equal but for rounding give exactly 0.
    gaps = [(sum_of([term, -rows[0][0]]), weight) for term, weight in rows]
    total = sum_of([weight for _, weight in rows])
    mean = over(sum_of([times(weight, gap) for gap, weight in gaps]), total)
    offsets = [(plus(gap, -mean), weight) for gap, weight in gaps]
    variance = over(sum_of([times(times(weight, d), d) for d, weight in offsets]), total)
    if not variance < FLOAT_LIMIT:
        raise FloatOverflow
    return variance
