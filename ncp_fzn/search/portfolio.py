"""Two ways of solving one level, of which the one that has been faster is used."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import final

from ncp_fzn.ir.aggregator import Range
from ncp_fzn.search.level_solver import FINISHED, PAUSED, Counters, Estimate, LevelSolver
from ncp_fzn.search.memo import Memo
from ncp_fzn.tuning import RACE_OVERRUN, SMALL_SWEEP_WORDS


@final
class Runner:
    solver: LevelSolver
    spent: int  # work, in this run
    seconds: float  # in this run; two methods' units of work can be far apart
    running: bool
    finished: bool

    def __init__(self, solver: LevelSolver, memo: Memo) -> None:
        self.solver = solver
        solver.memo = memo
        self.spent = 0
        self.seconds = 0.0
        self.running = self.finished = False

    def begin(self, portfolio: LevelSolver) -> None:
        solver = self.solver
        solver.point.assign(portfolio.point, 0, portfolio.point.size)
        before = portfolio.shared.work
        solver.begin(portfolio.window_low, portfolio.window_high, None)
        self.spent = portfolio.shared.work - before
        self.running = True

    def advance(self) -> None:
        before = self.solver.shared.work
        started: float = time.perf_counter()
        if self.solver.resume() == FINISHED:
            self.running = False
            self.finished = True
        self.spent += self.solver.shared.work - before
        self.seconds += time.perf_counter() - started

    def stop(self) -> None:
        if self.running:
            self.solver.abandon()
        self.running = self.finished = False
        self.spent = 0
        self.seconds = 0.0


@final
class Portfolio(LevelSolver):
    """Neither solver may call a level, and their results must agree to the last bit.

    They race in runs 1, 2, 4, 8 and so on, and in any run that takes the leader unusually long.
    The first solver cannot forget in the middle of a run, so it then drops out.
    """

    _first: Runner
    _second: Runner | None
    _build_second: Callable[[], LevelSolver]
    _promise: Callable[[], float]  # the first's time in a race, as a part of the second's
    _head_start: int  # work that the first may do alone in any run
    _first_leads: bool
    _lead: int  # work that the leader may do alone in this run
    _usual_work: int  # the winner's, in the last race
    _next_race: int
    _proved: Range  # in this run, by a solver that has dropped out

    def __init__(
        self,
        first: LevelSolver,
        build_second: Callable[[], LevelSolver],
        head_start: int,
        promise: Callable[[], float],
    ) -> None:
        LevelSolver.__init__(self, first.level, first.shared)
        self._first = Runner(first, self.memo)
        self._second = None
        self._build_second = build_second
        self._promise = promise
        self._head_start = head_start
        self._first_leads = True
        self._lead = self._usual_work = 0
        self._next_race = 1
        self._proved = -math.inf, math.inf

    def _runner(self, first: bool) -> Runner:
        if first:
            return self._first
        if self._second is None:
            self._second = Runner(self._build_second(), self.memo)
        return self._second

    def second_solver(self) -> LevelSolver:
        """For a caller that takes the run over."""
        solver = self._runner(False).solver
        solver.window_low = self.window_low
        solver.window_high = self.window_high
        return solver

    def is_first_in_the_running(self) -> bool:
        return self._first_leads and self._first.running

    def start(self) -> None:
        self.abandon()
        self._proved = -math.inf, math.inf
        self._lead = RACE_OVERRUN * self._usual_work
        if self.runs >= self._next_race:
            self._next_race = 2 * self.runs
            self._lead = 0
        if self._first_leads:
            self._lead = max(self._lead, self._head_start)
        self._runner(self._first_leads).begin(self)

    def resume(self) -> int:
        leader: Runner = self._runner(self._first_leads)
        if leader.spent <= self._lead:
            if leader.running:
                leader.advance()
            return self._end(leader) if leader.finished and leader.spent <= self._lead else PAUSED
        rival: Runner = self._runner(not self._first_leads)
        if not (rival.running or rival.finished):
            rival.begin(self)
        first: Runner = self._first
        second: Runner = self._runner(False)
        share: float = 1.0 if first.finished or second.finished else self._promise()
        behind: Runner = first if first.seconds < share * second.seconds else second
        if behind.running:
            behind.advance()
            return PAUSED
        self._first_leads = behind is self._first
        self._usual_work = behind.spent
        return self._end(behind)

    def _end(self, winner: Runner) -> int:
        """The winner has put its result in the memo."""
        self.result.load(winner.solver.result.cells, 0)
        self.result.general = winner.solver.result.general
        self.abandon()
        return FINISHED

    def progress(self, estimate: Estimate | None) -> Range:
        low, high = self._proved
        runner: Runner | None
        for runner in (self._first, self._second):
            if runner is not None and runner.running:
                least, most = runner.solver.progress(None)
                low, high = max(low, least), min(high, most)
        return low, high

    def abandon(self) -> None:
        self._first.stop()
        if self._second is not None:
            self._second.stop()

    def statistics(self) -> Counters:
        figures = self._first.solver.statistics()
        if self._second is not None:
            for name, value in self._second.solver.statistics().items():
                figures[name] = figures.get(name, 0) + value
        figures["levelRuns"] = self.runs
        figures["memoHits"] = self.memo_hits
        return figures

    def words(self) -> int:
        words = self._first.solver.words()
        return words if self._second is None else words + self._second.solver.words()

    def forget(self) -> None:
        self.memo.clear()
        if self._second is not None:
            self._second.solver.forget()
        first = self._first
        if first.running and first.solver.words() <= SMALL_SWEEP_WORDS:
            return
        if first.running:
            self._proved = self.progress(None)
            first.stop()
            self._first_leads = False
            self._lead = 1 << 62
            second: Runner = self._runner(False)
            if not (second.running or second.finished):
                second.begin(self)
        first.solver.forget()
