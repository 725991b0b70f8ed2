"""Checks what HiGHS says of a linear program, in the program's own numbers.

Each error is measured against the terms of its own row or column (Oettli and Prager 1964), so the
verdict does not depend on any unit, and no large number elsewhere can hide a fault. Optimality is
shown by complementary slackness, infeasibility by a Farkas ray, and unboundedness by a primal ray.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.limits import INFINITY, LP_ACCURACY, SATURATED
from ncp_fzn.linear.lp.scaling import Scaling
from ncp_fzn.linear.lp.sparse import SparseProgram, filled, listed
from ncp_fzn.native.vector import RealVector

ROUNDING: Final = 1e-15  # of a number that MiniZinc has printed, or of a short sum
_LARGEST_SWITCH: Final = 1e6  # a fixed whole value up to this is taken to be exact
_FORGIVEN: Final = 0.01  # the part that counts of what a row costs by missing within the accuracy
_NO_COST: Final = 1e-10  # of its terms: such a reduced cost cannot lead to an infinite bound


@final
class Certificate:
    """A point and multipliers for a program. Both are given in the units of a scaling."""

    _program: SparseProgram
    _scaling: Scaling
    _point: RealVector
    _totals: RealVector  # per row, at the point
    _allowances: RealVector  # per row: the slack or violation that counts as none
    _multipliers: RealVector
    _reduced: RealVector  # per column: its cost, less what the multipliers pay for it
    _paid: RealVector  # per column: the magnitudes of those terms, added up
    # Of the last row that was added up: the fixed ints' terms, the others, and their magnitudes.
    _fixed: float
    _fixed_size: float
    _total: float
    _size: float

    def __init__(self, program: SparseProgram, scaling: Scaling) -> None:
        self._program, self._scaling = program, scaling
        width, height = program.width, program.height
        self._point, self._reduced, self._paid = [filled(width, 0.0) for _ in range(3)]
        self._totals, self._allowances, self._multipliers = [filled(height, 0.0) for _ in range(3)]

    def point(self) -> list[float]:
        return listed(self._point)

    def multipliers(self) -> list[float]:
        return listed(self._multipliers)

    def take_point(self, values: list[float], noise: float) -> float:
        """Gives the largest relative violation of a row.

        A value within the noise of a bound, or of zero, is put there.
        """
        program: SparseProgram = self._program
        for column in range(program.width):
            unit: float = self._scaling.column_units.data[column]
            value: float = values[column]
            value = 0.0 if abs(value) <= noise else value * unit
            low: float = program.lower.data[column]
            high: float = program.upper.data[column]
            near: float = noise * unit
            self._point.data[column] = (
                low if value <= low + near else high if value >= high - near else value
            )
        worst: float = 0.0
        for row in range(program.height):
            worst = max(worst, self._violation(row))
        return worst

    def _violation(self, row: int) -> float:
        """It is relative to the terms that remain once the fixed ints are put in."""
        program: SparseProgram = self._program
        self._add_up(row)
        self._totals.data[row] = self._total + self._fixed
        self._allowances.data[row] = LP_ACCURACY * self._size + 2 * ROUNDING * self._fixed_size
        low: float = program.row_lower.data[row] - self._fixed
        high: float = program.row_upper.data[row] - self._fixed
        excess: float = max(low - self._total, self._total - high) - ROUNDING * self._fixed_size
        return 0.0 if excess <= 1 / SATURATED else excess / (self._size + excess)

    def _add_up(self, row: int) -> None:
        program: SparseProgram = self._program
        self._total = self._size = self._fixed = self._fixed_size = 0.0
        for at in range(program.starts.data[row], program.starts.data[row + 1]):
            column: int = program.columns.data[at]
            value: float = self._point.data[column]
            term: float = program.entries.data[at] * value
            if program.lower.data[column] == program.upper.data[column] and _is_exact(value):
                self._fixed += term
                self._fixed_size += abs(term)
            else:
                self._total += term
                self._size += abs(term)

    def cost(self) -> float:
        program: SparseProgram = self._program
        total: float = program.offset
        for column in range(program.width):
            total += program.costs.data[column] * self._point.data[column]
        return total

    def take_multipliers(self, values: list[float], unit: float, noise: float) -> float:
        """For the point. Gives the most by which a point may cost less. `unit` is the costs'."""
        program: SparseProgram = self._program
        loss: float = 0.0
        for row in range(program.height):
            value: float = values[row]
            total: float = self._totals.data[row]
            above: float = abs(total - program.row_lower.data[row])
            below: float = abs(total - program.row_upper.data[row])
            slack: float = above if value > 0 else below
            if abs(value) <= noise or slack == INFINITY or slack > 2 * min(above, below):
                value = slack = 0.0
            value *= unit / self._scaling.row_units.data[row]
            self._multipliers.data[row] = value
            loss += abs(value) * slack * (1.0 if slack > self._allowances.data[row] else _FORGIVEN)
        self._price(True)
        for column in range(program.width):
            reduced: float = abs(self._reduced.data[column])
            if reduced > ROUNDING * self._paid.data[column]:
                distance: float = abs(self._point.data[column] - self._favoured(column))
                if self._is_costless(column):
                    reach: float = max(
                        abs(self._point.data[column]), self._scaling.sizes.data[column]
                    )
                    distance = min(distance, reach)
                loss += reduced * distance
        return loss

    def take_farkas_ray(self, values: list[float], noise: float) -> float:
        """Multipliers that add the rows up to one that no point within the bounds meets.

        Gives by how much that row fails, relative to its terms. Only above 0 is it a proof.
        """
        program: SparseProgram = self._program
        largest: float = _largest(values)
        for column in range(program.width):
            low: float = program.lower.data[column]
            self._point.data[column] = min(max(0.0, low), program.upper.data[column])
        size: float = 0.0
        for row in range(program.height):
            value: float = values[row]
            side: float = (program.row_lower if value > 0 else program.row_upper).data[row]
            if abs(value) > noise * largest and abs(side) < INFINITY:
                value /= largest * self._scaling.row_units.data[row]
                self._add_up(row)
                size += abs(value) * (self._size + abs(side - self._fixed))
            else:
                value = 0.0
            self._multipliers.data[row] = value
        self._price(False)
        failure: float = self.dual_bound([], 0.0)[0]
        return failure / max(size, failure) if failure > 0 else 0.0

    def dual_bound(self, inputs: list[int], offset: float) -> tuple[float, list[float]]:
        """A bound that holds for all values of the input columns: a constant and their slopes.

        Weak duality needs nothing of the multipliers (Neumaier and Shcherbina 2004).
        """
        program: SparseProgram = self._program
        total: float = offset
        size: float = abs(offset)
        for row in range(program.height):
            value: float = self._multipliers.data[row]
            if value != 0:
                value *= (program.row_lower if value > 0 else program.row_upper).data[row]
                total, size = total + value, size + abs(value)
        slopes: list[float] = []
        sloped: RealVector = filled(program.width, 0.0)
        column: int
        for column in inputs:
            sloped.data[column] = 0.0 if self._is_rounding(column) else 1.0
            slopes.append(sloped.data[column] * self._reduced.data[column])
        for column in range(program.width):
            if sloped.data[column] == 0 and self._reduced.data[column] != 0:
                costless: bool = self._is_costless(column)
                end: float = self._point.data[column] if costless else self._favoured(column)
                total += self._reduced.data[column] * end
                size += self._paid.data[column] * abs(end)
        return total - ROUNDING * size, slopes

    def is_primal_ray(self, values: list[float], noise: float) -> bool:
        """Whether the cost falls without end in this direction, from any point."""
        program: SparseProgram = self._program
        least: float = noise * _largest(values)
        total: float = 0.0
        size: float = 0.0
        for column in range(program.width):
            value: float = values[column]
            end: float = (program.upper if value > 0 else program.lower).data[column]
            usable: bool = abs(value) > least and abs(end) == INFINITY
            value = value * self._scaling.column_units.data[column] if usable else 0.0
            self._point.data[column] = value
            value *= program.costs.data[column]
            total, size = total + value, size + abs(value)
        if total >= -LP_ACCURACY * size:
            return False
        for row in range(program.height):
            total = size = 0.0
            for at in range(program.starts.data[row], program.starts.data[row + 1]):
                value = program.entries.data[at] * self._point.data[program.columns.data[at]]
                total, size = total + value, size + abs(value)
            end = (program.row_upper if total > 0 else program.row_lower).data[row]
            if abs(end) < INFINITY and abs(total) > _NO_COST * size:
                return False
        return True

    def _price(self, with_costs: bool) -> None:
        program: SparseProgram = self._program
        for column in range(program.width):
            cost: float = program.costs.data[column] if with_costs else 0.0
            self._reduced.data[column], self._paid.data[column] = cost, abs(cost)
        for row in range(program.height):
            multiplier: float = self._multipliers.data[row]
            if multiplier != 0:
                for at in range(program.starts.data[row], program.starts.data[row + 1]):
                    term: float = multiplier * program.entries.data[at]
                    self._reduced.data[program.columns.data[at]] -= term
                    self._paid.data[program.columns.data[at]] += abs(term)

    def _favoured(self, column: int) -> float:
        """The bound at which the column's reduced cost adds least."""
        program: SparseProgram = self._program
        return (program.lower if self._reduced.data[column] > 0 else program.upper).data[column]

    def _is_costless(self, column: int) -> bool:
        return abs(self._reduced.data[column]) <= _NO_COST * self._paid.data[column]

    def _is_rounding(self, column: int) -> bool:
        return abs(self._reduced.data[column]) <= LP_ACCURACY / 100 * self._paid.data[column]


def _is_exact(value: float) -> bool:
    return abs(value) <= _LARGEST_SWITCH and value == float(int(value))


def _largest(values: list[float]) -> float:
    largest: float = 0.0
    value: float
    for value in values:
        largest = max(largest, abs(value))
    return largest
