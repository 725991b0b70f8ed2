"""FlatZinc's sets and floats as nodes hold them."""

from __future__ import annotations

from ncp_fzn.flatzinc.ast import Ranges
from ncp_fzn.ir.nodes import Intervals
from ncp_fzn.limits import DIVISOR_GAP, UNBOUNDED
from ncp_fzn.native.exact_sum import from_double
from ncp_fzn.native.primitives import key_float


def float_constant(number: float) -> float:
    if abs(number) == DIVISOR_GAP:
        return key_float(1 if number > 0 else -1)  # the neighbour of 0
    return from_double(number)


def int_intervals(ranges: Ranges) -> Intervals:
    intervals = ranges.intervals
    if intervals and (intervals[0][0] < -UNBOUNDED or intervals[len(intervals) - 1][1] > UNBOUNDED):
        return tuple([(max(low, -UNBOUNDED), min(high, UNBOUNDED)) for low, high in intervals])
    return intervals
