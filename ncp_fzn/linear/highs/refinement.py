"""Iterative refinement of a linear program's solution (Gleixner, Steffy and Wolter 2016).

The program is shifted so that the point and the multipliers at hand become zero, and then magnified
until their errors are large enough for HiGHS to see. Its solution corrects them.
"""

from __future__ import annotations

import numpy as np

from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.limits import LARGEST_HIGHS_COST
from ncp_fzn.linear.highs.binding import Highs, Status
from ncp_fzn.linear.highs.certificate import ROUNDING
from ncp_fzn.linear.highs.costs import power_of_two
from ncp_fzn.linear.highs.matrix import Arrays, Vector, within_reach

_GREATEST_ZOOM = 2.0**30  # in one round


class Refinement:
    """Each row gets a column for its value, since only columns can have costs."""

    def __init__(
        self, arrays: Arrays, solved: Highs, point: list[float], multipliers: list[float]
    ) -> None:
        self.point, self.multipliers = np.array(point), np.array(multipliers)
        self.primal_zoom = self.dual_zoom = 1.0
        self._arrays = arrays
        width, height = len(point), len(multipliers)
        ends = np.append(arrays.starts[1:], len(arrays.values))[:height]
        self._rows = np.repeat(np.arange(height), ends - arrays.starts)
        self._all = np.arange(width + height, dtype=np.int32)
        self._lower = np.concatenate([arrays.lower, arrays.row_lower])
        self._upper = np.concatenate([arrays.upper, arrays.row_upper])
        self._solved = solved
        self._extended = Arrays(
            *(np.zeros(width + height), self._lower, self._upper),
            *(np.zeros(height), np.zeros(height)),
            (arrays.starts + np.arange(height)).astype(np.int32),
            np.insert(arrays.columns, ends, self._all[width:]),
            np.insert(arrays.values, ends, -1.0),
            np.zeros(width + height, dtype=np.int32),
        )
        self.highs = solved  # until the first round

    def improve(self) -> Steps[Status]:
        arrays, width = self._arrays, len(self.point)
        if self.highs is self._solved:
            self.highs = Highs(self._extended, presolve="off")
            self.highs.start_like(self._solved)
        self.point = np.clip(self.point, arrays.lower, arrays.upper)
        below, above = self._room()
        self.primal_zoom = _zoom(self.primal_zoom, max(below.max(), -above.min()))
        costs = self._reduced_costs()
        wrong = np.where(costs > 0, -below, above) * self.primal_zoom > 1e-9
        self.dual_zoom = _zoom(self.dual_zoom, np.abs(costs[wrong]).max(initial=0.0))
        zoomed = within_reach(below * self.primal_zoom, above * self.primal_zoom)
        self.highs.set_bounds(self._all, *zoomed)
        self.highs.set_costs(
            np.clip(costs * self.dual_zoom, -LARGEST_HIGHS_COST, LARGEST_HIGHS_COST)
        )
        status = yield from self.highs.run()
        found = self.highs.solution() if status == "optimal" else None
        if found is None:
            return "unknown" if status == "optimal" else status
        self.point = self.point + np.array(found[0][:width]) / self.primal_zoom
        self.multipliers = self.multipliers + np.array(found[1]) / self.dual_zoom
        return status

    def _room(self) -> tuple[Vector, Vector]:
        """From the point down and up to the bounds. A row that is off by a rounding is tight."""
        arrays = self._arrays
        terms = arrays.values * self.point[arrays.columns].astype(np.longdouble)
        totals = _sums(self._rows, terms, len(self.multipliers))
        values = np.concatenate([self.point, totals])
        below, above = (self._lower - values).astype(float), (self._upper - values).astype(float)
        noise = np.zeros(len(values))
        noise[len(self.point) :] = ROUNDING * _sums(self._rows, np.abs(terms), len(totals))
        return (
            np.where(
                below > 0, np.maximum(below - noise, 0.0), np.where(below > -noise, 0.0, below)
            ),
            np.where(
                above < 0, np.minimum(above + noise, 0.0), np.where(above < noise, 0.0, above)
            ),
        )

    def _reduced_costs(self) -> Vector:
        arrays = self._arrays
        paid = arrays.values * self.multipliers[self._rows].astype(np.longdouble)
        reduced = arrays.costs - _sums(arrays.columns, paid, len(self.point))
        sizes = np.abs(arrays.costs) + _sums(arrays.columns, np.abs(paid), len(self.point))
        reduced[np.abs(reduced) <= ROUNDING / 2 * sizes] = 0.0
        return np.concatenate([reduced, self.multipliers]).astype(float)


def _sums(groups: np.ndarray, terms: np.ndarray, count: int) -> np.ndarray:
    """In the terms' own precision, which `bincount` would not keep."""
    sums = np.zeros(count, dtype=terms.dtype)
    np.add.at(sums, groups, terms)
    return sums


def _zoom(before: float, error: float) -> float:
    return min(power_of_two(1 / error), _GREATEST_ZOOM * before) if error > 1e-100 else before
