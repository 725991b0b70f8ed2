"""A run whose root has continuous variables.

The root's linear form solves it. If some of its ints have no linear form, the engine searches the
ints as well, with the continuous variables as an inner level, and the two race.
"""

from __future__ import annotations

import time
from collections.abc import Callable

from ncp_fzn.errors import UnboundedObjective
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.linear.evaluation import Evaluation, Steps, completed
from ncp_fzn.linear.refusal import Refusal
from ncp_fzn.methods.race import Race
from ncp_fzn.rewrites.continuous_part import ContinuousPart
from ncp_fzn.solving.linear_root import LinearRoot
from ncp_fzn.solving.root import Root
from ncp_fzn.solving.solve import Run
from ncp_fzn.tuning import EVEN_LINEAR_SHARE


class ContinuousRun(Run):
    def _set_up(self, single_use: bool) -> None:
        self._part: ContinuousPart | None = None  # if the engine takes part
        self.pool.driver.watcher = None  # the engine has no outputs to bound
        if not self.options.linear:
            raise Refusal("flag", None)
        if any(strategy.nodes for strategy in self.program.search) or self.program.warm_start:
            ignored = "search annotations are ignored, as the model has continuous variables."
            self.program.ignored_annotations.append(ignored)
        if self.is_listing():
            self.listener.warning("continuous solutions cannot be listed, so only one is printed.")

    def _search(self) -> bool:
        self._linear = linear = LinearRoot(self.program, self.pool, self._visit_rivals)
        self._offers.append(linear.offer)
        rival = linear.rival()
        if rival is None or linear.formulation is None:
            raise linear.refusal()
        variables = self.program.variables.values()
        if linear.formulation.master.opaque and not all(v.floating or v.wide for v in variables):
            return self._race_the_engine(
                Race(rival._replace(share=EVEN_LINEAR_SHARE), time.process_time())
            )
        if not completed(rival.steps):
            raise linear.refusal()
        return self.program.objective is not None or not self.solutions

    def _race_the_engine(self, race: Race[bool]) -> bool:
        self._part = part = ContinuousPart(self.program)
        self._oracle = self.pool.new_oracle()
        self.root = Root(part.program, self.pool, self._visit)
        self.root.search.begin(0, 0, None)
        self._stack = [self.root.search]
        try:
            return self.finish_race(race)
        except Refusal as refusal:
            if refusal.level != part.level.number:
                raise
            if refusal.cause == "unbounded":
                raise UnboundedObjective from None
            raise Refusal(refusal.cause, None, refusal.detail, refusal.maybe_undefined) from None

    def _visit(self) -> bool:
        values = completed(self._whole_solution()).values
        self.report(*self.read_solution(values.__getitem__))
        self._offer_objective()
        return self.objective is not None

    def _whole_solution(self) -> Steps[Evaluation]:
        """The engine's ints, and the best continuous values for them."""
        part = self._part
        assert part is not None
        ints = part.program.variables.values()
        evaluation = Evaluation(self._oracle, {}, {node: self.root.value(node) for node in ints})
        inputs = yield from evaluation.of(part.arguments)
        answer = yield from self._oracle.solve(part.level, inputs, True)
        evaluation.values.update(zip(part.variables, answer.witness, strict=True))
        yield from evaluation.of(self.program.roots())
        return evaluation

    def _improve_on(self, value: Callable[[Node], Number]) -> None:
        if self._part is not None and self.objective is not None:
            best, goal = self.objective, self.root.program.objective
            super()._improve_on(value if goal is self.program.objective else lambda _: best)

    def _engine_bound(self) -> Number | None:
        return self.root.bound() if self._part is not None and self._stack else None
