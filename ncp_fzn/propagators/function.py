"""The fallback for any function: compute it once its arguments are fixed."""

from __future__ import annotations

from collections.abc import Callable
from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.engine.views import on_side, value_on_side
from ncp_fzn.native.vector import IntVector


@final
class FunctionPropagator(Propagator):
    """result = function(views). It never reasons from bounds, so they may be mere caps."""

    _views: IntVector
    _result: int
    _function: Callable[[list[int]], int]
    _unfixed: int  # the argument that was last seen unfixed

    def __init__(self, function: Callable[[list[int]], int], views: list[int], result: int) -> None:
        Propagator.__init__(self, both_bounds(views), True)
        self._views = IntVector(views)
        self._result = result
        self._function = function
        self._unfixed = 0

    def propagate(self, domains: Domains) -> bool:
        views = self._views.data
        for _ in range(self._views.size):
            if not domains.is_fixed(views[self._unfixed]):
                return True
            self._unfixed = (self._unfixed + 1) % self._views.size
        value: int = self._function(
            [domains.lower(views[index]) for index in range(self._views.size)]
        )
        for side in range(2):
            for index in range(self._views.size):
                domains.because_bounds(views[index])
            if not domains.infer(on_side(self._result, side), value_on_side(value, side)):
                return False
        return True
