"""A linear program whose every verdict has been checked.

HiGHS gets the program scaled. If its answer fails the check of certificate.py, the answer is
refined, and then the program is solved anew in other ways. Only then is the status "unknown".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.limits import CANCELLATION, CONTINUOUS_TOLERANCE, LP_ACCURACY, LP_GAP
from ncp_fzn.linear.highs.binding import Highs, Status
from ncp_fzn.linear.highs.certificate import Certificate
from ncp_fzn.linear.highs.costs import Costs
from ncp_fzn.linear.highs.matrix import Indices, Matrix, Units, Vector
from ncp_fzn.linear.highs.rays import least_violation, recession_cone
from ncp_fzn.linear.highs.refinement import Refinement
from ncp_fzn.linear.lp.scaling import FROM_DEMANDS, FROM_LIMITS, UNSCALED

_NOISES = (1e-11, 0.0)  # in HiGHS's numbers; an answer is checked without its noise, and as it is
_RAY_NOISES = (1e-12, 0.0, 1e-9)
_REFINEMENTS = 4
_LARGEST_DOUBT = 100 * LP_GAP
_LEAST_COST = 16.0  # in HiGHS; a cheaper solution is sought again with a smaller unit


class _Way(NamedTuple):
    """Of solving."""

    scaling: int
    options: dict[str, object]


_PLAIN: dict[str, object] = {"presolve": "off"}  # presolve discards the basis, and any ray
_PRIMAL = _PLAIN | {"simplex_strategy": 4}
_OTHER_WAYS = (
    _Way(FROM_DEMANDS, _PLAIN),
    _Way(FROM_LIMITS, _PRIMAL),
    _Way(UNSCALED, _PLAIN),
    _Way(FROM_DEMANDS, _PRIMAL | {"simplex_scale_strategy": 0}),
)


class _Doubt(NamedTuple):
    """An answer that is only nearly proved, to fall back on."""

    error: float
    status: Status
    units: Units
    certificate: Certificate


class LinearProgram:
    """A minimisation. If it is `warm`, it is solved again from its last basis after each change."""

    def __init__(self, matrix: Matrix, costs: Vector, offset: float, warm: bool) -> None:
        self.matrix = matrix
        self._sparse = matrix.sparse.copy()
        self._lower, self._upper = matrix.lower.copy(), matrix.upper.copy()
        self._first_way = _Way(FROM_DEMANDS, _PLAIN if warm else {})
        self._highs: Highs | None = None  # it is loaded late, so that its scaling sees the bounds
        self._doubts: list[_Doubt] = []
        self._ray: list[float] | None = None
        self.set_costs(costs, offset)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._lower[columns], self._upper[columns] = lower, upper
        self._sparse.set_bounds(columns.tolist(), lower.tolist(), upper.tolist())
        if self._highs is not None and not self._highs.is_spent:
            self._highs.set_bounds(columns, *self.units.bounds(columns, lower, upper))
            self.costs.forget_attempts()
            if self.costs.has_caps():
                self._price(self._highs)

    def set_costs(self, costs: Vector, offset: float) -> None:
        self._objective = costs, offset
        self._sparse.set_costs(costs.tolist(), offset)
        if self._highs is not None and not self._highs.is_spent:
            self.costs = Costs(costs, offset, self.units)
            self._price(self._highs)

    def _price(self, highs: Highs) -> None:
        highs.set_costs(self.costs.scaled(self._lower, self._upper))

    def _load(self, way: _Way) -> Highs:
        self.units = Units(self.matrix, self._sparse, way.scaling)
        if way is not self._first_way:
            self.units.keep_loose_bounds()
        self.costs = Costs(*self._objective, self.units)
        self.certificate = Certificate(self._sparse, self.units.scaling)
        costs = self.costs.scaled(self._lower, self._upper)
        arrays = self.units.arrays(costs, self._lower, self._upper, integral=False)
        self._highs = Highs(arrays, **way.options)
        return self._highs

    def solve(self) -> Steps[Status]:
        """Then `certificate` holds the point and its multipliers, or the Farkas ray."""
        status = yield from self._solve_in_all_ways()
        if status == "unknown":
            status = yield from self._seek_rays()
        if status != "unknown" or not self._doubts:
            return status
        _, status, self.units, self.certificate = min(self._doubts, key=lambda doubt: doubt.error)
        return status

    def _solve_in_all_ways(self) -> Steps[Status]:
        self._doubts, self._ray = [], None
        highs = self._highs
        if highs is None or highs.is_spent:
            highs = self._load(self._first_way)
        if self._sparse.is_contradictory():
            self.certificate.take_farkas_ray([0.0] * self._sparse.height, 0.0)
            return "infeasible"
        status = yield from self._attempt(highs)
        for way in _OTHER_WAYS:
            if status == "unknown":
                status = yield from self._attempt(self._load(way))
        return status

    def _seek_rays(self) -> Steps[Status]:
        matrix, units, self._highs = self.matrix.within(self._lower, self._upper), self.units, None
        elastic = LinearProgram(*least_violation(matrix, units), 0.0, warm=True)
        if (yield from elastic._solve_in_all_ways()) == "optimal" and elastic.value() > 0:
            ray = np.array(elastic.certificate.multipliers()) * units.rows
            return self._checked_ray("infeasible", ray.tolist())
        cone = LinearProgram(recession_cone(matrix, units), self.costs.values, 0.0, warm=True)
        if (yield from cone._solve_in_all_ways()) == "optimal":
            ray = np.array(cone.solution()) / units.columns
            return self._checked_ray("unbounded", ray.tolist())
        return "unknown"

    def solution(self) -> list[float]:
        return self.certificate.point()

    def value(self) -> float:
        return self.certificate.cost()

    def primal_ray(self) -> list[float] | None:
        return self._ray

    def basic_variables(self) -> Indices | None:
        return self._highs.basic_variables() if self._highs else None

    def _attempt(self, highs: Highs) -> Steps[Status]:
        costs, certificate = self.costs, self.certificate
        while True:
            status = yield from highs.run()
            found = highs.solution() if status == "optimal" else None
            if found is None:
                if status == "infeasible" or not costs.has_caps():
                    return self._checked_ray(status, highs.ray(status))
                costs.raise_caps()
            else:
                violation = certificate.take_point(found[0], _NOISES[0])
                cost = certificate.cost()
                if costs.has_caps() and costs.pays_capped(certificate.point()):
                    costs.raise_caps()
                elif costs.resolves(cost, _LEAST_COST) or not costs.focus_on(cost):
                    break
            self._price(highs)
        if violation <= LP_ACCURACY and self._excess(found[1], _NOISES[0]) <= LP_GAP:
            return "optimal"
        return (yield from self._refined(highs, *found))

    def _excess(self, multipliers: list[float], noise: float) -> float:
        """The most by which the point's cost may exceed the optimum, relative to it."""
        loss = self.certificate.take_multipliers(multipliers, self.costs.unit, noise)
        return loss / self.costs.size(self.certificate.cost())

    def _refined(self, highs: Highs, point: list[float], multipliers: list[float]) -> Steps[Status]:
        costs = self.costs.values * self.units.columns / self.costs.unit
        self.units.keep_loose_bounds()
        arrays = self.units.arrays(costs, self._lower, self._upper, integral=False)
        refinement = Refinement(arrays, highs, point, multipliers)
        bent: _Doubt | None = None
        for _ in range(_REFINEMENTS):
            violation, excess = self._errors(refinement)
            if violation <= LP_ACCURACY and excess <= LP_GAP:
                return "optimal"
            if violation <= CONTINUOUS_TOLERANCE and excess <= _LARGEST_DOUBT:
                bent = self._doubt(max(violation, excess), "optimal")
            status = yield from refinement.improve()
            if status != "optimal":
                break
        else:
            status = "unknown"
        status = self._checked_ray(status, refinement.highs.ray(status))
        # Rounded data often miss by a little. But a strict comparison that does is false.
        if bent is not None and status == "infeasible" and not self.matrix.has_strict_rows:
            self.certificate = bent.certificate
            return "optimal"
        return status

    def _errors(self, refinement: Refinement) -> tuple[float, float]:
        """Of its point: the largest violation and the excess cost, both relative."""
        point, multipliers = refinement.point.tolist(), refinement.multipliers.tolist()
        violation = excess = 1.0
        for noise in _NOISES:
            violation = self.certificate.take_point(point, noise / refinement.primal_zoom)
            if violation <= LP_ACCURACY:
                break
        for noise in _NOISES:
            excess = self._excess(multipliers, noise / refinement.dual_zoom)
            if excess <= LP_GAP:
                break
        return violation, excess

    def _doubt(self, error: float, status: Status) -> _Doubt:
        """Keep the certificate as it is now."""
        self._doubts.append(_Doubt(error, status, self.units, self.certificate))
        self.certificate = Certificate(self._sparse, self.units.scaling)
        return self._doubts[-1]

    def _checked_ray(self, status: Status, ray: list[float] | None) -> Status:
        for noise in _RAY_NOISES if ray is not None else ():
            assert ray is not None
            if status == "unbounded" and self.certificate.is_primal_ray(ray, noise):
                self._ray = self.certificate.point()
                return status
            failure = self.certificate.take_farkas_ray(ray, noise) if status == "infeasible" else 0
            # Else a point that bends the rows a little is the better answer.
            if failure > (CANCELLATION if self.matrix.has_strict_rows else LP_ACCURACY):
                return status
            if failure > 0:
                self._doubt(CONTINUOUS_TOLERANCE, status)
        return "unknown"
