"""Element and if-then-else: a result that equals the selected one of several views."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.atoms import Atoms, when_true
from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds, is_slow
from ncp_fzn.engine.views import negated, on_side
from ncp_fzn.native.primitives import inline
from ncp_fzn.native.vector import IntVector

# The rules. Each raises a lower bound, on either side.
_HULL: Final = 0  # the result's, to the least of the options that are left
_TO_RESULT: Final = 1  # the result's, to that of the selected option
_TO_OPTION: Final = 2  # the selected option's, to that of the result


@inline
def _payload(index: int, rule: int, side: int) -> int:
    return 8 * index + 2 * rule + side


@final
class Element(Propagator):
    """selector[i] -> result = views[i], on bounds. Other constraints make one selector true.

    An option whose bounds do not meet the result's is not selected.
    """

    _selectors: Atoms
    _views: IntVector
    _result: int

    def __init__(self, selectors: list[tuple[int, int]], views: list[int], result: int) -> None:
        watched = both_bounds([*views, result, *when_true(selectors)])
        Propagator.__init__(self, watched, is_slow(len(views)))
        self._selectors = Atoms(selectors)
        self._views = IntVector(views)
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        selectors = self._selectors
        result = self._result
        least = domains.upper(result) + 1
        most = domains.lower(result) - 1
        for index in range(self._views.size):
            if selectors.is_false(domains, index):
                continue
            if selectors.is_true(domains, index):
                return self._equate(domains, index)
            view = self._views.data[index]
            if domains.lower(view) > domains.upper(result):
                domains.because(view, domains.upper(result) + 1)
                domains.because_upper(result)
            elif domains.upper(view) < domains.lower(result):
                domains.because_at_most(view, domains.lower(result) - 1)
                domains.because_lower(result)
            else:
                least = min(least, domains.lower(view))
                most = max(most, domains.upper(view))
                continue
            if not selectors.infer_false(domains, index):
                return False
        if not domains.infer_lazily(result, least, self.number, _payload(0, _HULL, 0)):
            return False
        return domains.infer_lazily(negated(result), -most, self.number, _payload(0, _HULL, 1))

    def _equate(self, domains: Domains, index: int) -> bool:
        for side in range(2):
            view = on_side(self._views.data[index], side)
            result = on_side(self._result, side)
            if domains.lower(view) > domains.lower(result):
                payload = _payload(index, _TO_RESULT, side)
                if not domains.infer_lazily(result, domains.lower(view), self.number, payload):
                    return False
            elif domains.lower(result) > domains.lower(view):
                payload = _payload(index, _TO_OPTION, side)
                if not domains.infer_lazily(view, domains.lower(result), self.number, payload):
                    return False
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        selectors = self._selectors
        index, rule, side = payload >> 3, (payload >> 1) & 3, payload & 1
        if rule != _HULL:
            selectors.because_true(domains, index)
            source = self._views.data[index] if rule == _TO_RESULT else self._result
            domains.because(on_side(source, side), needed)
            return
        for index in range(self._views.size):
            view = on_side(self._views.data[index], side)
            if domains.is_true_at_root(view, needed):
                continue
            if selectors.was_false(domains, index, position):
                selectors.because_false(domains, index)
            else:
                domains.because(view, needed)
