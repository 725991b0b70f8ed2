"""An inner level's linear program, kept warm in HiGHS while its inputs change."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.nodes import Node, Number, reachable
from ncp_fzn.ir.operations import compute_all
from ncp_fzn.linear.highs.binding import Status
from ncp_fzn.linear.highs.lp import LinearProgram
from ncp_fzn.linear.highs.matrix import Matrix, Vector
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.lp.model import LinearModel

Point = Sequence[float] | Vector


class Cut(NamedTuple):
    """For all inputs: the minimum is at least `constant + gradient . inputs`.

    For a cut that came from an infeasible program, 0 is, wherever there is a solution.
    """

    constant: float
    gradient: Vector  # in the order of LevelForm.input_columns

    def at(self, inputs: Point) -> float:
        return self.constant + float(self.gradient @ inputs)


class ParametricProgram:
    """A linear program in which some columns are inputs."""

    def __init__(self, model: LinearModel, inputs: list[int], costs: Vector, offset: float) -> None:
        self.model, self.matrix = model, Matrix(model)
        self.inputs = np.array(inputs, dtype=np.int32)
        self.costs, self.offset = costs, offset
        self.program = LinearProgram(self.matrix, costs, offset, warm=True)

    def solve(self, lower: Point, upper: Point) -> Steps[Status]:
        """With the input columns within these bounds."""
        self.program.set_bounds(
            self.inputs, np.array(lower, dtype=float), np.array(upper, dtype=float)
        )
        return self.program.solve()

    def cut(self, status: Status) -> Cut | None:
        """From the last solve, which ended with this status."""
        if status not in ("optimal", "infeasible"):
            return None
        offset = self.offset if status == "optimal" else 0.0
        constant, slopes = self.program.certificate.dual_bound(self.inputs.tolist(), offset)
        return Cut(constant, np.array(slopes)) if np.isfinite(constant) else None


class Relaxation(ParametricProgram):
    """The linear relaxation of a level's form, with a column for each input in its rows."""

    def __init__(self, form: LevelForm) -> None:
        super().__init__(
            form.model, list(form.input_columns.values()), np.zeros(len(form.model.lower)), 0.0
        )
        self._form = form
        self._coefficients = reachable(form.costs)
        self.has_fixed_costs = all(
            not node.arguments and node.lower == node.upper for node in form.costs
        )
        if self.has_fixed_costs:
            self.price({})

    def price(self, inputs: dict[Node, Number]) -> None:
        """Set the costs for these values of the level's inputs."""
        values = compute_all(self._coefficients, dict(inputs))
        self.costs, self.offset = np.zeros(len(self.matrix.lower)), 0.0
        for node, cost in self._form.costs.items():
            self.offset += values[node] * cost.constant
            for column, coefficient in cost.terms.items():
                self.costs[column] += values[node] * coefficient
        self.program.set_costs(self.costs, self.offset)
