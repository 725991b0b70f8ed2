"""Solves a level that has no inner levels, for one input after another."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ncp_fzn.evaluation.oracle import Best
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.evaluation.tolerance import computed, is_met, nearest_value
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Number, Ratio
from ncp_fzn.limits import LP_GAP
from ncp_fzn.linear.cuts.relaxation import Relaxation
from ncp_fzn.linear.highs.mip import MixedIntegerProgram
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.lp.gap import Precision


class LevelProgram:
    """A level's warm relaxation, and a mixed-integer program where that does not settle it."""

    def __init__(self, level: Level, form: LevelForm, counters: Counter[str]) -> None:
        self._level = level
        self._form = form
        self._relaxation = Relaxation(form)
        self._counters = counters
        self._running: MixedIntegerProgram | None = None
        self._cutoff = math.inf
        term, precision = form.term, Precision.of(form.term, level.continuous)
        divisor = term.divisor if isinstance(term, Ratio) else 1
        self._precision = precision._replace(step=precision.step / divisor)

    def solve(self, inputs: Sequence[Number], cutoff: float) -> Steps[Best | None]:
        """None if HiGHS's answer does not stand up to checking.

        It may give no entry where each costs more than the cutoff.
        """
        relaxation, self._running, self._cutoff = self._relaxation, None, cutoff
        given: dict[Node, Number] = dict(zip(self._level.body.inputs, inputs, strict=True))
        if not relaxation.has_fixed_costs:
            relaxation.price(given)
        point = [float(given[node]) for node in self._form.input_columns]
        self._counters["highsRuns"] += 1
        status = yield from relaxation.solve(point, point)
        if status == "infeasible":
            return [], []
        linear = relaxation.program
        if status == "optimal" and self._is_usable(columns := linear.solution()):
            bound = linear.value() - LP_GAP * linear.costs.size(linear.value())
            best = self._checked(columns, given, bound, linear.costs.least_term)
            if best is not None:
                return best
        if self._level.continuous:  # only LinearSearch takes the care that it needs
            return None
        return (yield from self._solve_whole(given, point, cutoff))

    def _is_usable(self, columns: list[float]) -> bool:
        """Continuous values may rest on an int's fraction, however small that is."""
        if not self._level.continuous:
            return True
        ints = np.array(columns)[self._relaxation.matrix.integer]
        return bool((ints == ints.round()).all())

    def _solve_whole(
        self, given: dict[Node, Number], point: list[float], cutoff: float
    ) -> Steps[Best | None]:
        relaxation, matrix = self._relaxation, self._relaxation.matrix
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        lower[relaxation.inputs] = upper[relaxation.inputs] = point
        objective = relaxation.costs, relaxation.offset
        program = MixedIntegerProgram(matrix.within(lower, upper), objective, self._precision, True)
        if not (program.is_trusted() and self._form.model.has_small_ints()):
            return None
        self._running = program
        status = yield from program.steps(
            cutoff + self._precision.noise(cutoff, program.least_term)
        )
        best: Best | None = ([], []) if status == "infeasible" else None
        if status == "optimal":  # it may lie above the cutoff, where HiGHS has not looked on
            bound = program.bound - self._precision.noise(program.bound, program.least_term)
            best = self._checked(program.solution(), given, bound, program.least_term)
            best = ([], []) if bound > cutoff else best
        self._counters["highsProofs"] += best is not None
        return best

    def bound(self) -> Number | None:
        """On the term, and of its type, in the run under way. HiGHS's holds below the cutoff."""
        running = self._running
        if running is None or not math.isfinite(running.bound):
            return None
        noise = self._precision.noise(running.bound, running.least_term)
        cost = min(float(running.bound) - noise, self._cutoff)
        return self._form.sign * (cost if self._form.term.floating else math.ceil(cost - 0.5))

    def _checked(
        self, columns: Sequence[float], given: dict[Node, Number], bound: float, least_term: float
    ) -> Best | None:
        """The entry nearest to these columns, if it is one and the bound leaves no better."""
        level, form, precision = self._level, self._form, self._precision
        values, found = dict(given), []
        for local, column in zip(level.body.locals, form.locals, strict=True):
            values[local] = value = nearest_value(local, column.at(columns))
            found.append(value)
            if not any(low <= value <= high for low, high in local.domain):
                return None
        for node in level.nodes:
            if node not in values:
                values[node] = computed(node, values)
        term = values.get(form.term, 0)
        excess = form.sign * term - bound
        if is_met(level.goal, values) and excess <= precision.least_gain(term, least_term):
            return [term], found
        return None
