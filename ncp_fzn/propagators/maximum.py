"""The maximum of views. Negated views give the minimum; float keys work as ints do."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import NO_BOUND, Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.native.vector import IntVector

# An inference's payload: its rule, under the index of the argument that it is about.
RAISED_RESULT: Final = 0
LOWERED_ARGUMENT: Final = 1
LOWERED_RESULT: Final = 2
RAISED_SUPPORT: Final = 3


@final
class Maximum(Propagator):
    """result = max(view + offset), on bounds. With one argument it is an equation."""

    _views: IntVector
    _offsets: IntVector
    _result: int

    def __init__(self, views: list[int], offsets: list[int], result: int) -> None:
        Propagator.__init__(self, both_bounds([*views, result]), False)
        variables = {view >> 1 for view in [*views, result]}
        self.idempotent = len(variables) == len(views) + 1
        self._views = IntVector(views)
        self._offsets = IntVector(offsets)
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        lb = domains.lb
        views = self._views.data
        offsets = self._offsets.data
        result = self._result
        highest = NO_BOUND
        runner_up = NO_BOUND
        leader = 0
        for index in range(self._views.size):
            view = views[index]
            lower = lb[view] + offsets[index]
            upper = offsets[index] - lb[view ^ 1]
            if lower > lb[result] and not domains.infer_lazily(
                result, lower, self.number, 4 * index + RAISED_RESULT
            ):
                return False
            if upper > -lb[result ^ 1]:
                upper = -lb[result ^ 1]
                payload = 4 * index + LOWERED_ARGUMENT
                if not domains.infer_lazily(view ^ 1, offsets[index] - upper, self.number, payload):
                    return False
            if upper > highest:
                runner_up = highest
                highest = upper
                leader = index
            elif upper > runner_up:
                runner_up = upper
        if -highest > lb[result ^ 1] and not domains.infer_lazily(
            result ^ 1, -highest, self.number, LOWERED_RESULT
        ):
            return False
        needed = lb[result] - offsets[leader]
        if runner_up >= lb[result] or lb[views[leader]] >= needed:
            return True
        return domains.infer_lazily(views[leader], needed, self.number, 4 * leader + RAISED_SUPPORT)

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        views = self._views.data
        offsets = self._offsets.data
        rule = payload & 3
        own = payload >> 2
        if rule == RAISED_RESULT:
            domains.because(views[own], needed - offsets[own])
        elif rule == LOWERED_ARGUMENT:
            domains.because(self._result ^ 1, needed - offsets[own])
        elif rule == LOWERED_RESULT:
            for index in range(self._views.size):
                domains.because(views[index] ^ 1, needed + offsets[index])
        else:
            least = needed + offsets[own]  # of the result; above what the others could reach
            for index in range(self._views.size):
                if index != own:
                    reach = offsets[index] - domains.lower_before(views[index] ^ 1, position)
                    least = max(least, reach + 1)
            domains.because(self._result, least)
            for index in range(self._views.size):
                if index != own:
                    domains.because(views[index] ^ 1, 1 - least + offsets[index])
