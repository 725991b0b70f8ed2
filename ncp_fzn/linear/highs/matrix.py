"""A linear model as NumPy arrays, as it is and as HiGHS gets it."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncp_fzn.limits import INFINITY, LARGEST_HIGHS_BOUND, LOOSE_BOUND
from ncp_fzn.linear.lp.model import Affine, LinearModel
from ncp_fzn.linear.lp.scaling import Scaling
from ncp_fzn.linear.lp.sparse import SparseProgram, listed

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Bounds = tuple[Vector, Vector]


class Matrix:
    """A model's data, with the rows' entries end to end. It does not follow later changes."""

    def __init__(self, model: LinearModel) -> None:
        self.sparse = sparse = SparseProgram(model)
        self.has_strict_rows = model.has_strict_rows
        self.lower, self.upper = np.array(model.lower), np.array(model.upper)
        self.row_lower, self.row_upper = np.array(model.row_lower), np.array(model.row_upper)
        self.integer = np.array(model.integer, dtype=bool)
        self.pairs = np.array(model.pairs, dtype=np.int32).reshape(-1, 2)
        starts = np.array(sparse.starts.to_list(), dtype=np.int32)
        self.starts, self.lengths = starts[:-1], np.diff(starts)
        self.rows = np.repeat(np.arange(len(self.lengths)), self.lengths)
        self.columns = np.array(sparse.columns.to_list(), dtype=np.int32)
        self.values = np.array(listed(sparse.entries))

    def within(self, lower: Vector, upper: Vector) -> Matrix:
        """The same, with other bounds."""
        other = copy.copy(self)
        other.lower, other.upper, other.sparse = lower, upper, self.sparse.copy()
        other.sparse.set_bounds(list(range(len(lower))), lower.tolist(), upper.tolist())
        return other

    def dense(self, total: Affine) -> Vector:
        vector = np.zeros(len(self.lower))
        vector[list(total.terms)] = list(total.terms.values())
        return vector


class Arrays(NamedTuple):
    """A minimisation, in the order in which HiGHS takes it."""

    costs: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    starts: Indices
    columns: Indices
    values: Vector
    integer: Indices


class Units:
    """A scaling of a matrix. This is the one place where numbers are turned into HiGHS's.

    A bound far beyond its column's size is left out until `keep_loose_bounds`. HiGHS would else
    pick optima out there, where all that matters is lost in rounding.
    """

    def __init__(self, matrix: Matrix, sparse: SparseProgram, way: int) -> None:
        self.scaling = Scaling(sparse, way)
        self.columns, self.rows = map(np.array, self.scaling.units())
        self.sizes = np.array(self.scaling.column_sizes())
        self._matrix = matrix
        self._reach = np.where(matrix.integer, INFINITY, LOOSE_BOUND * self.sizes / self.columns)

    def keep_loose_bounds(self) -> bool:
        """Says whether that is a change."""
        changed = bool((self._reach != LARGEST_HIGHS_BOUND).any())
        self._reach = np.full(len(self.columns), LARGEST_HIGHS_BOUND)
        return changed

    def bounds(self, columns: Indices | slice, lower: Vector, upper: Vector) -> Bounds:
        units = self.columns[columns]
        return within_reach(lower / units, upper / units, self._reach[columns])

    def arrays(self, costs: Vector, lower: Vector, upper: Vector, integral: bool) -> Arrays:
        """The costs are scaled already."""
        matrix = self._matrix
        return Arrays(
            costs,
            *self.bounds(slice(None), lower, upper),
            *within_reach(matrix.row_lower / self.rows, matrix.row_upper / self.rows),
            matrix.starts,
            matrix.columns,
            matrix.values * self.columns[matrix.columns] / self.rows[matrix.rows],
            (matrix.integer & integral).astype(np.int32),
        )


def within_reach(
    lower: Vector, upper: Vector, reach: Vector | float = LARGEST_HIGHS_BOUND
) -> Bounds:
    """A column that is fixed stays so."""
    is_open = lower < upper
    return (
        np.where(is_open & (lower < -reach), -INFINITY, lower),
        np.where(is_open & (upper > reach), INFINITY, upper),
    )
