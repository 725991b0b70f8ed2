"""Solves a level that has no inner levels, for one input after another."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Number, Ratio
from ncp_fzn.ir.operations import compute_all
from ncp_fzn.limits import CONTINUOUS_GAP, LARGEST_LP_VALUE, TOLERANCE
from ncp_fzn.linear.evaluation import Best, Steps, is_met, nearest_value
from ncp_fzn.linear.gap import FLOAT_COST
from ncp_fzn.linear.highs import Program
from ncp_fzn.linear.level_form import LevelForm
from ncp_fzn.linear.relaxation import Relaxation

_WHOLE_STEP = 0.99


class LevelProgram:
    def __init__(
        self, level: Level, form: LevelForm, counters: Counter[str], shares_core: bool
    ) -> None:
        self._level = level
        self._form = form
        self._relaxation = Relaxation(form)
        self._counters = counters
        self._shares_core = shares_core
        self._running: tuple[Program, float] | None = None  # with the scale of its costs
        # The least difference between two values of the term, if it has one.
        term = form.term
        self._unit = 1 / term.divisor if isinstance(term, Ratio) else 0.0 if term.floating else 1.0

    def solve(self, inputs: Sequence[Number]) -> Steps[Best | None]:
        """None if HiGHS's answer does not stand up to checking."""
        relaxation, self._running = self._relaxation, None
        given: dict[Node, Number] = dict(zip(self._level.body.inputs, inputs, strict=True))
        if not relaxation.has_fixed_costs:
            relaxation.price(given)
        point = [float(given[node]) for node in self._form.input_columns]
        self._counters["highsRuns"] += 1
        status = relaxation.solve(point, point)
        # The relaxation often settles it, and then with a bound that we have computed ourselves.
        if status == "infeasible" and (cut := relaxation.feasibility_cut()) and cut.at(point) > 0:
            return [], []
        if status == "optimal" and (cut := relaxation.optimality_cut()):
            best = self._checked(relaxation.solution(), given, cut.at(point))
            if best is not None:
                return best
        if self._level.continuous:  # only LinearSearch takes the care that it needs
            return None
        scale = 1 / (self._unit or max(np.abs(relaxation.costs).max(initial=0), 1e-9) / FLOAT_COST)
        program = Program(relaxation.matrix, scale * relaxation.costs, integral=True)
        program.set_bounds(relaxation.inputs, np.array(point), np.array(point))
        program.set_options(mip_abs_gap=_WHOLE_STEP**2 if self._unit else 0.0)
        program.expect_many_solves()
        self._running = program, scale
        status = yield from program.steps(self._shares_core)
        best = ([], []) if status == "infeasible" else None
        if status == "optimal":
            best = self._checked(
                program.solution(), given, program.final_bound() / scale + relaxation.offset
            )
        self._counters["highsProofs"] += best is not None
        return best

    def bound(self) -> float | None:
        """On the term, in the run under way."""
        if self._running is None or not math.isfinite(self._running[0].bound):
            return None
        program, scale = self._running
        return float(self._form.sign * (program.bound / scale + self._relaxation.offset))

    def _checked(
        self, columns: Sequence[float], given: dict[Node, Number], bound: float
    ) -> Best | None:
        """The entry nearest to these columns, if it is one and the bound leaves no better."""
        level, form = self._level, self._form
        values, found = dict(given), []
        for local, column in zip(level.body.locals, form.locals, strict=True):
            values[local] = value = nearest_value(local, column.at(columns))
            found.append(value)
            if not any(low <= value <= high for low, high in local.domain):
                return None
        compute_all(level.nodes, values)
        term = values.get(form.term, 0)
        slack = max(_WHOLE_STEP * self._unit, TOLERANCE * abs(term) if form.term.floating else 0.0)
        if form.term.continuous:
            slack = CONTINUOUS_GAP * max(abs(term), 1.0)
        exact = form.term.floating or abs(term) <= LARGEST_LP_VALUE
        if exact and is_met(level.goal, values) and form.sign * term - bound <= slack:
            return [term], found
        return None
