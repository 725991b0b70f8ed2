"""all_different, bounds consistent by Hall intervals."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.engine.views import on_side, value_on_side
from ncp_fzn.native.vector import IntVector
from ncp_fzn.tuning import HALL_IDLE_RUNS_PER_SKIP, HALL_MOST_SKIPS


@final
class HallIntervals(Propagator):
    """The terms `view + offset` differ.

    A Hall interval has k values and holds the bounds of k terms, so no other term can use it. They
    are found by greedy matching: in order of their upper bounds, the terms take the least free
    value from their lower bound on. A run of taken values that ends at the current upper bound is
    a Hall interval.

    If the propagator is `redundant`, it skips more runs the longer it has found nothing.
    """

    _views: IntVector
    _offsets: IntVector
    _orders: IntVector  # per side: the terms by upper bound, kept between runs
    _lowers: IntVector
    _uppers: IntVector
    _taken: IntVector  # sorted values
    _takers: IntVector  # the term that took each
    _intervals: IntVector  # the Hall intervals, disjoint and sorted, as (first, last)
    _redundant: bool
    _idle_runs: int
    _skips: int

    def __init__(self, terms: list[tuple[int, int]], redundant: bool) -> None:
        views = [view for view, _ in terms]
        Propagator.__init__(self, both_bounds(views), True)
        self._views = IntVector(views)
        self._offsets = IntVector([offset for _, offset in terms])
        self._orders = IntVector(list(range(len(terms))) * 2)
        self._lowers = IntVector([0] * len(terms))
        self._uppers = IntVector([0] * len(terms))
        self._taken = IntVector([0] * len(terms))
        self._takers = IntVector([0] * len(terms))
        self._intervals = IntVector()
        self._redundant = redundant
        self._idle_runs = 0
        self._skips = 0

    def propagate(self, domains: Domains) -> bool:
        if self._redundant and self._skips < min(
            self._idle_runs // HALL_IDLE_RUNS_PER_SKIP, HALL_MOST_SKIPS
        ):
            self._skips += 1
            return True
        self._skips = 0
        self._idle_runs += 1
        return self._raise_bounds(domains, 0) and self._raise_bounds(domains, 1)

    def _offset(self, term: int, side: int) -> int:
        return value_on_side(self._offsets.data[term], side)

    def _sort(self, domains: Domains, side: int) -> None:
        """Read the bounds, and sort by insertion, since the order changes little between runs."""
        size = self._views.size
        order = self._orders.data
        uppers = self._uppers.data
        for term in range(size):
            view = on_side(self._views.data[term], side)
            self._lowers.data[term] = domains.lower(view) + self._offset(term, side)
            uppers[term] = domains.upper(view) + self._offset(term, side)
        for rank in range(side * size + 1, side * size + size):
            term = order[rank]
            place = rank
            while place > side * size and uppers[order[place - 1]] > uppers[term]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = term

    def _raise_bounds(self, domains: Domains, side: int) -> bool:
        """Move each lower bound past the Hall intervals of the terms that end no later."""
        self._sort(domains, side)
        intervals = self._intervals
        intervals.size = 0
        for count in range(self._views.size):
            term = self._orders.data[side * self._views.size + count]
            lower = self._lowers.data[term]
            at = intervals.size - 2
            while at >= 0 and intervals.data[at] > lower:
                at -= 2
            blocked = at >= 0 and lower <= intervals.data[at + 1]
            if blocked and not self._push(domains, side, term, intervals.data[at + 1], count):
                return False
            self._take(term, count)
        return True

    def _push(self, domains: Domains, side: int, term: int, last: int, count: int) -> bool:
        """Move a term past the shortest Hall interval up to `last` that holds its lower bound."""
        taken = self._taken.data
        takers = self._takers.data
        end = count
        while taken[end - 1] > last:
            end -= 1
        start = end
        first = self._lowers.data[term]
        while start > 0 and taken[start - 1] >= first:
            start -= 1
            first = min(first, self._lowers.data[takers[start]])
        for place in range(start, end):
            view = on_side(self._views.data[takers[place]], side)
            offset = self._offset(takers[place], side)
            domains.because(view, first - offset)
            domains.because_at_most(view, last - offset)
        view = on_side(self._views.data[term], side)
        offset = self._offset(term, side)
        domains.because(view, first - offset)
        self._lowers.data[term] = last + 1
        self._idle_runs >>= 1
        return domains.infer(view, last + 1 - offset)

    def _take(self, term: int, count: int) -> None:
        """Match a term, and record the Hall interval that this completes, if any.

        Before: `count` terms are matched, and this one's lower bound is in no Hall interval.
        """
        taken = self._taken.data
        takers = self._takers.data
        value = self._lowers.data[term]
        place = count
        while place > 0 and taken[place - 1] >= value:
            place -= 1
        while place < count and taken[place] == value:
            place += 1
            value += 1
        for later in range(count, place, -1):
            taken[later] = taken[later - 1]
            takers[later] = takers[later - 1]
        taken[place] = value
        takers[place] = term
        last = self._uppers.data[term]
        if value + count - place == last:
            while place > 0 and taken[place - 1] == taken[place] - 1:
                place -= 1
            intervals = self._intervals
            while intervals.size and intervals.data[intervals.size - 2] >= taken[place]:
                intervals.size -= 2
            intervals.push_pair(taken[place], last)
