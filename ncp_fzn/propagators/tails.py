"""Bounds on a quantile and on a CVaR of views with constant weights.

Neither fixes its result: each leaves a margin for rounding, so the function is also evaluated.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator
from ncp_fzn.engine.views import negated, on_side
from ncp_fzn.limits import CANCELLATION, PLAIN_LIMIT, TAIL_ROUNDING
from ncp_fzn.native.primitives import float_key, key_float
from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.propagators.float_arithmetic import ROUNDING, UNDERFLOW
from ncp_fzn.tuning import LEAST_FLOAT_GAIN

_NOW: Final = 1 << 62  # a position past the end of any trail


class _Ranking(Propagator):
    """A payload is the index of the view whose bound was inferred, or the size for the result."""

    _views: IntVector
    _weights: RealVector
    _result: int
    _keys: IntVector  # per view: the bound that it is ranked by
    _order: IntVector  # indices, greatest key first

    def __init__(
        self, watched: list[int], views: list[int], weights: list[float], result: int
    ) -> None:
        Propagator.__init__(self, watched, True)
        self._views = IntVector(views)
        self._weights = RealVector(weights)
        self._result = result
        self._keys = IntVector([0] * len(views))
        self._order = IntVector(list(range(len(views))))

    def _rank(self, domains: Domains, side: int, position: int) -> None:
        """By lower bounds, or on side 1 by upper bounds. Ties go by index.

        Insertion sort suits, because the order changes little from one run to the next.
        """
        keys = self._keys.data
        order = self._order.data
        for index in range(self._views.size):
            bound = domains.lower_before(on_side(self._views.data[index], side), position)
            keys[index] = -bound if side else bound
        for start in range(1, self._order.size):
            moved = order[start]
            place = start
            while place > 0 and (
                keys[order[place - 1]] < keys[moved]
                or (keys[order[place - 1]] == keys[moved] and order[place - 1] > moved)
            ):
                order[place] = order[place - 1]
                place -= 1
            order[place] = moved


@final
class QuantileBound(_Ranking):
    """If the views that are at least some value weigh more than `enough`, the result is too.

    With negated views and a negated result, it gives the quantile's other bound.
    """

    _enough: float

    def __init__(self, views: list[int], weights: list[float], enough: float, result: int) -> None:
        _Ranking.__init__(self, [*views, negated(result)], views, weights, result)
        self._enough = enough

    def propagate(self, domains: Domains) -> bool:
        self._rank(domains, 0, _NOW)
        size = self._views.size
        most = domains.upper(self._result)
        total = 0.0
        above = 0.0  # the weight of the views that exceed the result
        for place in range(size):
            index = self._order.data[place]
            total += self._weights.data[index]
            if total > self._enough:
                key = self._keys.data[index]
                if not domains.infer_lazily(self._result, key, self.number, size):
                    return False
                break
            if self._keys.data[index] > most:
                above = total
        for index in range(size):
            tips = (
                self._keys.data[index] <= most and above + self._weights.data[index] > self._enough
            )
            view = self._views.data[index]
            if tips and not domains.infer_at_most_lazily(view, most, self.number, index):
                return False
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        least = needed
        total = 0.0
        if payload < self._views.size:
            least = domains.upper_before(self._result, position) + 1
            total = self._weights.data[payload]
            domains.because_at_most(self._result, least - 1)
        for index in range(self._views.size):
            view = self._views.data[index]
            if total > self._enough:
                return
            if index != payload and domains.lower_before(view, position) >= least:
                domains.because(view, least)
                total += self._weights.data[index]


@final
class TailMeanBound(_Ranking):
    """The result is at least the tail mean of the lower bounds; on side 1, at most the upper's.

    The tail mean is the greatest mean of any entries that weigh as much as the tail. So on side 0,
    the entries of the current tail form a sum that the result bounds from above.
    """

    _side: int
    _tail: float  # its weight
    _shares: RealVector  # per view: its share of the current tail
    _count: int  # the views in the current tail, which are the first in the order

    def __init__(
        self, views: list[int], weights: list[float], tail: float, result: int, side: int
    ) -> None:
        watched = [on_side(view, side) for view in views] + [negated(result)] * (1 - side)
        _Ranking.__init__(self, watched, views, weights, result)
        self._side = side
        # A longer tail has a lower mean, so this covers what rounding does to its edge.
        error: float = 2 * TAIL_ROUNDING + ROUNDING * len(views)
        self._tail = tail * (1.0 - error if side else 1.0 + error)
        self._shares = RealVector([0.0] * len(views))
        self._count = 0

    def _mean(self, domains: Domains, position: int) -> float:
        self._rank(domains, self._side, position)
        left = self._tail
        mean = 0.0
        self._count = 0
        while left > 0 and self._count < self._views.size:
            index = self._order.data[self._count]
            self._count += 1
            self._shares.data[index] = min(self._weights.data[index], left) / self._tail
            mean += self._shares.data[index] * key_float(self._keys.data[index])
            left -= self._weights.data[index]
        return mean

    def propagate(self, domains: Domains) -> bool:
        size = self._views.size
        mean = self._mean(domains, _NOW)
        keys = self._keys.data
        order = self._order.data
        magnitude = max(key_float(keys[order[0]]), -key_float(keys[order[self._count - 1]]))
        if magnitude >= PLAIN_LIMIT:
            return True
        error: float = 4 * (TAIL_ROUNDING + CANCELLATION + ROUNDING * size)
        least: float = (-mean if self._side else mean) - error * magnitude - UNDERFLOW
        result = on_side(self._result, self._side)
        if not domains.infer_lazily(result, float_key(least), self.number, size):
            return False
        most = key_float(domains.upper(result))
        if self._side or most >= PLAIN_LIMIT:
            return True
        slack: float = most - least + error * abs(most)
        for place in range(self._count):
            index = order[place]
            view = self._views.data[index]
            lower = key_float(keys[index])
            width: float = key_float(domains.upper(view)) - lower
            share = self._shares.data[index]
            if share > UNDERFLOW and slack < (1.0 - LEAST_FLOAT_GAIN) * width * share:
                key = float_key(lower + slack / share) + 1
                if not domains.infer_at_most_lazily(view, key, self.number, index):
                    return False
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        self._mean(domains, position)
        keys = self._keys.data
        order = self._order.data
        if self._side:  # the entries outside the tail need only stay outside
            edge = keys[order[self._count - 1]]
            for index in range(self._views.size):
                domains.because_at_most(self._views.data[index], max(keys[index], edge))
            return
        if payload < self._views.size:
            domains.because_at_most(self._result, domains.upper_before(self._result, position))
        for place in range(self._count):
            domains.because(self._views.data[order[place]], keys[order[place]])
