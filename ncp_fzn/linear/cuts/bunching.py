"""Solves one linear program for many values of its inputs at once ("bunching").

An optimal basis stays optimal for all inputs at which it is feasible. A small program has few such
bases, so most scenarios are settled by matrix products and never reach HiGHS.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncp_fzn.evaluation.oracle import Oracle
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.limits import LP_ACCURACY, LP_GAP
from ncp_fzn.linear.cuts.relaxation import Cut, ParametricProgram
from ncp_fzn.linear.highs.certificate import ROUNDING
from ncp_fzn.linear.highs.matrix import Vector
from ncp_fzn.tuning import (
    FEWEST_BUNCHED_SCENARIOS,
    LARGEST_BUNCHED_MATRIX,
    LP_SOLVES_PER_STEP,
    MOST_FEASIBILITY_CUTS,
    SCENARIOS_PER_BASIS,
)

_NOISE = 1e-13  # of a column's size: what solving for a basis may leave in place of 0


class _Basis(NamedTuple):
    """The solution is `origin + slope @ inputs`."""

    origin: Vector
    slope: Vector
    cut: Cut


class Outcomes:
    """Per scenario, a cut that is tight at its inputs, where one was found."""

    def __init__(self, points: Vector) -> None:
        self.points = points
        self.constants = np.zeros(len(points))
        self.gradients = np.zeros(points.shape)
        self.solved = np.zeros(len(points), dtype=bool)
        self.optima = np.zeros(len(points))  # the costs of solutions that we have checked
        self.infeasible: dict[int, Cut] = {}

    def record(self, scenarios: NDArray[np.intp] | int, cut: Cut, optima: Vector | float) -> None:
        self.optima[scenarios] = optima
        self.constants[scenarios], self.gradients[scenarios] = cut
        self.solved[scenarios] = True

    def extend(self, other: Outcomes) -> None:
        self.infeasible |= {len(self.points) + at: cut for at, cut in other.infeasible.items()}
        for name in ("points", "constants", "gradients", "solved", "optima"):
            setattr(self, name, np.concatenate([getattr(self, name), getattr(other, name)]))

    def values(self) -> Vector:
        values: Vector = self.constants + (self.gradients * self.points).sum(axis=1)
        return values


class Bunching:
    """`rounded` says for each input whether it is continuous, and so may be a little off."""

    def __init__(self, relaxation: ParametricProgram, rounded: list[bool]) -> None:
        self._relaxation, self._rounded = relaxation, rounded
        self._bases: list[_Basis] = []
        matrix = relaxation.matrix
        self._dense: Vector | None = None
        self._accuracy = np.full(len(matrix.lower), LP_ACCURACY)  # per column, of its terms
        self._accuracy[relaxation.inputs] = np.where(rounded, LP_ACCURACY, ROUNDING)
        if len(matrix.lower) * len(matrix.row_lower) <= LARGEST_BUNCHED_MATRIX:
            self._dense = np.zeros((len(matrix.row_lower), len(matrix.lower)))
            self._dense[matrix.rows, matrix.columns] = matrix.values

    def recipe(self) -> tuple[object, object]:
        """How a worker makes its own."""
        own = self._relaxation
        return _rebuilt, (self._rounded, own.model, own.inputs.tolist(), own.costs, own.offset)

    def jobs(self, points: Vector, workers: int) -> list[ProgramJob]:
        """A small program is kept together, since most of its scenarios take no time."""
        parts = 1 if self._dense is not None and len(points) > SCENARIOS_PER_BASIS**2 else workers
        return [ProgramJob(self, part) for part in np.array_split(points, min(parts, len(points)))]

    def solve(self, points: Vector) -> Steps[Outcomes]:
        """`points` has a row of inputs for each scenario."""
        relaxation, outcomes = self._relaxation, Outcomes(points)
        for known in self._bases:
            self._apply(known, outcomes)
        bunching = self._dense is not None and len(points) >= FEWEST_BUNCHED_SCENARIOS
        for count, scenario in enumerate(np.flatnonzero(~outcomes.solved).tolist(), 1):
            if outcomes.solved[scenario]:
                continue
            status = yield from relaxation.solve(points[scenario], points[scenario])
            cut = relaxation.cut(status)
            if cut is not None and status == "optimal":
                outcomes.record(scenario, cut, relaxation.program.value())
                room = bunching and len(self._bases) * SCENARIOS_PER_BASIS < len(points)
                if room and (basis := self._basis(cut)):
                    self._bases.append(basis)
                    self._apply(basis, outcomes)
            elif cut is not None:
                outcomes.infeasible[scenario] = cut
                if len(outcomes.infeasible) >= MOST_FEASIBILITY_CUTS:
                    break
            if count % LP_SOLVES_PER_STEP == 0:
                yield
        return outcomes

    def _basis(self, cut: Cut) -> _Basis | None:
        """That of the relaxation's last solution."""
        relaxation, dense = self._relaxation, self._dense
        assert dense is not None
        basic = relaxation.program.basic_variables()
        if basic is None:
            return None
        columns = basic[basic >= 0]
        tight = np.setdiff1d(np.arange(len(dense)), -1 - basic[basic < 0])
        slope = np.zeros((dense.shape[1], len(relaxation.inputs)))
        slope[relaxation.inputs, np.arange(len(relaxation.inputs))] = 1.0
        slope[columns] = 0.0
        try:
            slope[columns] = np.linalg.solve(dense[np.ix_(tight, columns)], -dense[tight] @ slope)
        except np.linalg.LinAlgError:
            return None
        solution = np.array(relaxation.program.solution())
        return _Basis(solution - slope @ solution[relaxation.inputs], slope, cut)

    def _apply(self, basis: _Basis, outcomes: Outcomes) -> None:
        """A scenario is settled if the basis gives it a solution that costs what the cut says."""
        relaxation, matrix, dense = self._relaxation, self._relaxation.matrix, self._dense
        assert dense is not None
        scenarios = np.flatnonzero(~outcomes.solved)
        points, program = outcomes.points[scenarios], relaxation.program
        solutions = basis.origin + points @ basis.slope.T
        solutions[np.abs(solutions) <= _NOISE * program.units.sizes] = 0.0
        solutions = np.clip(solutions, matrix.lower, matrix.upper)
        solutions[:, relaxation.inputs] = points
        totals, slack = solutions @ dense.T, (np.abs(solutions) * self._accuracy) @ np.abs(dense).T
        within = (totals >= matrix.row_lower - slack) & (totals <= matrix.row_upper + slack)
        costs = solutions @ relaxation.costs + relaxation.offset
        excess = costs - basis.cut.constant - points @ basis.cut.gradient
        tight = excess <= LP_GAP * np.maximum(np.abs(costs), program.costs.least_term)
        settled = within.all(axis=1) & tight
        outcomes.record(scenarios[settled], basis.cut, costs[settled])


def _rebuilt(rounded: list[bool], *program: Any) -> Bunching:
    return Bunching(ParametricProgram(*program), rounded)


class ProgramJob(NamedTuple):
    """A linear program to solve for some scenarios."""

    bunching: Bunching
    points: Vector

    def steps(self, oracle: Oracle) -> Steps[Outcomes]:
        return self.bunching.solve(self.points)
