"""FlatZinc's sets as the intervals of nodes."""

from __future__ import annotations

from ncp_fzn.flatzinc.ast import Ranges
from ncp_fzn.ir.nodes import Intervals
from ncp_fzn.limits import UNBOUNDED


def int_intervals(ranges: Ranges) -> Intervals:
    intervals = ranges.intervals
    if intervals and (intervals[0][0] < -UNBOUNDED or intervals[len(intervals) - 1][1] > UNBOUNDED):
        return tuple([(max(low, -UNBOUNDED), min(high, UNBOUNDED)) for low, high in intervals])
    return intervals
