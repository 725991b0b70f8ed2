"""What the linear solvers of a level and of the root share: their part of the time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Number
from ncp_fzn.linear.lp.gap import Gap
from ncp_fzn.linear.master.formulation import Formulation
from ncp_fzn.methods.charge import loading_seconds
from ncp_fzn.methods.plan import Context
from ncp_fzn.search.step_solver import StepSolver
from ncp_fzn.tuning import (
    CLOSING_GAP,
    FIRST_REVIEW_SECONDS,
    GREATEST_LINEAR_SHARE,
    LEAST_LINEAR_SHARE,
    NARROW_GAP,
    SECONDS_PER_LINEAR_NODE,
    WIDE_GAP,
)

if TYPE_CHECKING:
    from ncp_fzn.linear.solvers.master_search import LinearSearch


def first_share(formulation: Formulation) -> float:
    if formulation.is_weak():
        return LEAST_LINEAR_SHARE
    # The search generates the same constraints, and is often quicker at it.
    return 1.0 if formulation.master.opposed else GREATEST_LINEAR_SHARE


class LinearSolver(StepSolver):
    """Its share depends at first on how promising its form looks, and later on its gap."""

    def __init__(self, context: Context, level: Level | None, size: int) -> None:
        """`size` is the number of nodes that its form will take time for."""
        super().__init__(level, context.shared)
        self.context = context
        self.gap: Gap | None = None  # of the first term, once its program is being solved
        self._set_up_seconds = SECONDS_PER_LINEAR_NODE * size
        self._spent = 0
        self.set_share(1.0, 1.0, False)

    def set_share(self, share: float, greatest: float, is_nested: bool) -> None:
        """Where levels have been replaced by rows, the search has far more to do."""
        self._share = self._first_share = min(share, greatest)
        self._least = max(share / (share + 2) * is_nested, LEAST_LINEAR_SHARE)
        self._greatest = greatest
        self._next_review = self._spent + self.context.charge.work_for(FIRST_REVIEW_SECONDS)
        self._reviewed_at, self._last_gap = self._spent, math.nan
        self._first_limit = self.bounds.limit()

    def new_search(
        self, formulation: Formulation, on_solution: Callable[[Evaluation], None]
    ) -> LinearSearch:
        from ncp_fzn.linear.solvers.master_search import LinearSearch  # this loads HiGHS

        switched_off = self.context.options.without.split(",")
        return LinearSearch(formulation, self.context.counters, switched_off, on_solution)

    def resume(self) -> int:
        before = self.shared.work
        status = self.context.charge.for_step(super().resume)
        self._spent += self.shared.work - before
        return status

    def synchronise(self) -> bool:
        if self.gap is not None and self.bounds.terms:
            self.gap.offer(self.bounds.terms[0])
        return False

    def limit(self) -> Number | None:
        """That which it has proved itself."""
        return self.gap and self.gap.objective_bound()

    def publish(self) -> None:
        if (limit := self.limit()) is not None:
            if self.level is not None:  # a key means another number in the other type
                limit = float(limit) if self.level.floating else round(limit)
            self.bounds.prove_limit(limit, True)

    def share(self, spent: int, total: int) -> float:
        """It waits until its set-up, and loading HiGHS, are within its share."""
        loading = loading_seconds()
        seconds = max(
            (2 * loading + self._set_up_seconds) * (not self._spent), loading / self._share
        )
        if total < self.context.charge.work_for(seconds):
            return 0.0
        if self._spent >= self._next_review:
            self._next_review = 2 * self._spent - self._reviewed_at
            self._review()
        return self._share

    def plain_limit(self) -> Number:
        """That which the search has for free."""
        return self._first_limit

    def _review(self) -> None:
        """Each time that its work has doubled. Its gap is measured as a part of the search's."""
        best, limit = self.bounds.best(), self.limit()
        if best is None and self.level is not None:
            return  # nothing speaks for either
        gap = math.inf
        if best is not None and limit is not None:
            gap = abs(best - limit) / (abs(best - self.plain_limit()) or 1)
        if gap < NARROW_GAP and not self._last_gap < math.inf:
            self._share = self._greatest
        elif gap < CLOSING_GAP * self._last_gap < math.inf:
            self._share = min(max(4 * self._share, self._first_share), self._greatest)
        elif WIDE_GAP < gap < math.inf:
            self._share = min(self._share, self._least)
        elif not math.isnan(self._last_gap):
            self._share = max(
                self._share / (self._share / 1.5 + 1.7), min(self._share, self._least)
            )
        self._last_gap = gap
