"""Runs levels from an explicit stack, and keeps what they remember within the memory limit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.search.level_solver import CALLING, PAUSED, LevelSolver
from ncp_fzn.tuning import STEPS_PER_PAUSE

FOREVER: Final = 1 << 62  # steps
_STEPS_PER_MEMORY_CHECK: Final = 256  # plus one for each solver, as a check visits them all


@final
class Driver:
    """One for each run."""

    solvers: list[LevelSolver]  # all that exist
    watcher: Callable[[], None] | None  # is called now and then, between two steps
    _word_limit: int
    _steps: int
    _next_check: int

    def __init__(self, memory_limit_bytes: int) -> None:
        self.solvers = []
        self.watcher = None
        self._word_limit = memory_limit_bytes // 8
        self._steps = self._next_check = 0

    def run(self, top: LevelSolver) -> None:
        """Take a run that has begun to its end."""
        self.advance([top], 0, FOREVER)

    def advance(self, stack: list[LevelSolver], depth: int, steps: int) -> int:
        """Work on solvers that each called the next, until `depth` are left or `steps` are spent.

        A solver that is left has received the result of its finished callee. Gives the status of
        the last solver that ended, or PAUSED if the steps ran out first.
        """
        solver: LevelSolver = stack[len(stack) - 1]
        end: int = self._steps + steps  # a portfolio's members count too
        while self._steps < end:
            status = solver.resume()
            self._steps += STEPS_PER_PAUSE if status == PAUSED else 1
            if status == CALLING:
                solver = solver.callee
                stack.append(solver)
            elif status != PAUSED:
                callee: LevelSolver = stack.pop()
                if stack:
                    solver = stack[len(stack) - 1]
                    solver.receive(callee.result)
            poll_signals()
            if self._steps >= self._next_check:
                self._next_check = self._steps + _STEPS_PER_MEMORY_CHECK + len(self.solvers)
                self._limit_memory()
                if self.watcher is not None:
                    self.watcher()
            if len(stack) <= depth:
                return status
        return PAUSED

    def _limit_memory(self) -> None:
        """Over the limit, every level that holds more than half its share forgets."""
        words: int = 0
        solver: LevelSolver
        for solver in self.solvers:
            words += solver.words()
        if words > self._word_limit:
            for solver in self.solvers:
                if solver.words() * len(self.solvers) * 2 > self._word_limit:
                    solver.forget()


def abandon(stack: list[LevelSolver], depth: int = 0) -> None:
    """Drop the unfinished runs beyond `depth`."""
    while len(stack) > depth:
        stack.pop().abandon()
