"""Solves a problem through its linear form. HiGHS proposes, and exact evaluation decides."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Collection

from ncp_fzn.errors import NcpError, UnboundedObjective
from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.cuts.separation import Separator
from ncp_fzn.linear.highs.binding import Status
from ncp_fzn.linear.highs.lp import LinearProgram
from ncp_fzn.linear.highs.matrix import Matrix
from ncp_fzn.linear.highs.mip import MixedIntegerProgram
from ncp_fzn.linear.lp.gap import Gap
from ncp_fzn.linear.lp.model import ZERO, Affine, LinearModel
from ncp_fzn.linear.master.formulation import Formulation
from ncp_fzn.linear.solvers.branching import Branching
from ncp_fzn.tuning import CHECKING_SHARE, STALLED_LP_ROUNDS, STALLING_GAIN

Program = MixedIntegerProgram | Branching

_FAR = 1e4  # times the best cost: where to look for the reason why a master is unbounded


class LinearSearch:
    """Solves the master problem and separates its solutions, until the gap is closed."""

    def __init__(
        self,
        formulation: Formulation,
        counters: Counter[str],
        switched_off: Collection[str],
        on_solution: Callable[[Evaluation], None],
    ) -> None:
        self.gap = Gap(
            formulation.objective,
            formulation.sign,
            formulation.master.values.has_continuous_variables,
        )
        self._formulation = formulation
        self._master = formulation.master
        self._counters = counters
        self._separator = Separator(formulation, self.gap, counters, switched_off, on_solution)
        self._started = time.process_time()
        counters["dualisedLevels"] += len(self._master.dualised)

    def steps(self) -> Steps[bool]:
        """Whether it has proved that no better solution exists. If not, it has given up.

        It may raise UnboundedObjective.
        """
        master, gap = self._master, self.gap
        if not (yield from self._complete_master()):
            return False
        if master.decomposed and any(master.model.integer):
            yield from self._cut_relaxation()
        while not gap.is_closed():
            rows, program = (
                len(master.model.rows),
                self._program(master.model, self._formulation.cost),
            )
            if program is None or self._formulation.obstacle():
                return False
            gap.least_term = program.least_term
            status = yield from self._run(program)
            if status == "infeasible":
                yield from self._rule_out_unbounded_levels()
                gap.close()
            elif status == "optimal":
                if not (yield from self._use_optimum(program, rows)):
                    return False
            elif status == "unbounded":
                if not (yield from self._bound_master(rows)):
                    return False
            elif not gap.is_closed():
                return False
            if not (yield from self._complete_master()):
                return False
        self._counters["highsProofs"] += 1
        return True

    def _complete_master(self) -> Steps[bool]:
        """Add the first rows for the calls that are new in it. Says whether that worked."""
        yield from self._separator.benders.admit()
        try:
            yield from self._master.fix_closed(self._separator.evaluation_at(()))
        except NcpError:  # no solution may need that call, so the search must decide
            return False
        return True

    def _program(self, model: LinearModel, cost: Affine) -> Program | None:
        """None if it is better left to the search."""
        self._counters["highsRuns"] += 1
        gap, master, matrix = self.gap, self._master, Matrix(model)
        objective = matrix.dense(cost), cost.constant
        if master.values.is_continuous or not matrix.integer.any():
            return Branching(matrix, objective, gap)
        program = MixedIntegerProgram(matrix, objective, gap.precision, master.is_lazy())
        return program if program.is_trusted() else None

    def _run(self, program: Program) -> Steps[Status]:
        """Solve the master. On the way, check the solutions that there is time for."""
        gap, separator, lazy = self.gap, self._separator, bool(self._master.opposed)
        steps = program.steps(gap.cutoff_for_highs())
        try:
            while not gap.is_closed():
                try:
                    next(steps)
                except StopIteration as end:
                    status: Status = end.value
                    break
                gap.raise_bound(program.bound)
                allowed = CHECKING_SHARE * (time.process_time() - self._started)
                if program.solutions and (separator.seconds <= allowed or gap.best == INFINITY):
                    values = program.solutions.pop()
                    if not lazy:
                        program.solutions.clear()
                    yield from separator.consider(values)
                yield
            else:
                return "unknown"
        finally:
            steps.close()
        while lazy and len(program.solutions) > 1:  # each may show a cut that saves a whole solve
            yield from separator.consider(program.solutions.popleft())
        return status

    def _use_optimum(self, program: Program, rows: int) -> Steps[bool]:
        """Whether it closed the gap, or changed the master."""
        gap, separator, values = self.gap, self._separator, program.solution()
        gap.raise_bound(program.bound)
        if not gap.is_closed() and not self._master.is_lazy():
            yield from separator.confirm(values)
        if not gap.is_closed():
            yield from separator.consider(values)
        if gap.is_closed() or len(self._master.model.rows) > rows:
            return True
        if gap.is_within_tolerance():
            gap.close()
        return gap.is_closed() or (yield from separator.exclude(values))

    def _any_point(self, model: LinearModel) -> Steps[tuple[Status, list[float]]]:
        program = self._program(model, ZERO)
        if program is None:
            return "unknown", []
        status = yield from program.steps(INFINITY)
        return status, program.solution() if status == "optimal" else []

    def _bound_master(self, rows: int) -> Steps[bool]:
        """For an unbounded master: look for cuts at any point, and then at a far one.

        Evaluating them also reports an inner level that is unbounded itself.
        """
        master, gap = self._master, self.gap
        for far in (False, True):
            model = master.model.without_rows(())
            if far:
                distance = _FAR * max(abs(gap.best), 1.0) if gap.best < INFINITY else _FAR
                model.row(self._formulation.cost, -INFINITY, min(gap.best, 0) - distance)
            status, values = yield from self._any_point(model)
            if status != "optimal":
                if status == "infeasible" and not far:
                    yield from self._rule_out_unbounded_levels()
                    gap.close()
                return gap.is_closed()
            before = gap.best
            yield from self._separator.consider(values)
            if len(master.model.rows) > rows:
                return True
        if (
            gap.best < before < INFINITY
            and not master.is_lazy()
            and not master.values.has_dropped_bounds
        ):
            raise UnboundedObjective
        return False

    def _rule_out_unbounded_levels(self) -> Steps[None]:
        """A level without a dual solution is unbounded, which must not pass for "no solution"."""
        master = self._master
        if self.gap.best == INFINITY and master.dual_rows:
            status, values = yield from self._any_point(master.model.without_rows(master.dual_rows))
            if status == "optimal":
                evaluation = self._separator.evaluation_at(values)
                yield from evaluation.of(master.dualised)

    def _cut_relaxation(self) -> Steps[None]:
        """Benders cuts are far cheaper to find while the master is only a linear program."""
        gap, cost, stalled = self.gap, self._formulation.cost, 0
        while stalled < STALLED_LP_ROUNDS:
            self._counters["highsRuns"] += 1
            matrix = Matrix(self._master.model)
            program = LinearProgram(matrix, matrix.dense(cost), cost.constant, warm=False)
            if (yield from program.solve()) != "optimal":
                return
            before, gap.least_term = gap.bound, program.costs.least_term
            gap.raise_bound(program.value())
            stalled = 0 if gap.bound - before > STALLING_GAIN * abs(gap.bound) else stalled + 1
            if gap.is_closed() or not (
                yield from self._separator.benders.cut_off(program.solution())
            ):
                return
