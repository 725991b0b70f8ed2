"""Chooses the unit of a program's costs.

At first the largest cost decides. But that may be a penalty which is never paid, and then the real
costs are below HiGHS's tolerance. So the unit is lowered once a solution shows that. Costs that
then seem huge are capped, which relaxes the program and changes nothing while they stay unpaid.
"""

from __future__ import annotations

import math

import numpy as np

from ncp_fzn.limits import LARGEST_HIGHS_COST
from ncp_fzn.linear.highs.matrix import Units, Vector

_USUAL = 2.0**16  # the largest cost at first, and later a solution's cost, in HiGHS
_STEP = 2.0**10  # by which a cap that turned out too low is raised


def power_of_two(value: float) -> float:
    return math.ldexp(1.0, math.frexp(value)[1] - 1)


class Costs:
    """`offset + values . x`, and its form in HiGHS."""

    def __init__(self, values: Vector, offset: float, units: Units) -> None:
        self.values, self.offset = values, offset
        self._per_unit = values * units.columns
        magnitudes = np.abs(values) * units.sizes
        # The size of the least term. It stands in for a cost of 0 wherever a size is needed.
        self.least_term = float(magnitudes[magnitudes > 0].min()) if values.any() else 1.0
        self.largest = float(np.abs(self._per_unit).max(initial=0.0))
        self._first_unit = self.unit = power_of_two(self.largest / _USUAL) if self.largest else 1.0
        self._lowest_unit = 0.0
        self._capped = np.zeros(0, dtype=np.intp)
        self._ends = np.zeros(0)  # of the capped columns, where they cost least
        self._uncapped = False

    def size(self, cost: float) -> float:
        return max(abs(cost), self.least_term)

    def scaled(self, lower: Vector, upper: Vector) -> Vector:
        """For columns with these bounds."""
        scaled: Vector = self._per_unit / self.unit
        self._capped, self._ends = self._capped[:0], self._ends[:0]
        if self.largest > LARGEST_HIGHS_COST * self.unit and not self._uncapped:
            ends = np.where(scaled > 0, lower, upper)
            self._capped = np.flatnonzero((np.abs(scaled) > LARGEST_HIGHS_COST) & np.isfinite(ends))
            self._ends = ends[self._capped]
            scaled[self._capped] = np.copysign(LARGEST_HIGHS_COST, scaled[self._capped])
        return scaled

    def scaled_offset(self) -> float:
        """With what the caps take off, so that HiGHS's objective times the unit is the cost."""
        per_unit, values = self._per_unit[self._capped], self.values[self._capped]
        excess = values * (1 - LARGEST_HIGHS_COST * self.unit / np.abs(per_unit))
        return float(self.offset + excess @ self._ends) / self.unit

    def resolves(self, cost: float, least: float) -> bool:
        """Whether this cost is at least so large in HiGHS."""
        return not self.largest or self.size(cost) >= least * self.unit

    def pays_capped(self, point: Vector | list[float]) -> bool:
        return bool(len(self._capped) and (np.asarray(point)[self._capped] != self._ends).any())

    def has_caps(self) -> bool:
        return bool(len(self._capped))

    def focus_on(self, cost: float) -> bool:
        """Lower the unit to suit a solution of this cost. Says whether it has changed."""
        unit = power_of_two(self.size(cost) / _USUAL)
        if unit < self._lowest_unit:  # it was tried, and a capped cost was paid
            self._uncapped = True
        changed, self.unit = unit < self.unit, min(unit, self.unit)
        return changed

    def raise_caps(self) -> None:
        self._lowest_unit = self.unit = min(self.unit * _STEP, self._first_unit)

    def forget_attempts(self) -> None:
        """For other bounds, under which other costs may be paid."""
        self._lowest_unit = 0.0
