"""Solves a problem through its linear form. HiGHS proposes, and exact evaluation decides."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence

from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.limits import LARGEST_LP_VALUE, TOLERANCE
from ncp_fzn.linear.benders import Benders
from ncp_fzn.linear.cuts import SolutionCuts
from ncp_fzn.linear.evaluation import Evaluation, Oracle, Steps
from ncp_fzn.linear.formulation import Formulation
from ncp_fzn.linear.highs import Matrix, Program, Status
from ncp_fzn.linear.model import INFINITY
from ncp_fzn.tuning import CHECKING_SHARE, MOST_NO_GOODS, STALLED_LP_ROUNDS, STALLING_GAIN

_FLOAT_COST = 1e4  # the largest cost of a float objective, so that HiGHS's 1e-6 is far below 1e-9
_WHOLE_STEP = 1 - 1e-3  # between two values of an int objective, less a margin for rounding


class LinearSearch:
    """Costs are to be minimised. They are the formulation's `measure`, negated for a maximum."""

    def __init__(
        self,
        formulation: Formulation,
        oracle: Oracle,
        counters: Counter[str],
        on_solution: Callable[[Evaluation], None],
        shares_core: bool,
    ) -> None:
        self.best: Number = INFINITY
        self.bound = -INFINITY
        self._formulation = formulation
        self._master = master = formulation.master
        self._oracle = oracle
        self._counters = counters
        self._on_solution = on_solution
        self._shares_core = shares_core
        self._benders = Benders(master, formulation.forms, counters)
        self._solution_cuts = SolutionCuts(master, counters)
        measure = formulation.measure
        self._whole = measure is None or not measure.floating
        largest = max(map(abs, formulation.cost.terms.values()), default=1.0)
        self._scale = 1.0 if self._whole else _FLOAT_COST / largest
        self._considered: set[tuple[Number, ...]] = set()
        self._no_goods = 0
        self._checking_seconds = 0.0
        counters["dualisedLevels"] += master.dual_count

    def offer(self, objective: Number) -> None:
        """Be told of a solution that was found in another way."""
        goal = self._formulation.objective
        if goal is not self._formulation.measure:
            objective *= goal.divisor  # type: ignore[union-attr]
            objective = round(objective) if abs(objective) < LARGEST_LP_VALUE else objective
        self.best = min(self.best, self._formulation.sign * objective)

    def objective_bound(self) -> Number | None:
        goal = self._formulation.objective
        if goal is None or abs(self.bound) == INFINITY:
            return None
        cost = min(
            math.ceil(self.bound - (1 - _WHOLE_STEP)) if self._whole else self.bound, self.best
        )
        return (
            self._formulation.sign * cost / getattr(goal, "divisor", 1)
            if goal.floating
            else self._formulation.sign * cost
        )

    def gap(self) -> float:
        return float(self.best - self.bound)

    def _cutoff(self) -> float:
        """Any better solution costs at most this."""
        if self.best == INFINITY:
            return INFINITY
        goal = self._formulation.objective
        relative = TOLERANCE * abs(self.best) if goal is not None and goal.floating else 0.0
        return float(self.best - max(relative, _WHOLE_STEP if self._whole else 1e-6 / self._scale))

    def _is_proved(self) -> bool:
        return self.bound >= self._cutoff()

    def steps(self) -> Steps[bool]:
        """Whether it has proved that no better solution exists. If not, it has given up."""
        started, master = time.process_time(), self._master
        yield from self._benders.admit()
        if master.decomposed:
            yield from self._cut_relaxation()
        checked_rows = len(master.model.rows)
        while not self._is_proved():
            if master.opaque or not master.model.is_well_scaled(checked_rows, cuts=True):
                return False
            checked_rows = len(master.model.rows)
            program = self._program(integral=True)
            status = yield from self._run(program, started)
            if status == "infeasible":
                self.bound = self._cutoff()
            elif status == "optimal":
                self._raise_bound(program.final_bound())
                values = program.solution()
                if not self._is_proved():
                    yield from self._consider(values, last=True)
                if len(master.model.rows) == checked_rows and not (
                    self._is_proved() or self._exclude(values)
                ):
                    return False
            elif not self._is_proved():
                return False
            yield from self._benders.admit()
        # Past this size, HiGHS cannot tell an int from its neighbour.
        goal = self._formulation.objective
        if goal is not None and not goal.floating and LARGEST_LP_VALUE < abs(self.best) < INFINITY:
            return False
        self._counters["highsProofs"] += 1
        return True

    def _program(self, integral: bool) -> Program:
        self._counters["highsRuns"] += 1
        cost, matrix = self._formulation.cost, Matrix(self._master.model)
        program = Program(matrix, self._scale * matrix.dense(cost), integral)
        if integral:
            program.set_options(mip_abs_gap=_WHOLE_STEP * 0.99 if self._whole else 0.0)
            if self.best < INFINITY and matrix.integer.any():
                program.set_options(objective_bound=(self._cutoff() - cost.constant) * self._scale)
            if self._master.decomposed or self._master.opposed:
                program.expect_many_solves()
        return program

    def _raise_bound(self, scaled: float) -> None:
        """With a cutoff, HiGHS's bound holds only for the solutions that beat it."""
        bound = scaled / self._scale + self._formulation.cost.constant
        self.bound = max(self.bound, min(bound, self._cutoff()))

    def _run(self, program: Program, started: float) -> Steps[Status]:
        """Solve the master. On the way, check the solutions that there is time for."""
        lazy = bool(self._master.opposed)
        steps = program.steps(self._shares_core)
        try:
            while not self._is_proved():
                try:
                    next(steps)
                except StopIteration as end:
                    status: Status = end.value
                    break
                self._raise_bound(program.bound)
                affordable = self._checking_seconds <= CHECKING_SHARE * (
                    time.process_time() - started
                )
                if program.solutions and (affordable or self.best == INFINITY):
                    yield from self._consider(program.solutions.pop(), last=False)
                    if not lazy:
                        program.solutions.clear()
                yield
            else:
                return "unknown"
        finally:
            steps.close()
        while lazy and len(program.solutions) > 1:  # each may show a cut that saves a whole solve
            yield from self._consider(program.solutions.popleft(), last=False)
        return status

    def _cut_relaxation(self) -> Steps[None]:
        """Benders cuts are far cheaper to find while the master is only a linear program."""
        stalled = 0
        while stalled < STALLED_LP_ROUNDS:
            program = self._program(integral=False)
            if (yield from program.steps(self._shares_core)) != "optimal":
                return
            before = self.bound
            self._raise_bound(program.final_bound())
            stalled = 0 if self.bound - before > STALLING_GAIN * abs(self.bound) else stalled + 1
            if self._is_proved() or not (yield from self._benders.cut_off(program.solution())):
                return

    def _assignment(self, values: Sequence[float]) -> dict[Node, Number]:
        assignment: dict[Node, Number] = {}
        for variable in self._master.variables:
            column = self._master.values[variable]
            if max(column.terms, default=0) < len(values):  # it is not newer than the solution
                value = column.at(values)
                assignment[variable] = min(
                    max(value if variable.floating else round(value), variable.lower),
                    variable.upper,
                )
        return assignment

    def _consider(self, values: Sequence[float], last: bool) -> Steps[None]:
        """Find a whole point's true cost, and cut it off if the master is wrong about it."""
        started, formulation, master = time.process_time(), self._formulation, self._master
        evaluation = Evaluation(
            self._oracle, formulation.opener.originals, self._assignment(values)
        )
        is_cut = False
        if master.decomposed and self._benders.knows(values):
            is_cut = yield from self._benders.cut_off(values)
            if not is_cut or self.best == INFINITY:
                yield from self._benders.cut_exactly(values, evaluation, self._oracle)
                is_cut = False
        if master.opposed:
            yield from self._solution_cuts.cut_off(values, evaluation, self._oracle)
        point = tuple(evaluation.values[variable] for variable in formulation.variables)
        if not is_cut and point not in self._considered:
            self._considered.add(point)
            yield from self._check(evaluation)
        self._checking_seconds += time.process_time() - started

    def _check(self, evaluation: Evaluation) -> Steps[None]:
        formulation = self._formulation
        for variable in formulation.variables:
            if not any(low <= evaluation.values[variable] <= high for low, high in variable.domain):
                return
        for condition in formulation.conditions:
            if not (yield from evaluation.of([condition]))[0]:
                return
        cost = 0
        if formulation.measure is not None:
            cost = formulation.sign * (yield from evaluation.of([formulation.measure]))[0]
        if cost <= self._cutoff():
            yield from evaluation.of(formulation.valued)
            self.best = cost
            if formulation.measure is None:
                self.bound = INFINITY
            self._on_solution(evaluation)

    def _exclude(self, values: Sequence[float]) -> bool:
        """Rule out a checked point that no cut separates, as at the edge of a strict comparison."""
        self._no_goods += 1
        builder, assignment = self._master.builder, self._assignment(values)
        variables = self._formulation.variables
        if self._no_goods > MOST_NO_GOODS or any(variable.floating for variable in variables):
            return False
        below = [builder.at_most(variable, assignment[variable] - 1) for variable in variables]
        above = [builder.at_least(variable, assignment[variable] + 1) for variable in variables]
        self._master.require(builder.disjunction([*below, *above]))
        self._master.finish()
        return True
