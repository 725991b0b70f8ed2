"""The declared values of variables whose range is too wide for the engine to track its holes."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.propagation import Engine
from ncp_fzn.native.vector import IntVector


@final
class SparseDomains:
    """Each answer is about the declared values that lie within the view's current bounds."""

    _engine: Engine
    _starts: IntVector  # per view: where its intervals begin, or -1
    _intervals: IntVector  # per view: where they end, then the two bounds of each

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._starts = IntVector()
        self._intervals = IntVector()

    def add(self, view: int, bounds: list[int]) -> None:
        """`bounds` has the lower and upper bound of each interval, in ascending order."""
        self._starts.pad(view + 1, -1)
        self._starts.data[view] = self._intervals.size
        self._intervals.push(self._intervals.size + 1 + len(bounds))
        for bound in bounds:
            self._intervals.push(bound)

    def has(self, view: int) -> bool:
        return view < self._starts.size and self._starts.data[view] >= 0

    def count_up_to(self, view: int, limit: int) -> int:
        """How many values are at most `limit`."""
        start = self._starts.data[view]
        intervals = self._intervals.data
        lower = self._engine.lower(view)
        upper = min(limit, self._engine.upper(view))
        count = 0
        for at in range(start + 1, intervals[start], 2):
            count += max(min(intervals[at + 1], upper) - max(intervals[at], lower) + 1, 0)
        return count

    def nth_value(self, view: int, rank: int) -> int:
        """The value with `rank` values below it, or the upper bound if there are too few."""
        start = self._starts.data[view]
        intervals = self._intervals.data
        upper = self._engine.upper(view)
        for at in range(start + 1, intervals[start], 2):
            first = max(intervals[at], self._engine.lower(view))
            count = max(intervals[at + 1] - first + 1, 0)
            if rank < count:
                return min(first + rank, upper)
            rank -= count
        return upper

    def middle_value(self, view: int) -> int:
        """The value nearest to the mean of the bounds. A tie goes to the lower."""
        lower = self._engine.lower(view)
        upper = self._engine.upper(view)
        count = self.count_up_to(view, lower + (upper - lower) // 2)
        below = self.nth_value(view, max(count - 1, 0))
        above = self.nth_value(view, count)
        return below if below - lower >= upper - above else above

    def end_of_first_interval(self, view: int) -> int:
        at = self._starts.data[view] + 2
        while self._intervals.data[at] < self._engine.lower(view):
            at += 2
        return self._intervals.data[at]
