"""The maximum of views. Negated views give the minimum; float keys work as ints do."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.engine.views import negated, variable_of
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector

# The rules. An inference's payload is 4 * (the index of its argument) + its rule.
RAISED_RESULT: Final = 0  # the result is at least each argument
LOWERED_ARGUMENT: Final = 1  # each argument is at most the result
LOWERED_RESULT: Final = 2  # the result is at most the highest upper bound
RAISED_SUPPORT: Final = 3  # if only one argument can reach the result, it must


@final
class Maximum(Propagator):
    """result = max(view + offset), bounds consistent. With one argument it is an equation."""

    _views: IntVector
    _offsets: IntVector
    _result: int

    def __init__(self, views: list[int], offsets: list[int], result: int) -> None:
        Propagator.__init__(self, both_bounds([*views, result]), False)
        variables = {variable_of(view) for view in [*views, result]}
        self.idempotent = len(variables) == len(views) + 1
        self._views = IntVector(views)
        self._offsets = IntVector(offsets)
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        views = self._views.data
        offsets = self._offsets.data
        result = self._result
        highest = NO_BOUND
        runner_up = NO_BOUND
        leader = 0
        for index in range(self._views.size):
            view = views[index]
            lower = domains.lower(view) + offsets[index]
            upper = domains.upper(view) + offsets[index]
            if lower > domains.lower(result) and not domains.infer_lazily(
                result, lower, self.number, 4 * index + RAISED_RESULT
            ):
                return False
            if upper > domains.upper(result):
                upper = domains.upper(result)
                payload = 4 * index + LOWERED_ARGUMENT
                if not domains.infer_at_most_lazily(
                    view, upper - offsets[index], self.number, payload
                ):
                    return False
            if upper > highest:
                runner_up = highest
                highest = upper
                leader = index
            elif upper > runner_up:
                runner_up = upper
        if highest < domains.upper(result) and not domains.infer_at_most_lazily(
            result, highest, self.number, LOWERED_RESULT
        ):
            return False
        needed = domains.lower(result) - offsets[leader]
        if runner_up >= domains.lower(result) or domains.is_true(views[leader], needed):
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
            domains.because(negated(self._result), needed - offsets[own])
        elif rule == LOWERED_RESULT:
            for index in range(self._views.size):
                domains.because(negated(views[index]), needed + offsets[index])
        else:
            least = needed + offsets[own]  # of the result; above what the others could reach
            for index in range(self._views.size):
                if index != own:
                    reach = domains.upper_before(views[index], position) + offsets[index]
                    least = max(least, reach + 1)
            domains.because(self._result, least)
            for index in range(self._views.size):
                if index != own:
                    domains.because_at_most(views[index], least - 1 - offsets[index])
