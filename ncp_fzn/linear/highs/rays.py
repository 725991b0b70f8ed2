"""Programs whose optima are rays of another, for when HiGHS gives none that passes the check."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.highs.matrix import Matrix, Units, Vector
from ncp_fzn.linear.lp.model import Affine, LinearModel


def _rows(matrix: Matrix) -> Iterator[dict[int, float]]:
    columns, values = matrix.columns.tolist(), matrix.values.tolist()
    for start, length in zip(matrix.starts.tolist(), matrix.lengths.tolist(), strict=True):
        yield dict(
            zip(columns[start : start + length], values[start : start + length], strict=True)
        )


def _model(matrix: Matrix, lower: Vector, upper: Vector) -> LinearModel:
    model = LinearModel()
    for low, high in zip(lower.tolist(), upper.tolist(), strict=True):
        model.column(low, high, implied=False)
    model.rows = list(_rows(matrix))
    return model


def least_violation(matrix: Matrix, units: Units) -> tuple[Matrix, Vector]:
    """Phase one of the simplex method. Its multipliers are a Farkas ray, if there is one."""
    model, violations = _model(matrix, matrix.lower, matrix.upper), {}
    model.row_lower, model.row_upper = matrix.row_lower.tolist(), matrix.row_upper.tolist()
    for at, unit in enumerate(units.rows.tolist()):
        for sign, side in ((1, model.row_lower[at]), (-1, model.row_upper[at])):
            if abs(side) < INFINITY:
                (column,) = model.column(0, INFINITY).terms
                model.rows[at][column], violations[column] = sign * unit, 1.0
    elastic = Matrix(model)
    return elastic, elastic.dense(Affine(violations))


def recession_cone(matrix: Matrix, units: Units) -> Matrix:
    """The directions in which a point can move for ever, each cut off at its column's size."""
    model = _model(
        matrix,
        np.where(np.isinf(matrix.lower), -units.sizes, 0.0),
        np.where(np.isinf(matrix.upper), units.sizes, 0.0),
    )
    model.row_lower = np.where(np.isinf(matrix.row_lower), -INFINITY, 0.0).tolist()
    model.row_upper = np.where(np.isinf(matrix.row_upper), INFINITY, 0.0).tolist()
    return Matrix(model)
