"""The root's search for one solution, for ever better ones, or for ones that differ."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from ncp_fzn.engine.domains import NO_BOUND
from ncp_fzn.native.primitives import float_key, key_float
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.branch_and_bound import BranchAndBound

IMPROVEMENT: Final = 1e-9  # the tolerance of all float comparisons


@final
class RootSearch(BranchAndBound):
    """Shows each solution to `visit`, which reads the engine and says whether to go on."""

    visit: Callable[[], bool]
    floating: bool  # the objective is a float
    distinct: IntVector  # without an objective: the views in which solutions must differ
    exclusions: list[list[tuple[int, int]]]  # the clauses added for that, if a checker needs them

    def _start(self) -> None:
        self._stage = 0
        self._stride = 1
        self._probe = NO_BOUND
        self._probe_round = -1
        self._bound = NO_BOUND
        self.exclusions = []

    def _accept(self) -> bool:
        if not self.visit():
            return False
        if self.terms.size:
            self._improve_on(self._better_than(self.engine.lb[self.terms.data[0]]))
        else:
            self._exclude_solution()
        return True

    def _better_than(self, value: int) -> int:
        if self.floating:
            value = float_key(key_float(value) + IMPROVEMENT * abs(key_float(value)))
        return value + 1

    def improve_on(self, value: int) -> None:
        """While paused: look only for solutions whose term beats one that was found elsewhere."""
        if self._better_than(value) > self._bound and not self.exhausted:
            self._bound = self._better_than(value)
            self._assume()

    def _exclude_solution(self) -> None:
        lb = self.engine.lb
        clause = []
        for index in range(self.distinct.size):
            view = self.distinct.data[index]
            clause += [(view, lb[view] + 1), (view ^ 1, 1 - lb[view])]
        self._backtrack(0)
        self.engine.add_clause(clause)
        if self.engine.observer is not None:
            self.exclusions.append(clause)
        self._assume()

    def _conclude(self) -> None:
        """It has no result."""
