"""The maximum of views. Negated views give the minimum; float keys work as ints do."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.engine.store import NO_BOUND, Store
from ncp_fzn.engine.vector import IntVector


@final
class Maximum(Propagator):
    """result = max(views), on bounds."""

    _views: IntVector
    _result: int

    def __init__(self, views: list[int], result: int) -> None:
        Propagator.__init__(self, both_bounds([*views, result]), False)
        self._views = IntVector(views)
        self._result = result

    def propagate(self, store: Store) -> bool:
        lb = store.lb
        views = self._views.data
        result = self._result
        size = self._views.size
        highest = NO_BOUND
        for index in range(size):
            view = views[index]
            if lb[view] > lb[result] and not store.infer_lazily(
                result, lb[view], self.number, 4 * index
            ):
                return False
            if lb[result ^ 1] > lb[view ^ 1] and not store.infer_lazily(
                view ^ 1, lb[result ^ 1], self.number, 1
            ):
                return False
            highest = max(highest, -lb[view ^ 1])
        if -highest > lb[result ^ 1] and not store.infer_lazily(
            result ^ 1, -highest, self.number, 2
        ):
            return False
        support = -1
        for index in range(size):
            if -lb[views[index] ^ 1] >= lb[result]:
                if support >= 0:
                    return True
                support = index
        if support < 0 or lb[views[support]] >= lb[result]:
            return True
        return store.infer_lazily(views[support], lb[result], self.number, 4 * support + 3)

    def explain(self, store: Store, payload: int, needed: int, position: int) -> None:
        views = self._views.data
        rule = payload & 3
        if rule == 0:
            store.because(views[payload >> 2], needed)
        elif rule == 1:
            store.because(self._result ^ 1, needed)
        elif rule == 2:
            for index in range(self._views.size):
                store.because(views[index] ^ 1, needed)
        else:
            for index in range(self._views.size):
                if index != payload >> 2:
                    needed = max(needed, 1 - store.lower_before(views[index] ^ 1, position))
            store.because(self._result, needed)
            for index in range(self._views.size):
                if index != payload >> 2:
                    store.because(views[index] ^ 1, 1 - needed)
