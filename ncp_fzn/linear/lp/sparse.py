"""A linear program in flat arrays, for the loops that visit all its entries."""

from __future__ import annotations

from typing import final

from ncp_fzn.linear.lp.model import LinearModel
from ncp_fzn.native.vector import IntVector, RealVector


@final
class SparseProgram:
    """Minimise `offset + costs . x`. The matrix is in compressed sparse rows."""

    height: int
    width: int
    starts: IntVector  # of each row in `columns` and `entries`, and then their end
    columns: IntVector
    entries: RealVector
    row_lower: RealVector
    row_upper: RealVector
    lower: RealVector
    upper: RealVector
    integer: IntVector
    costs: RealVector
    offset: float

    def __init__(self, model: LinearModel) -> None:
        self.height, self.width = len(model.rows), len(model.lower)
        self.starts, self.columns, self.entries = IntVector(), IntVector(), RealVector()
        row: dict[int, float]
        column: int
        entry: float
        self.starts.push(0)
        for row in model.rows:
            for column, entry in row.items():
                self.columns.push(column)
                self.entries.push(entry)
            self.starts.push(self.columns.size)
        self.row_lower, self.row_upper = RealVector(model.row_lower), RealVector(model.row_upper)
        self.lower, self.upper = RealVector(model.lower), RealVector(model.upper)
        self.integer = IntVector([int(whole) for whole in model.integer])
        self.costs, self.offset = filled(self.width, 0.0), 0.0

    def copy(self) -> SparseProgram:
        """With bounds and costs of its own."""
        other: SparseProgram = SparseProgram(LinearModel())
        other.height, other.width, other.integer = self.height, self.width, self.integer
        other.starts, other.columns, other.entries = self.starts, self.columns, self.entries
        other.row_lower, other.row_upper = self.row_lower, self.row_upper
        other.lower, other.upper = RealVector(listed(self.lower)), RealVector(listed(self.upper))
        other.set_costs(listed(self.costs), self.offset)
        return other

    def set_bounds(self, columns: list[int], lower: list[float], upper: list[float]) -> None:
        for at in range(len(columns)):
            column: int = columns[at]
            self.lower.data[column] = lower[at]
            self.upper.data[column] = upper[at]

    def set_costs(self, costs: list[float], offset: float) -> None:
        self.costs, self.offset = RealVector(costs), offset

    def is_contradictory(self) -> bool:
        """By the bounds of one column or one row. HiGHS has no ray for that."""
        for column in range(self.width):
            if self.lower.data[column] > self.upper.data[column]:
                return True
        for row in range(self.height):
            low: float = self.row_lower.data[row]
            high: float = self.row_upper.data[row]
            empty: bool = self.starts.data[row] == self.starts.data[row + 1]
            if low > high or (empty and (low > 0 or high < 0)):
                return True
        return False


def filled(size: int, value: float) -> RealVector:
    vector: RealVector = RealVector()
    for _ in range(size):
        vector.push(value)
    return vector


def listed(vector: RealVector) -> list[float]:
    return [vector.data[at] for at in range(vector.size)]
