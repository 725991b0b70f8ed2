"""Stands in for a search while workers solve it in pieces."""

from __future__ import annotations

import time

from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.parallel.call_tasks import CallTask, remember
from ncp_fzn.parallel.messages import RootCall, Subject, WholeRoot
from ncp_fzn.parallel.root_task import RootTask, Rows
from ncp_fzn.parallel.schedule import Schedule
from ncp_fzn.parallel.task import Task
from ncp_fzn.parallel.team import WAITING_SECONDS, Team
from ncp_fzn.search.driver import abandon
from ncp_fzn.search.level_solver import FINISHED, LevelSolver
from ncp_fzn.search.step_solver import StepSolver
from ncp_fzn.solving.run import Run
from ncp_fzn.tuning import OVERRUN, STEPS_PER_PAUSE

Settled = list[
    tuple[RootCall, tuple[int, ...]]
]  # the root's aggregators so far, with their results


class DividedSearch(StepSolver):
    """Its turns are spent waiting. The run also polls it between all other slices."""

    def __init__(self, run: Run, team: Team, task: Task, subject: Subject) -> None:
        super().__init__(task.search.level, run.pool.shared)
        self.bounds, self.result = task.search.bounds, task.search.result
        self.is_over = self.has_failed = False
        self._run, self._team, self._task = run, team, task
        self._schedule = Schedule(team, task, subject)
        self._leaves_a_core = False

    def poll(self, leaves_a_core: bool) -> None:
        self._leaves_a_core = leaves_a_core
        self._schedule.step(0.0, leaves_a_core and not self._run.options.dask_address)

    def _wait(self) -> Steps[None]:
        """Where the others have a core, it asks for few turns."""
        while not self._schedule.is_over():
            started, spare = time.monotonic(), self._leaves_a_core
            self._schedule.step(WAITING_SECONDS, spare and not self._run.options.dask_address)
            self._run.pool.charge.for_waiting(
                (time.monotonic() - started) * (OVERRUN if spare else 1)
            )
            yield
        self.is_over = True

    def conclude(self) -> int:
        return FINISHED

    def start(self) -> None:
        super().start()
        self.is_over = False

    def abandon(self) -> None:
        self.is_over = True
        super().abandon()


class DividedRoot(DividedSearch):
    """The root's search."""

    def __init__(self, run: Run, team: Team, printed: set[Rows], settled: Settled) -> None:
        super().__init__(run, team, RootTask(run, printed), WholeRoot(tuple(settled)))

    def steps(self) -> Steps[bool]:
        yield from self._wait()
        if self._schedule.error is not None:
            raise self._schedule.error
        if not self._task.decided:
            self.bounds.close()
        return True


class DividedCall(DividedSearch):
    """The search of the level that the root waits for. If a piece fails, it goes on undivided."""

    def __init__(
        self, run: Run, team: Team, task: CallTask, call: RootCall, settled: Settled
    ) -> None:
        super().__init__(run, team, task, call)
        self._call_task, self._call, self._settled = task, call, settled

    def steps(self) -> Steps[bool]:
        yield from self._wait()
        try:
            result = None if self._schedule.error else tuple(self._call_task.result())
        except IntegerOverflow:  # a part may overflow where the whole does not
            result = None
        if result is None:
            self.has_failed = True
            yield from self._search_alone()
        else:
            self._settled.append((self._call, result))
            remember(self._run, self._call, result)
        return True

    def _search_alone(self) -> Steps[None]:
        stack: list[LevelSolver] = [self._task.search]
        stack[0].begin(*self._call_task.window, None)
        try:
            while stack:
                self._run.pool.driver.advance(stack, 0, STEPS_PER_PAUSE)
                yield
        finally:
            abandon(stack)
