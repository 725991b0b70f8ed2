"""One run of the solver on a program."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ncp_fzn.errors import UnboundedObjective
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import SATURATED
from ncp_fzn.linear.master.refusal import Refusal
from ncp_fzn.methods.choose import check_names, solver_of
from ncp_fzn.methods.plan import RootRequest, Solution
from ncp_fzn.native.exact_sum import is_plain, show
from ncp_fzn.options import Listener, Options, Outcome, Statistics
from ncp_fzn.rewrites.problem import ROOT
from ncp_fzn.search.bounds import Bounds
from ncp_fzn.search.driver import FOREVER
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.root import Root
from ncp_fzn.solving.statistics import solver_statistics
from ncp_fzn.tuning import SECONDS_BETWEEN_INTERVALS

if TYPE_CHECKING:
    from ncp_fzn.solving.progress import Interval, Progress
    from ncp_fzn.solving.thresholds import Thresholds


class Found(NamedTuple):
    """A solution, as plain data."""

    rows: tuple[tuple[Number, ...], ...]  # for each output
    variables: list[Number]  # only in a model with aggregators
    terms: list[Number]  # the objective, and then what the search optimises in its place


class Run:
    """It reports each better solution of the root's methods, and what they prove."""

    def __init__(
        self, program: Program, options: Options, listener: Listener, single_use: bool = True
    ) -> None:
        check_names(options)
        self.program = program
        self.options = options
        self.listener = listener
        self.solutions = 0
        self.solution_values: dict[Node, Number] = {}  # the root's variables, at the last solution
        self.complete = False
        self.bounds = Bounds(1 if program.maximising else -1)
        self.pool = SolverPool(program.builder, options)
        self.root: Root | None = None  # the engine's search, once it is built
        self.on_solution = self.accept  # a worker takes them over
        self._single_use = single_use
        self._progress: Progress | None = None
        self._is_unbounded = self._has_described_form = self._has_enough = False
        self._started = time.monotonic()
        many = options.all_solutions or options.solution_limit > 1
        listing = many and not program.objective
        self.request = RootRequest(
            program, self._report, lambda: self.built_root().search, listing, self._describe_form
        )
        if program.is_continuous():
            self._warn_of_continuous_root()
        elif program.nested:
            self.pool.driver.watcher = self._watch
        with self.explaining():
            self.solver = solver_of(self.pool, self.request)
            self.solver.bounds = self.bounds
            self.solver.begin(0, 0, None)
        self.stack = [self.solver]

    def _warn_of_continuous_root(self) -> None:
        program = self.program
        if any(strategy.nodes for strategy in program.search) or program.warm_start:
            ignored = "search annotations are ignored, as the model has continuous variables."
            program.ignored_annotations.append(ignored)
        if self.request.is_listing:
            self.listener.warning("continuous solutions cannot be listed, so only one is printed.")

    @property
    def objective(self) -> Number | None:
        return None if self._is_unbounded else self.bounds.best()

    def built_root(self) -> Root:
        if self.root is None:
            self.root = Root(self.request, self.pool, self.bounds, self._single_use)
        return self.root

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            from ncp_fzn.solving.refusals import explained  # few runs get here

            if (refusal.cause, refusal.level) == ("unbounded", ROOT):
                raise UnboundedObjective from None
            raise explained(refusal, self.program) from None

    def solve(self) -> Outcome:
        self.pool.charge.restart()
        try:
            with self.explaining():
                self._search()
                self.complete = self.bounds.is_closed and self._bounds_were_harmless()
        except UnboundedObjective:
            self._is_unbounded = True
        if self.options.print_tree and not self._has_described_form:
            from ncp_fzn.solving.describe import unused_form

            self._describe_form(unused_form(self.request, self.options))
        return "unbounded" if self._is_unbounded else "complete" if self.complete else "incomplete"

    def _search(self) -> None:
        self.pool.driver.advance(self.stack, 0, FOREVER)

    def search_stack(self) -> list[LevelSolver]:
        """The root's search and the levels that it waits for. Empty if it is not under way."""
        stack = (
            self.stack
            if self.stack and not self.solver.running()
            else self.solver.splittable(False)
        )
        return stack if stack and self.root and stack[0] is self.root.search else []

    def progress(self) -> Progress:
        from ncp_fzn.solving.progress import Progress  # a short run does without it

        self._progress = self._progress or Progress(self.built_root())
        return self._progress

    def _watch(self) -> None:
        if not self.solutions and time.monotonic() > self._started + SECONDS_BETWEEN_INTERVALS:
            self.progress().look_if_due(self.search_stack())

    def intervals(self) -> list[Interval]:
        """What a run that has no solution yet has proved about its values."""
        unfinished = not (self.solutions or self.complete)
        return self._progress.intervals() if self._progress and unfinished else []

    @cached_property
    def _thresholds(self) -> Thresholds | None:
        if not any(node.continuous for row in self.program.outputs for node in row):
            return None
        from ncp_fzn.solving.thresholds import Thresholds  # few runs get here

        return Thresholds(self.program)

    def _report(self, value: Solution) -> bool:
        program = self.program
        shown = value if self._thresholds is None else self._thresholds.avoided(value)
        found = Found(
            tuple([tuple(map(shown, row)) for row in program.outputs]),
            list(map(shown, program.variables.values())) if program.nested else [],
            list(map(value, [program.objective, *program.optimised()]))
            if program.objective
            else [],
        )
        return self.on_solution(found)

    def accept(self, found: Found) -> bool:
        """Take a solution, unless there is a better one. Says whether more are wanted."""
        if self._has_enough or (found.terms and not self.bounds.offer(found.terms, [])):
            return not self._has_enough
        self.solutions += 1
        variables: Sequence[Node] = list(self.program.variables.values()) if found.variables else ()
        self.solution_values = dict(zip(variables, found.variables, strict=True))
        self.listener.solution(found.rows)
        if not found.terms:
            limit = self.options.solution_limit
            wants_more = self.solutions < limit if limit else self.options.all_solutions
            self._has_enough = self.program.is_continuous() or not wants_more
        return not self._has_enough

    def _bounds_were_harmless(self) -> bool:
        if self.program.unbounded is None:
            return True
        from ncp_fzn.frontend.unbounded import doubtful_variables

        names = doubtful_variables(self.program, self.objective)
        if names:
            self.listener.warning(
                f"the search was complete only within the bounds that NCP chose for {names[0]}"
                f"{' and others' if names[1:] else ''}, so nothing is proved. Declare a domain."
            )
        return not names

    def describe_tree(self) -> str:
        from ncp_fzn.solving.describe import describe_tree

        return describe_tree(self.request, self.options)

    def _describe_form(self, form: str) -> None:
        if self.options.print_tree and form:
            self.listener.comment(f"linear form: {form}")
        self._has_described_form = True

    def statistics(self) -> Statistics:
        figures = solver_statistics(self.pool, self.solver, self.program.nested)
        if self.objective is not None:
            figures["objective"] = self.objective
        if self.program.objective and not (self.program.unbounded or self._is_unbounded):
            self.solver.publish()
            if abs(limit := self.bounds.limit()) < SATURATED:
                figures["objectiveBound"] = limit
        for name in figures.keys() & {"objective", "objectiveBound"}:
            if type(value := figures[name]) is float and not is_plain(value):
                figures[name] = show(value)
        for interval in self.intervals()[:1]:
            figures |= interval.statistics()
        return figures
