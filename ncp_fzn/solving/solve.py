"""One run of the solver on a program."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from ncp_fzn.errors import UnboundedObjective
from ncp_fzn.ir.nodes import Node, Number, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import SATURATED
from ncp_fzn.linear.refusal import Refusal
from ncp_fzn.methods.race import Race, Rival, head_start, is_written_for_search
from ncp_fzn.native.exact_sum import is_plain, show
from ncp_fzn.options import Listener, Options, Outcome, Statistics
from ncp_fzn.search.driver import FOREVER, abandon
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.root import Root
from ncp_fzn.solving.statistics import solver_statistics
from ncp_fzn.tuning import (
    CORE_HEAD_START_SECONDS,
    CORE_SHARE,
    DRIVER_STEPS_PER_TURN,
    HEAD_START_SECONDS,
    LEAST_LINEAR_SHARE,
    SECONDS_BETWEEN_INTERVALS,
)

if TYPE_CHECKING:
    from ncp_fzn.solving.linear_root import LinearRoot
    from ncp_fzn.solving.progress import Interval, Progress
    from ncp_fzn.solving.thresholds import Thresholds


class Run:
    def __init__(
        self, program: Program, options: Options, listener: Listener, single_use: bool = True
    ) -> None:
        self.program = program
        self.options = options
        self.listener = listener
        self.solutions = 0
        self.objective: Number | None = None
        self.solution_values: dict[Node, Number] = {}  # the root's variables, at the last solution
        self.complete = False
        self._stack: list[LevelSolver] = []
        self._linear: LinearRoot | None = None
        self._core_race: Race[None] | None = None
        self._offers: list[Callable[[Number], None]] = []  # each tells a rival of a solution
        self.pool = SolverPool(program.builder, options)
        self.on_solution: Callable[[], bool] = self._visit  # a worker takes them over
        self._progress: Progress | None = None
        self._started = time.monotonic()
        self.pool.driver.watcher = self._watch if program.nested else None
        with self.explaining():
            self._set_up(single_use)

    def _set_up(self, single_use: bool) -> None:
        self.root = Root(self.program, self.pool, lambda: self.on_solution(), single_use)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            from ncp_fzn.solving.refusals import explained  # few runs get here

            raise explained(refusal, self.program) from None

    def solve(self) -> Outcome:
        try:
            with self.explaining():
                self.complete = self._search() and self._bounds_were_harmless()
        except UnboundedObjective:
            self.objective = self._linear = None
            return "unbounded"
        return "complete" if self.complete else "incomplete"

    def _search(self) -> bool:
        """Whether the root ran out of solutions."""
        search = self.root.search
        search.begin(0, 0, None)
        self._stack = [search]
        started = time.process_time()
        forced = self.options.forced_linear_method not in (None, "levels")
        if self.program.nested and self.program.objective and self.options.learn and not forced:
            self._advance_until(started + CORE_HEAD_START_SECONDS * (not self.options.eager))
            self._begin_cores()
        if self.may_race() and (race := self.begin_race(started)):
            return self.finish_race(race)
        while self._stack:
            self._advance(DRIVER_STEPS_PER_TURN if self._core_race else FOREVER)
        return search.exhausted

    def _advance(self, steps: int) -> None:
        if self._core_race is not None and self._core_race.is_rivals_turn():
            self._core_race.step()
        else:
            self.pool.driver.advance(self._stack, 0, steps)

    def _begin_cores(self) -> None:
        """Let a search for cores share the root's time, if its objective suits that."""
        if not self._stack or self.options.check_explanations:
            return
        from ncp_fzn.solving.clues import find_clues  # short runs do without it

        def limit_to(objective: int) -> None:
            abandon(self._stack, 1)
            self.root.limit_to(objective)

        if clues := find_clues(self.program):
            from ncp_fzn.solving.cores import CoreSearch

            cores = CoreSearch(self.program, clues, self.pool, self._visit_rivals, limit_to)
            self._offers.append(cores.offer)
            self._offer_objective()
            rival = Rival(cores.steps(), 1.0 if self.options.eager else CORE_SHARE)
            self._core_race = Race(rival, time.process_time())

    def _advance_until(self, deadline: float) -> None:
        while self._stack and time.process_time() < deadline:
            self._advance(DRIVER_STEPS_PER_TURN)

    def is_listing(self) -> bool:
        many = self.options.all_solutions or self.options.solution_limit > 1
        return many and not self.program.objective

    def may_race(self) -> bool:
        """A linear form finds one solution or ever better ones, but cannot list them all."""
        options = self.options
        excluded = (
            self.is_listing()
            or options.check_explanations
            or options.forced_linear_method == "levels"
        )
        return options.linear and bool(self.program.variables) and not excluded

    def begin_race(self, started: float) -> Race[bool] | None:
        """After the engine's head start. None if it has finished, or has no rival."""
        forced = self.options.forced_linear_method is not None
        self._advance_until(started + HEAD_START_SECONDS * (not forced))
        nodes = reachable(self.program.roots()) if self._stack else []
        seconds = 0.0 if forced else head_start(nodes)
        if seconds is None:
            return None
        doubtful = is_written_for_search(self.program, nodes)
        self._advance_until(started + seconds / (2 * LEAST_LINEAR_SHARE if doubtful else 1))
        return self.linear_race(started, doubtful) if self._stack else None

    def linear_race(self, started: float, doubtful: bool) -> Race[bool] | None:
        from ncp_fzn.solving.linear_root import LinearRoot  # few runs get here

        self._linear = LinearRoot(self.program, self.pool, self._visit_rivals)
        self._offers.append(self._linear.offer)
        self._offer_objective()
        rival = self._linear.rival(self.root.bound(), doubtful)
        return rival and Race(rival, started)

    def take_turn(self, race: Race[bool]) -> None:
        if race.is_rivals_turn():
            race.step()
        else:
            self._advance(DRIVER_STEPS_PER_TURN)

    def finish_race(self, race: Race[bool]) -> bool:
        while self._stack and not race.outcome:
            self.take_turn(race)
        race.abandon()
        abandon(self._stack)
        if self.program.objective is None and self.solutions:
            return False
        return bool(race.outcome) or self.root.search.exhausted

    def progress(self) -> Progress:
        from ncp_fzn.solving.progress import Progress  # a short run does without it

        self._progress = self._progress or Progress(self.root)
        return self._progress

    def _watch(self, stack: list[LevelSolver]) -> None:
        if not self.solutions and time.monotonic() > self._started + SECONDS_BETWEEN_INTERVALS:
            # A contest between two methods has a stack of its own.
            self.progress().look_if_due(self._stack or stack)

    def intervals(self) -> list[Interval]:
        """What a run that has no solution yet has proved about its values."""
        unfinished = not (self.solutions or self.complete)
        return self._progress.intervals() if self._progress and unfinished else []

    def _visit(self) -> bool:
        wanted = self.report(*self.read_solution(self.root.value))
        self._offer_objective()
        return wanted

    def _offer_objective(self) -> None:
        for offer in self._offers if self.objective is not None else ():
            offer(self.objective)

    def _visit_rivals(self, value: Callable[[Node], Number]) -> None:
        self.report(*self.read_solution(value))
        if self.objective is not None:
            self._improve_on(value)
            self._offer_objective()

    def _improve_on(self, value: Callable[[Node], Number]) -> None:
        abandon(self._stack, 1)
        self.root.improve_on(value)

    @cached_property
    def _thresholds(self) -> Thresholds | None:
        if not any(node.continuous for row in self.program.outputs for node in row):
            return None
        from ncp_fzn.solving.thresholds import Thresholds  # few runs get here

        return Thresholds(self.program)

    def read_solution(
        self, value: Callable[[Node], Number]
    ) -> tuple[list[list[Number]], dict[Node, Number], Number | None]:
        """The arguments for `report`."""
        program = self.program
        if self._thresholds is not None:
            value = self._thresholds.avoided(value)
        return (
            [[value(node) for node in row] for row in program.outputs],
            {node: value(node) for node in program.variables.values()} if program.nested else {},
            value(program.objective) if program.objective else None,
        )

    def report(
        self, rows: list[list[Number]], variables: dict[Node, Number], objective: Number | None
    ) -> bool:
        """Take a solution, and say whether more are wanted."""
        self.solutions += 1
        self.solution_values, self.objective = variables, objective
        self.listener.solution(rows)
        if objective is not None:
            return True
        limit = self.options.solution_limit
        return self.solutions < limit if limit else self.options.all_solutions

    def _bounds_were_harmless(self) -> bool:
        if self.program.unbounded is None:
            return True
        from ncp_fzn.frontend.unbounded import doubtful_variables

        names = doubtful_variables(self.program, self.objective)
        if names:
            self.listener.warning(
                f"the search was complete only within the bounds that ncp chose for {names[0]}"
                f"{' and others' if names[1:] else ''}, so nothing is proved. Declare a domain."
            )
        return not names

    def describe_tree(self) -> str:
        from ncp_fzn.solving.describe import describe_tree

        return describe_tree(self.program, self.options)

    def _engine_bound(self) -> Number | None:
        return self.root.bound()

    def _bound(self) -> Number | None:
        search = self._linear and self._linear.search
        bounds = [self._engine_bound(), search.gap.objective_bound() if search else None]
        tightest = min if self.program.maximising else max
        finite = [b for b in bounds if b is not None and abs(b) < SATURATED]
        return tightest(finite, default=None)

    def statistics(self) -> Statistics:
        figures = solver_statistics(self.pool, self.program.nested)
        if self.objective is not None:
            figures["objective"] = self.objective
        bound = self.objective if self.complete else self._bound()
        if bound is not None and self.program.unbounded is None:
            best = max if self.program.maximising else min
            figures["objectiveBound"] = (
                bound if self.objective is None else best(bound, self.objective)
            )
        for name in figures.keys() & {"objective", "objectiveBound"}:
            if type(value := figures[name]) is float and not is_plain(value):
                figures[name] = show(value)
        for interval in self.intervals()[:1]:
            figures |= interval.statistics()
        return figures
