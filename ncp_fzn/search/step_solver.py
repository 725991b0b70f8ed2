"""Makes a LevelSolver of a generator."""

from __future__ import annotations

from collections.abc import Generator

from ncp_fzn.ir.level import Level
from ncp_fzn.search.level_solver import GAVE_UP, PAUSED, LevelSolver, Shared


class StepSolver(LevelSolver):
    """A method that is written as one function, which yields whenever it may pause."""

    _steps: Generator[None, None, bool] | None

    def __init__(self, level: Level | None, shared: Shared) -> None:
        LevelSolver.__init__(self, level, shared)
        self._steps = None

    def steps(self) -> Generator[None, None, bool]:
        """One run. It gives True once `conclude` can finish it, and False to give up."""
        raise NotImplementedError

    def conclude(self) -> int:
        return self.conclude_from_bounds()

    def start(self) -> None:
        self.abandon()
        self._steps = self.steps()

    def resume(self) -> int:
        assert self._steps is not None
        self.shared.charge(1)
        try:
            next(self._steps)
        except StopIteration as end:
            return self.conclude() if end.value else GAVE_UP
        return PAUSED

    def abandon(self) -> None:
        if self._steps is not None:
            self._steps.close()
            self._steps = None
