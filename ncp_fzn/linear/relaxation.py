"""An inner level's linear program, kept warm in HiGHS while its inputs change."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncp_fzn.ir.nodes import Node, Number, reachable
from ncp_fzn.ir.operations import compute_all
from ncp_fzn.linear.highs import Matrix, Program, Status, Vector
from ncp_fzn.linear.level_form import LevelForm

Point = Sequence[float] | Vector

_ROUNDING = 1e-12  # relative to the magnitude of the terms of a bound: more than their errors
_NO_COST = 1e-7  # HiGHS's tolerance on reduced costs, which matters for unbounded columns only


class Cut(NamedTuple):
    """For all inputs: the minimum is at least `constant + gradient . inputs`.

    For a cut that came from an infeasible program, 0 is, wherever there is a solution.
    """

    constant: float
    gradient: Vector  # in the order of LevelForm.input_columns

    def at(self, inputs: Point) -> float:
        return self.constant + float(self.gradient @ inputs)


class Relaxation:
    def __init__(self, form: LevelForm) -> None:
        self.form = form
        self.matrix = matrix = Matrix(form.model)
        self.inputs = np.array(list(form.input_columns.values()), dtype=np.int32)
        self._own = np.ones(len(matrix.lower), dtype=bool)
        self._own[self.inputs] = False
        self._coefficients = reachable(form.costs)
        self.costs, self.offset = np.zeros(len(matrix.lower)), 0.0
        self.has_fixed_costs = all(
            not node.arguments and node.lower == node.upper for node in form.costs
        )
        self._program = Program(matrix, self.costs, integral=False)
        self._program.set_options(presolve="off")  # it would discard the basis, and any ray
        if self.has_fixed_costs:
            self.price({})

    def price(self, inputs: dict[Node, Number]) -> None:
        """Set the costs for these values of the level's inputs."""
        values = compute_all(self._coefficients, dict(inputs))
        self.costs, self.offset = np.zeros(len(self.matrix.lower)), 0.0
        for node, cost in self.form.costs.items():
            self.offset += values[node] * cost.constant
            for column, coefficient in cost.terms.items():
                self.costs[column] += values[node] * coefficient
        self._program.set_costs(self.costs)

    def solve(self, lower: Point, upper: Point) -> Status:
        """With the input columns within these bounds."""
        self._program.set_bounds(
            self.inputs, np.array(lower, dtype=float), np.array(upper, dtype=float)
        )
        return self._program.solve()

    def solution(self) -> list[float]:
        return self._program.solution()

    def basic_variables(self) -> NDArray[np.int32]:
        return self._program.basic_variables()

    def optimality_cut(self) -> Cut | None:
        return self._cut(self._program.row_duals(), self.costs, self.offset)

    def feasibility_cut(self) -> Cut | None:
        ray = self._program.dual_ray()
        if ray is None or not ray.any():
            return None
        return self._cut(ray / np.abs(ray).max(), np.zeros(len(self.costs)), 0.0)

    def _cut(self, multipliers: Vector, costs: Vector, offset: float) -> Cut | None:
        """Weak duality holds for any multipliers, so the cut is safe however wrong HiGHS's are
        (Neumaier and Shcherbina 2004).
        """
        matrix = self.matrix
        sides = np.where(multipliers > 0, matrix.row_lower, matrix.row_upper)
        usable = np.isfinite(sides)
        multipliers, sides = np.where(usable, multipliers, 0.0), np.where(usable, sides, 0.0)
        paid = multipliers[matrix.rows] * matrix.values
        reduced = costs - np.bincount(matrix.columns, paid, len(costs))
        ends = np.where(reduced > 0, matrix.lower, matrix.upper)
        unbounded = ~np.isfinite(ends)
        if (
            unbounded
            & self._own
            & (np.abs(reduced) > _NO_COST * max(1.0, np.abs(costs).max(initial=0)))
        ).any():
            return None
        terms = np.concatenate(
            [multipliers * sides, (reduced * np.where(unbounded, 0.0, ends))[self._own]]
        )
        margin = _ROUNDING * (np.abs(terms).sum() + np.abs(paid).sum() + abs(offset))
        return Cut(float(offset + terms.sum() - margin), reduced[self.inputs])
