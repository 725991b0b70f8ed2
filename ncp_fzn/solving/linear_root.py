"""The root through its linear form, as a rival of its search."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.ir.program import Program
from ncp_fzn.linear.evaluation import Evaluation, Steps
from ncp_fzn.linear.formulation import Formulation
from ncp_fzn.linear.opening import TooLarge
from ncp_fzn.linear.refusal import Refusal
from ncp_fzn.methods.linear_level import first_share
from ncp_fzn.methods.race import Rival, gap_ratio
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.root import plain_root
from ncp_fzn.tuning import LEAST_LINEAR_SHARE

if TYPE_CHECKING:
    from ncp_fzn.linear.solve import LinearSearch


class LinearRoot:
    """`visit` is given each better solution, as a function from nodes to their values."""

    def __init__(
        self, program: Program, pool: SolverPool, visit: Callable[[Callable[[Node], Number]], None]
    ) -> None:
        self.search: LinearSearch | None = None
        self.formulation: Formulation | None = None
        self.obstacle: str | None = "it is too large"
        self._pool = pool
        self._visit = visit
        self._nested = program.nested
        self._oracle = pool.new_oracle()
        self._problem = plain_root(program)
        self._best: Number | None = None
        forced = pool.options.forced_linear_method
        try:
            formulation = Formulation(
                program.builder,
                self._problem,
                program.objective,
                program.maximising,
                self._oracle,
                forced,
                is_root=True,
            )
        except TooLarge:
            return
        self.formulation, self.obstacle = formulation, formulation.obstacle()

    def rival(
        self, engine_bound: Number | None = None, doubtful: bool = False
    ) -> Rival[bool] | None:
        if self.formulation is None or self.obstacle:
            return None
        forced = self._pool.options.forced_linear_method
        share = (
            LEAST_LINEAR_SHARE if doubtful and not forced else first_share(self.formulation, forced)
        )
        # Where levels have been replaced by rows, the engine has far more to do.
        least = share / 2 if self._nested else LEAST_LINEAR_SHARE
        steps = self._steps(self.formulation)
        return Rival(steps, share, lambda: self._gap(engine_bound), max(least, LEAST_LINEAR_SHARE))

    def _gap(self, engine_bound: Number | None) -> float:
        bound = self.search.gap.objective_bound() if self.search else None
        return gap_ratio(self._best, bound, engine_bound)

    def refusal(self) -> Refusal:
        return self.formulation.refusal(None) if self.formulation else Refusal("large", None)

    def offer(self, objective: Number) -> None:
        self._best = objective
        if self.search is not None:
            self.search.gap.offer(objective)

    def _steps(self, formulation: Formulation) -> Steps[bool | None]:
        from ncp_fzn.linear.solve import LinearSearch  # this loads HiGHS

        opened = dict(zip(self._problem.valued, formulation.valued, strict=True))

        def on_solution(evaluation: Evaluation) -> None:
            self._visit(lambda node: evaluation.values.get(opened.get(node, node), node.lower))

        pool = self._pool
        self.search = LinearSearch(
            formulation, self._oracle, pool.counters, on_solution, pool.options.workers == 1
        )
        if self._best is not None:
            self.search.gap.offer(self._best)
        try:
            return (yield from self.search.steps()) or None
        except TooLarge:
            return None
