"""A run that starts on one core, and divides whichever search turns out to take long.

The other members of its portfolios go on in the main process meanwhile.
"""

from __future__ import annotations

import copy
import os
import time
from functools import cached_property

from ncp_fzn.ir.program import Program
from ncp_fzn.options import Listener, Options, Statistics
from ncp_fzn.parallel.call_tasks import call_task, shape_of
from ncp_fzn.parallel.divided import DividedCall, DividedRoot, DividedSearch
from ncp_fzn.parallel.figures import with_workers
from ncp_fzn.parallel.jobs import JobTeam
from ncp_fzn.parallel.messages import Pool, RootCall
from ncp_fzn.parallel.root_task import Rows
from ncp_fzn.parallel.team import Team
from ncp_fzn.parallel.worker import steps_between_looks
from ncp_fzn.search.driver import abandon
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.solving.run import Found, Run
from ncp_fzn.tuning import SHARE_FOR_A_CORE

_ROOT_CHOICES_PER_WORKER = 4  # with fewer, the root's aggregators are divided instead


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(usable or 0, 2)


class ParallelRun(Run):
    """A run with `-p` or `--dask`."""

    def __init__(self, program: Program, options: Options, listener: Listener) -> None:
        options = copy.copy(options)
        if not options.dask_address:
            options.workers = min(options.workers, _cores())
            options.memory_limit_mb = max(options.memory_limit_mb // options.workers, 1)
        super().__init__(program, options, listener, single_use=False)
        self._split_after = options.split_after_ms / 1000
        self._printed: set[Rows] = set()
        self._settled: list[tuple[RootCall, tuple[int, ...]]] = []
        self._divided: DividedSearch | None = None
        self._alone = options.check_explanations  # the checker knows nothing of pieces
        self._root_since = self._call_since = time.monotonic()
        self._running_call: tuple[LevelSolver, int] | None = None
        self._whole_call: tuple[LevelSolver, int] | None = None  # one that cannot be divided
        if not self._alone:
            self.pool.team = JobTeam(self._team, program, self.pool.charge, self._split_after)

    @cached_property
    def _team(self) -> Team:
        pool: Pool
        if self.options.dask_address:
            from ncp_fzn.parallel.cluster import ClusterPool

            pool = ClusterPool(self, self.options.dask_address)
        else:
            from ncp_fzn.parallel.processes import ProcessPool

            pool = ProcessPool(self, self.options.workers)
        return Team(pool, self._split_after, max(self.options.workers, 2))

    def accept(self, found: Found) -> bool:
        if not found.terms:
            self._printed.add(found.rows)
        return super().accept(found)

    def _search(self) -> None:
        steps = steps_between_looks(self.options)
        self._root_since = time.monotonic()
        try:
            while self.stack:
                if self._divided is not None and not self._divided.is_over:
                    self._divided.poll(self._needs_a_core())
                elif not self._alone:
                    self._divide_if_due()
                self.pool.driver.advance(self.stack, 0, steps)
        finally:
            if "_team" in vars(self):
                self._team.pool.close()

    def _needs_a_core(self) -> bool:
        """Whether the members beside the divided search deserve one to themselves."""
        holders = [self.solver, *self.search_stack()[1:2]]
        return sum(solver.share_of_others() for solver in holders) >= SHARE_FOR_A_CORE

    def _divide_if_due(self) -> None:
        now, stack = time.monotonic(), self.search_stack()
        if self._divided is not None:
            self._alone, self._root_since, self._divided = self._divided.has_failed, now, None
        call = (stack[1], stack[1].runs) if len(stack) > 1 else None
        if call != self._running_call:
            self._running_call, self._call_since = call, now
        if not stack or self._alone or now - self._root_since < self._split_after:
            return
        root = self.built_root().search
        # Every piece of the root would need a call that comes before its first decision.
        if (call is None or root.engine.decision_level > 1) and self._root_branches():
            if not root.exhausted:
                self._put(stack, 0, DividedRoot(self, self._team, self._printed, self._settled))
        elif call not in (None, self._whole_call) and now - self._call_since >= self._split_after:
            self._divide_call(stack)

    def _root_branches(self) -> bool:
        root = self.built_root().search
        workers = (
            len(self._team.pool.workers()) if self.options.dask_address else self.options.workers
        )
        choices = 1
        for view in root.locals.to_list():
            choices *= 1 - root.engine.lower_at_root(view ^ 1) - root.engine.lower_at_root(view)
            if choices >= _ROOT_CHOICES_PER_WORKER * workers:
                return True
        return False

    def _divide_call(self, stack: list[LevelSolver]) -> None:
        """That of the aggregator which the root waits for, once its search is under way."""
        root, solver = self.built_root().search, stack[1]
        own = solver.splittable(not self._split_after) if solver.running() else stack
        if own is None:
            return
        site = root.subcalls.waiting_site
        inputs = tuple(solver.point.to_list()[::2])
        call = RootCall(site, inputs, shape_of(root.circuit.sites[site].call.level))
        task = call_task(self, call)
        if task is None:
            self._whole_call = self._running_call
            return
        task.take_over((solver.window_low, solver.window_high))
        is_watched = not (self.solutions or self.program.is_continuous())
        task.on_progress = self.progress().note if is_watched else None
        divided = DividedCall(self, self._team, task, call, self._settled)
        self._put(own, int(own is stack), divided)

    def _put(self, stack: list[LevelSolver], depth: int, divided: DividedSearch) -> None:
        abandon(stack, depth)
        stack.append(divided)
        divided.start()
        self._divided = divided

    def statistics(self) -> Statistics:
        figures = super().statistics()
        if "_team" not in vars(self) or not (self._team.figures or self.options.dask_address):
            return figures
        return with_workers(figures, self._team.figures.values()) | {
            "workers": len(self._team.figures),
            "pieces": self._team.finished_pieces,
            "lostWorkers": self._team.lost_workers,
        }
