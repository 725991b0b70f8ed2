"""The root's search for one solution, for ever better ones, or for ones that differ."""

from __future__ import annotations

from collections.abc import Callable
from typing import final

from ncp_fzn.ir.keys import encode, greatest_tie
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.branch_and_bound import BranchAndBound, Objective
from ncp_fzn.search.cdcl import SearchParts


@final
class RootSearch(BranchAndBound):
    """Shows each solution to `visit`, which reads the engine and says whether to go on."""

    exclusions: list[list[tuple[int, int]]]  # the clauses that rule solutions out, for a checker
    on_publish: Callable[[], None] | None  # writes its limit, in terms of the objective
    _visit: Callable[[], bool]
    _distinct: IntVector  # without an objective: the views in which solutions must differ

    def __init__(
        self,
        parts: SearchParts,
        objective: Objective,
        distinct: list[int],
        visit: Callable[[], bool],
    ) -> None:
        BranchAndBound.__init__(self, parts, objective)
        self.exclusions = []
        self.on_publish = None
        self._visit = visit
        self._distinct = IntVector(distinct)

    def _reset(self) -> None:
        self._forget_incumbent()

    def _accept(self) -> bool:
        if not self._visit():
            return False
        if self.terms.size:
            self._improve_on(self._better_than(self.engine.lb[self.terms.data[0]]))
        else:
            self._exclude_solution()
        return True

    def _better_than(self, value: int) -> int:
        return (greatest_tie(value) if self.floating else value) + 1

    def publish(self) -> None:
        if self.on_publish is not None:
            self.on_publish()

    def synchronise(self) -> bool:
        """The root's last term is the one that the search optimises."""
        terms = self.bounds.terms
        if not (terms and self.terms.size):
            return False
        key: int = encode(terms[0] if self.floating else terms[len(terms) - 1])
        bound: int = self._better_than(-key if self.sign else key)
        if bound <= self._bound:
            return False
        self._bound = bound
        # It holds in every piece. As a fact, it stays out of the nogoods.
        self._backtrack(0)
        self.engine.add_clause([(self.terms.data[0], bound)])
        self._assume()
        return True

    def _exclude_solution(self) -> None:
        lb = self.engine.lb
        clause = []
        for index in range(self._distinct.size):
            view = self._distinct.data[index]
            clause += [(view, lb[view] + 1), (view ^ 1, 1 - lb[view])]
        self._backtrack(0)
        self.engine.add_clause(clause)
        if self.engine.observer is not None:
            self.exclusions.append(clause)
        self._assume()

    def _conclude(self) -> None:
        if self.exhausted and self.cube is None:
            self.bounds.close()
