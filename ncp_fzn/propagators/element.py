"""Element and if-then-else: a result that equals the selected one of several views."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.native.vector import IntVector


@final
class Element(Propagator):
    """selector[i] -> result = views[i], on bounds. Other constraints make one selector true."""

    _selectors: IntVector  # atoms
    _views: IntVector
    _result: int

    def __init__(self, selectors: list[tuple[int, int]], views: list[int], result: int) -> None:
        watched = both_bounds([*views, result, *[view for view, _ in selectors]])
        Propagator.__init__(self, watched, len(views) > 8)
        self._selectors = IntVector([word for atom in selectors for word in atom])
        self._views = IntVector(views)
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        lb = domains.lb
        selectors = self._selectors.data
        result = self._result
        least = -lb[result ^ 1] + 1
        least_negated = -lb[result] + 1
        for index in range(self._views.size):
            selector = selectors[2 * index]
            threshold = selectors[2 * index + 1]
            if -lb[selector ^ 1] < threshold:
                continue
            view = self._views.data[index]
            if lb[selector] >= threshold:
                return self._equate(domains, index)
            if lb[view] > -lb[result ^ 1]:
                domains.because(view, 1 - lb[result ^ 1])
                domains.because(result ^ 1, lb[result ^ 1])
            elif lb[view ^ 1] > -lb[result]:
                domains.because(view ^ 1, 1 - lb[result])
                domains.because(result, lb[result])
            else:
                least = min(least, lb[view])
                least_negated = min(least_negated, lb[view ^ 1])
                continue
            if not domains.infer(selector ^ 1, 1 - threshold):
                return False
        if least > lb[result] and not domains.infer_lazily(result, least, self.number, 0):
            return False
        return least_negated <= lb[result ^ 1] or domains.infer_lazily(
            result ^ 1, least_negated, self.number, 1
        )

    def _equate(self, domains: Domains, index: int) -> bool:
        lb = domains.lb
        for side in range(2):
            view = self._views.data[index] ^ side
            result = self._result ^ side
            payload = 4 * index + 4 + side
            if lb[view] > lb[result]:
                if not domains.infer_lazily(result, lb[view], self.number, payload):
                    return False
            elif lb[result] > lb[view] and not domains.infer_lazily(
                view, lb[result], self.number, payload + 2
            ):
                return False
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        selectors = self._selectors.data
        side = payload & 1
        if payload >= 4:
            index = (payload >> 2) - 1
            domains.because(selectors[2 * index], selectors[2 * index + 1])
            domains.because(
                (self._result if payload & 2 else self._views.data[index]) ^ side, needed
            )
            return
        for index in range(self._views.size):
            view = self._views.data[index] ^ side
            if domains.root_lb[view] >= needed:
                continue
            rejected = selectors[2 * index] ^ 1
            threshold = 1 - selectors[2 * index + 1]
            if domains.lower_before(rejected, position) >= threshold:
                domains.because(rejected, threshold)
            else:
                domains.because(view, needed)
