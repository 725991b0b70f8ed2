"""A run that starts on one core, and splits whichever search turns out to take long."""

from __future__ import annotations

import copy
import os
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from ncp_fzn.direct.contest import Contest
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir.nodes import Node, Number, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.methods.race import Race, head_start, is_written_for_search
from ncp_fzn.options import Listener, Options, Statistics
from ncp_fzn.parallel.call_tasks import call_task, shape_of
from ncp_fzn.parallel.figures import with_workers
from ncp_fzn.parallel.messages import Call, Subject, WholeRoot
from ncp_fzn.parallel.root_task import RootTask, Rows, current_worth
from ncp_fzn.parallel.schedule import Schedule, Team, WorkerFailed
from ncp_fzn.parallel.task import Task
from ncp_fzn.parallel.worker import remember, steps_between_looks
from ncp_fzn.search.driver import FOREVER, abandon
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.search.portfolio import Portfolio
from ncp_fzn.solving.solve import Run
from ncp_fzn.tuning import PROMISING_SHARE

if TYPE_CHECKING:
    from ncp_fzn.parallel.messages import Pool

_ROOT_CHOICES_PER_WORKER = 4  # with fewer, the root's aggregators are split instead


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(usable or 0, 2)


class ParallelRun(Run):
    def __init__(self, program: Program, options: Options, listener: Listener) -> None:
        options = copy.copy(options)
        if not options.dask_address:
            options.workers = min(options.workers, _cores())
            options.memory_limit_mb = max(options.memory_limit_mb // options.workers, 1)
        super().__init__(program, options, listener, single_use=False)
        self._patience = options.split_after_ms / 1000
        self._team = self._form_team() if options.dask_address else None
        self._best: int | None = None
        self._printed: set[Rows] = set()
        self._settled: list[tuple[Call, tuple[int, ...]]] = []
        self._alone = options.check_explanations  # the checker knows nothing of pieces

    def _form_team(self) -> Team:
        pool: Pool
        if self.options.dask_address:
            from ncp_fzn.parallel.cluster import ClusterPool

            pool = ClusterPool(self, self.options.dask_address)
        else:
            from ncp_fzn.parallel.processes import ProcessPool

            pool = ProcessPool(self, self.options.workers)
        return Team(pool, self._patience)

    def _visit(self) -> bool:
        rows, variables, objective = self.read_solution(self.root.value)
        if objective is None:
            self._printed.add(tuple(map(tuple, rows)))
        else:
            self._best = current_worth(self)
        wanted = self.report(rows, variables, objective)
        self._offer_objective()
        return wanted

    def _search(self) -> bool:
        try:
            return self._search_and_split()
        except WorkerFailed as failure:
            raise failure.error from None
        finally:
            if self._team is not None:
                self._team.pool.close()

    def _search_and_split(self) -> bool:
        root, driver = self.root.search, self.pool.driver
        root.begin(0, 0, None)
        stack = self._stack = [root]
        if race := self._race_while_promising():
            return self.finish_race(race)
        steps = steps_between_looks(self.options)
        root_since = call_since = time.monotonic()
        running_call, whole_call = None, None
        while stack and not self._alone:
            now = time.monotonic()
            call = (stack[1], stack[1].runs) if len(stack) > 1 else None
            if call != running_call:
                running_call, call_since = call, now
            if now - root_since >= self._patience and not root.exhausted:
                # Every piece of the root would need a call that comes before its first decision.
                if (call is None or root.engine.decision_level > 1) and self._root_branches():
                    return self._split_root(stack)
                if call not in (None, whole_call) and now - call_since >= self._patience:
                    if self._split_call(stack):
                        root_since = time.monotonic()
                    else:
                        whole_call = stack[1], stack[1].runs
            driver.advance(stack, 0, steps)
        if stack:
            driver.advance(stack, 0, FOREVER)
        return root.exhausted

    def _race_while_promising(self) -> Race[bool] | None:
        """A good linear form gains far more than splitting does. Returns a race that has ended."""
        if not self.may_race() or not self.options.split_after_ms:
            return None
        nodes = reachable(self.program.roots())
        if head_start(nodes) is None or is_written_for_search(self.program, nodes):
            return None
        race = self.begin_race(time.process_time())
        while race and self._stack and not race.is_over and race.share > PROMISING_SHARE:
            self.take_turn(race)
        if race and self._stack and not race.outcome:
            race.abandon()
            return None
        return race

    def _improve_on(self, value: Callable[[Node], Number]) -> None:
        super()._improve_on(value)
        self._best = self.root.worth(value)

    def _root_branches(self) -> bool:
        root = self.root.search
        workers = self.options.workers
        if self.options.dask_address and self._team is not None:
            workers = len(self._team.pool.workers())
        choices = 1
        for view in root.locals.to_list():
            choices *= 1 - root.engine.lower_at_root(view ^ 1) - root.engine.lower_at_root(view)
            if choices >= _ROOT_CHOICES_PER_WORKER * workers:
                return True
        return False

    def _solve(self, task: Task, subject: Subject) -> None:
        self._team = self._team or self._form_team()
        Schedule(self._team, task, subject).run()

    def _split_root(self, stack: list[LevelSolver]) -> bool:
        abandon(stack)
        task = RootTask(self, self._best, self._printed)
        self._solve(task, WholeRoot(tuple(self._settled)))
        return not task.decided

    def _split_call(self, stack: list[LevelSolver]) -> bool:
        """Solve the aggregator that the root waits for. False if it is left on the stack."""
        root, solver = self.root.search, stack[1]
        if isinstance(solver, Contest) and not solver.is_worth_splitting():
            return False
        # A sweep is chosen only if it is short or far ahead, and pieces would each repeat it.
        if isinstance(solver, Portfolio) and self._patience and solver.is_first_in_the_running():
            return False
        site = root.subcalls.waiting_site
        point, window = solver.point.to_list(), (solver.window_low, solver.window_high)
        call = Call(site, tuple(point[::2]), shape_of(root.circuit.sites[site].call.level))
        task = call_task(self, call)
        if task is None:
            return False
        begun = not isinstance(solver, Contest) or bool(solver.running())
        abandon(stack, 1)
        task.take_over(window, begun)
        task.on_progress = None if self.solutions else self.progress().note
        try:
            self._solve(task, call)
            result = tuple(task.result())
        except (WorkerFailed, IntegerOverflow):  # a part may overflow where the whole does not
            self._alone = True
            solver.begin(*window, None)
            stack.append(solver)
            return False
        self._settled.append((call, result))
        root.receive(remember(self, call, result).result)
        return True

    def statistics(self) -> Statistics:
        team = self._team
        if team is None:
            return super().statistics()
        return with_workers(super().statistics(), team.figures.values()) | {
            "workers": len(team.figures),
            "pieces": team.finished_pieces,
            "lostWorkers": team.lost_workers,
        }
