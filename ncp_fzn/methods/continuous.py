"""A level with continuous locals, which only its linear form can solve."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ncp_fzn.ir.keys import decode
from ncp_fzn.ir.level import Level
from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.methods.racing_search import adopt_best
from ncp_fzn.rewrites.problem import Fate
from ncp_fzn.search.level_solver import PAUSED, LevelSolver

if TYPE_CHECKING:
    from ncp_fzn.linear.evaluation import Best, Steps


class ContinuousSolver(LevelSolver):
    def __init__(self, context: Context, level: Level) -> None:
        from ncp_fzn.methods.linear_level import LinearLevel  # few runs get here

        super().__init__(level, context.shared)
        self._own_level = level
        self._linear = LinearLevel(context, level)
        self._steps: Steps[Best] | None = None

    def start(self) -> None:
        keys = self.point.to_list()[::2]
        self._steps = self._linear.solve(list(map(decode, self._own_level.body.inputs, keys)))

    def resume(self) -> int:
        assert self._steps is not None
        try:
            next(self._steps)
        except StopIteration as end:
            return adopt_best(self, self._own_level, *end.value)
        return PAUSED

    def abandon(self) -> None:
        if self._steps is not None:
            self._steps.close()


def _plan(context: Context, request: Request) -> Plan | None:
    level = request.level
    if not level.continuous:
        return None
    fate = Fate("solved by HiGHS", "it has continuous locals")
    return Plan(fate, level.calls, lambda: ContinuousSolver(context, level))


METHOD = Method(_plan, ("valueCuts", "vertexRuns"), gives_witness=True)
