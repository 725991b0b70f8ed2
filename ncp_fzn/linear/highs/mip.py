"""A mixed-integer program in HiGHS, whose proof cannot be checked as that of a linear one can.

So it is solved again where the unit of its costs turns out too coarse. And where its numbers are
doubtful, a second solve that differs in scaling, presolve and tolerance must confirm the claim.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.limits import (
    DOUBTFUL_STEEPNESS,
    DOUBTFUL_VALUE,
    GREATEST_STEEPNESS,
    HIGHS_RESOLUTION,
    INFINITY,
    LARGEST_HIGHS_COST,
    LARGEST_UNCAPPED_COST,
    LARGEST_WHOLE_COST,
    STEEP_COEFFICIENT,
    STEEP_TOLERANCE,
)
from ncp_fzn.linear.highs.binding import Highs, Status
from ncp_fzn.linear.highs.costs import Costs
from ncp_fzn.linear.highs.matrix import Matrix, Units, Vector
from ncp_fzn.linear.lp.gap import Precision
from ncp_fzn.linear.lp.scaling import FROM_DEMANDS, FROM_LIMITS

# These take milliseconds even on a tiny program, which one long solve would not notice.
_FOR_MANY_SOLVES = dict.fromkeys(
    (
        "mip_allow_restart",
        "mip_heuristic_run_feasibility_jump",
        "mip_heuristic_run_rins",
        "mip_heuristic_run_rens",
        "mip_heuristic_run_root_reduced_cost",
    ),
    False,
)


class MixedIntegerProgram:
    """A minimisation, to be solved once. `is_one_of_many` spares it the costly heuristics."""

    def __init__(
        self,
        matrix: Matrix,
        objective: tuple[Vector, float],
        precision: Precision,
        is_one_of_many: bool = False,
    ) -> None:
        self.bound = -INFINITY  # on the solutions below the cutoff
        self.solutions: deque[list[float]] = deque()  # improving ones, which the caller takes
        self._matrix, self._objective, self._bounds = (
            matrix,
            objective,
            (matrix.lower, matrix.upper),
        )
        self._precision = precision
        self._is_one_of_many = is_one_of_many
        self._best: Vector | None = None
        self._claimed = -INFINITY  # the bound at the end of the last run
        self._is_doubtful = False
        self._has_doubtful_values = self._is_out_of_bounds = False  # in the last run
        self._scale(FROM_DEMANDS)

    def _scale(self, way: int) -> None:
        self._units = Units(self._matrix, self._matrix.sparse, way)
        self.costs = Costs(*self._objective, self._units)
        self.least_term, step = self.costs.least_term, self._precision.step
        if step and self.costs.largest <= LARGEST_WHOLE_COST * step:
            self.costs.unit = step

    def is_trusted(self) -> bool:
        """Whether HiGHS's tolerances are far below what the rows must tell apart."""
        return self._units.scaling.steepness <= GREATEST_STEEPNESS

    def solution(self) -> list[float]:
        assert self._best is not None
        values: list[float] = self._best.tolist()
        return values

    def steps(self, cutoff: float) -> Steps[Status]:
        """ "infeasible" says that no solution costs `cutoff` or less."""
        if self._matrix.sparse.is_contradictory():
            return "infeasible"
        self._is_doubtful = self._units.scaling.steepness > DOUBTFUL_STEEPNESS
        status = yield from self._solve(cutoff, {})
        refuted = status == "infeasible" and cutoff == INFINITY and not self._is_one_of_many
        if self._is_doubtful or refuted or status == "unknown":
            status = yield from self._confirm(status, cutoff)
        if status == "optimal":
            self.bound = self._claimed
        return status

    def _confirm(self, status: Status, cutoff: float) -> Steps[Status]:
        """Solve again in another way, for a solution that the first solve has ruled out."""
        first, claimed = self._best if status == "optimal" else None, self._claimed
        if first is not None:
            cutoff = self._precision.better_than(self._cost(first), self.costs.least_term)
        if status == "unknown" or self._has_doubtful_values:
            self._scale(FROM_LIMITS)
        options = {"presolve": "off", "mip_feasibility_tolerance": STEEP_TOLERANCE / 10}
        second = yield from self._solve(cutoff, options)
        if second == "unknown" or first is None:
            return second if second in (status, "optimal") or status == "unknown" else "unknown"
        if second == "optimal" and self._cost(self._best) <= cutoff:
            return second
        self._best, self._claimed = first, claimed
        return status

    def _cost(self, point: Vector | None) -> float:
        assert point is not None
        return float(self._objective[0] @ point + self._objective[1])

    def _is_resolved(self, cost: float) -> bool:
        """Whether HiGHS's absolute tolerance is well within the precision, at this cost."""
        costs, precision = self.costs, self._precision
        if costs.unit <= precision.step:
            return True
        return costs.resolves(cost, HIGHS_RESOLUTION / precision.relative)

    def _solve(self, cutoff: float, options: dict[str, object]) -> Steps[Status]:
        costs = self.costs
        if cutoff < INFINITY and not self._is_resolved(cutoff):
            costs.focus_on(cutoff)
        while True:
            self._has_doubtful_values = self._is_out_of_bounds = False
            status = yield from self._run(cutoff, options)
            if (
                self._is_out_of_bounds or status == "unbounded"
            ) and self._units.keep_loose_bounds():
                continue
            if status == "optimal" and self._best is not None:
                if costs.pays_capped(self._best):
                    costs.raise_caps()
                elif self._is_resolved(cost := self._cost(self._best)) or not costs.focus_on(cost):
                    return status
            elif status == "unbounded" and costs.has_caps():
                costs.raise_caps()
            elif status == "infeasible" and cutoff < INFINITY and not self._is_resolved(cutoff):
                if not costs.focus_on(cutoff):
                    return status
            else:
                return status

    def _run(self, cutoff: float, options: dict[str, object]) -> Steps[Status]:
        costs, units = self.costs, self._units
        arrays = units.arrays(costs.scaled(*self._bounds), *self._bounds, integral=True)
        largest = np.abs(arrays.costs).max(initial=0.0)
        if largest > LARGEST_UNCAPPED_COST:
            return "unknown"
        self._is_doubtful |= bool(largest > LARGEST_HIGHS_COST)
        offset = costs.scaled_offset()
        highs = Highs(arrays, mip_abs_gap=self._precision.slack / costs.unit)
        if np.abs(arrays.values).max(initial=0.0) > STEEP_COEFFICIENT:
            highs.set_options(mip_feasibility_tolerance=STEEP_TOLERANCE)
        if cutoff < INFINITY and arrays.integer.any():
            highs.set_options(objective_bound=cutoff / costs.unit - offset)
        highs.set_options(**(_FOR_MANY_SOLVES if self._is_one_of_many else {}), **options)
        steps = highs.run()
        try:
            while True:
                next(steps)
                self._follow(highs, offset)
                yield
        except StopIteration as end:
            status: Status = end.value
        finally:
            steps.close()
        contradicts_itself = status == "infeasible" and cutoff == INFINITY and bool(highs.solutions)
        self._follow(highs, offset)
        found = highs.solution() if status == "optimal" else None
        if found is not None:
            self._best = self._point(found[0])
            self._claimed = (highs.final_bound() + offset) * costs.unit
        bounded = np.isfinite(arrays.lower).all() and np.isfinite(arrays.upper).all()
        if status == "unbounded" and bounded:
            return "infeasible"
        return "unknown" if contradicts_itself or (status == "optimal" and not found) else status

    def _follow(self, highs: Highs, offset: float) -> None:
        """Take over what a run has found so far."""
        while highs.solutions:
            self.solutions.append(self._point(highs.solutions.popleft()).tolist())
        bound = (highs.bound + offset) * self.costs.unit
        if not self._is_doubtful and abs(bound) < INFINITY and self._is_resolved(bound):
            self.bound = max(self.bound, bound)

    def _point(self, values: list[float]) -> Vector:
        """A value within HiGHS's tolerance of a bound is put there, lest it pay a penalty."""
        scaled, units, (lower, upper) = np.array(values), self._units.columns, self._bounds
        if np.abs(scaled).max(initial=0.0) > DOUBTFUL_VALUE:
            self._is_doubtful = self._has_doubtful_values = True
        point, near = scaled * units, STEEP_TOLERANCE / 100 * units
        self._is_out_of_bounds = bool(
            (point < lower - units).any() or (point > upper + units).any()
        )
        return np.where(point <= lower + near, lower, np.where(point >= upper - near, upper, point))
