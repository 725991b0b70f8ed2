"""Chooses a unit for each column and row of a program, as HiGHS's tolerances are absolute.

A balanced matrix is not enough: the *values* must be of moderate size too. So the size of each
column is estimated from the program's constants. A row that zero violates, such as a demand,
*forces* a size. Any other constant only *limits* one, and may be a loose bound or a big-M. Sizes
spread from the forcing rows through the matrix, and are then smoothed by geometric means (Curtis
and Reid 1972). All sizes here are logarithms to base 2, and all units are powers of 2.
"""

from __future__ import annotations

import math
from typing import Final, final

from ncp_fzn.linear.lp.sparse import SparseProgram, filled, listed
from ncp_fzn.native.vector import IntVector, RealVector

# Where the sizes start from. A second solve uses another way than the first.
FROM_DEMANDS: Final = 0
FROM_LIMITS: Final = 1
UNSCALED: Final = 2

_UNKNOWN: Final = 1e9  # as a size; as a limit, it is none
_NOISE: Final = 1e-14  # of its row's largest entry: such an entry says nothing about sizes
_LARGEST_NOISY: Final = 100.0  # beside a larger entry, such as a penalty, a small one may be real
_MARGIN: Final = 1e-4  # of an int's coefficient: less may only be a strict comparison's margin
_EXTREME: Final = 1e100  # a larger number stands for infinity, and its inverse for just above 0
_SWEEPS: Final = 4
_LOOSE: Final = 20.0  # a limit this far above a size says nothing about it
_TAME_LOW: Final = -7.0  # a program whose sizes all lie in this range is left as it is
_TAME_HIGH: Final = 20.0
_TARGET: Final = 3.0  # in any other, sizes are brought to this one...
_NEAR: Final = 4.0  # ...unless they are this near to it


@final
class Scaling:
    """HiGHS gets each column and each row divided by its unit."""

    column_units: RealVector
    row_units: RealVector
    sizes: RealVector  # of the columns' values, not as logarithms
    # The most by which a term exceeds the size of its row, as a big-M or a penalty does.
    steepness: float

    def __init__(self, program: SparseProgram, way: int) -> None:
        estimate: _Estimate = _Estimate(program, way == FROM_LIMITS)
        tame: bool = way == UNSCALED or estimate.is_tame()
        self.column_units, self.row_units, self.sizes = RealVector(), RealVector(), RealVector()
        for column in range(program.width):
            size: float = estimate.columns.data[column]
            kept: bool = tame or program.integer.data[column] != 0
            self.column_units.push(1.0 if kept else _unit(size))
            self.sizes.push(math.exp2(size))
        for row in range(program.height):
            self.row_units.push(1.0 if tame else _unit(estimate.rows.data[row]))
        self.steepness = math.exp2(estimate.steepness())

    def units(self) -> tuple[list[float], list[float]]:
        return listed(self.column_units), listed(self.row_units)

    def column_sizes(self) -> list[float]:
        return listed(self.sizes)


def _unit(size: float) -> float:
    return 1.0 if abs(size - _TARGET) <= _NEAR else float(math.ldexp(1.0, round(size - _TARGET)))


def _log(value: float) -> float:
    return float(math.log2(value)) if 1 / _EXTREME < value < _EXTREME else _UNKNOWN


@final
class _Estimate:
    """The sizes of a program's columns and rows. Ints and fixed columns count as constants."""

    columns: RealVector
    rows: RealVector
    _program: SparseProgram
    _free: IntVector  # per column: whether it is continuous and not fixed
    _logs: RealVector  # per entry; unknown where it is noise
    _forced: RealVector  # per row
    _row_limits: RealVector
    _column_limits: RealVector
    _totals: RealVector  # per column, while the rows' opinions of it are collected
    _counts: RealVector

    def __init__(self, program: SparseProgram, from_limits: bool) -> None:
        self._program = program
        self.columns, self.rows = filled(program.width, _UNKNOWN), filled(program.height, _UNKNOWN)
        self._free, self._logs, self._forced = IntVector(), RealVector(), RealVector()
        self._row_limits, self._column_limits = RealVector(), RealVector()
        self._totals, self._counts = filled(program.width, 0.0), filled(program.width, 0.0)
        for column in range(program.width):
            low: float = program.lower.data[column]
            high: float = program.upper.data[column]
            self._free.push(program.integer.data[column] == 0 and low < high)
            self._column_limits.push(_log(max(-low, high)))
        for row in range(program.height):
            self._read_row(row)
        for stage in range(2):
            self._seed((stage == 0) == from_limits)
            self._spread()
        for column in range(program.width):  # where there is no constant at all
            if self._free.data[column] and self.columns.data[column] == _UNKNOWN:
                self.columns.data[column] = 0.0
        for _ in range(_SWEEPS):
            for row in range(program.height):
                self.rows.data[row] = self._row_size(row)
            self._smooth_columns()
        self._size_the_rest()

    def _read_row(self, row: int) -> None:
        program: SparseProgram = self._program
        largest: float = 0.0
        for at in range(program.starts.data[row], program.starts.data[row + 1]):
            largest = max(largest, abs(program.entries.data[at]))
        least: float = (
            0.0  # of the constant terms, with each int at most 1 from its value nearest 0
        )
        most: float = 0.0
        switched: float = 0.0
        noise: float = _NOISE * min(largest, _LARGEST_NOISY)
        for at in range(program.starts.data[row], program.starts.data[row + 1]):
            entry: float = program.entries.data[at]
            column: int = program.columns.data[at]
            self._logs.push(_log(abs(entry)) if abs(entry) > noise else _UNKNOWN)
            if not self._free.data[column]:
                low: float = program.lower.data[column]
                high: float = program.upper.data[column]
                base: float = min(max(0.0, low), high)
                low, high = entry * max(low, base - 1), entry * min(high, base + 1)
                least, most = least + min(low, high), most + max(low, high)
                switched = max(switched, abs(high - low))
        lower: float = program.row_lower.data[row]
        upper: float = program.row_upper.data[row]
        excess: float = max(lower - least, most - upper)
        noise = max(_MARGIN * switched, _NOISE * max(-least, most))
        self._forced.push(_log(excess) if excess > noise else _UNKNOWN)
        room: float = -excess if -excess > noise else min(most - lower, upper - least)
        self._row_limits.push(_log(room) if excess <= noise < room else _UNKNOWN)

    def _seed(self, from_limits: bool) -> None:
        program: SparseProgram = self._program
        for row in range(program.height):
            if self.rows.data[row] == _UNKNOWN:
                self.rows.data[row] = (self._row_limits if from_limits else self._forced).data[row]
        self._take_opinions()
        for column in range(program.width):
            if self._free.data[column] and self.columns.data[column] == _UNKNOWN:
                forced: float = _log(max(program.lower.data[column], -program.upper.data[column]))
                self.columns.data[column] = (
                    self._column_limits.data[column] if from_limits else forced
                )

    def _take_opinions(self) -> None:
        """Give each column without a size the least that a row suggests."""
        program: SparseProgram = self._program
        for column in range(program.width):
            self._totals.data[column] = _UNKNOWN
        for row in range(program.height):
            for at in range(program.starts.data[row], program.starts.data[row + 1]):
                if self.rows.data[row] != _UNKNOWN and self._is_significant(at):
                    column = program.columns.data[at]
                    opinion: float = self.rows.data[row] - self._logs.data[at]
                    self._totals.data[column] = min(self._totals.data[column], opinion)
        for column in range(program.width):
            if self.columns.data[column] == _UNKNOWN and self._totals.data[column] != _UNKNOWN:
                limit: float = self._column_limits.data[column]
                self.columns.data[column] = min(self._totals.data[column], limit)

    def _spread(self) -> None:
        """To all that shares a row with a column that has a size, breadth first."""
        program: SparseProgram = self._program
        firsts: IntVector = IntVector()  # per column, a list of its rows, linked through entries
        nexts: IntVector = IntVector()
        owners: IntVector = IntVector()
        queue: IntVector = IntVector()
        firsts.fill(program.width, -1)
        for row in range(program.height):
            for at in range(program.starts.data[row], program.starts.data[row + 1]):
                nexts.push(firsts.data[program.columns.data[at]])
                owners.push(row)
                firsts.data[program.columns.data[at]] = at
        for column in range(program.width):
            if self.columns.data[column] != _UNKNOWN:
                queue.push(column)
        head: int = 0
        while head < queue.size:
            at = firsts.data[queue.data[head]]
            head += 1
            while at >= 0:
                if self.rows.data[owners.data[at]] == _UNKNOWN and self._is_significant(at):
                    self._reach(owners.data[at], queue)
                at = nexts.data[at]

    def _reach(self, row: int, queue: IntVector) -> None:
        program: SparseProgram = self._program
        size: float = self._row_size(row)
        self.rows.data[row] = size
        for at in range(program.starts.data[row], program.starts.data[row + 1]):
            column: int = program.columns.data[at]
            if self._is_significant(at) and self.columns.data[column] == _UNKNOWN:
                limit: float = self._column_limits.data[column]
                self.columns.data[column] = min(size - self._logs.data[at], limit)
                queue.push(column)

    def _is_significant(self, at: int) -> bool:
        return (
            self._logs.data[at] != _UNKNOWN and self._free.data[self._program.columns.data[at]] != 0
        )

    def _row_size(self, row: int) -> float:
        """The mean of its terms and its constant. Unknown if it has no free column."""
        program: SparseProgram = self._program
        total: float = 0.0
        count: int = 0
        for at in range(program.starts.data[row], program.starts.data[row + 1]):
            size: float = self.columns.data[program.columns.data[at]]
            if self._is_significant(at) and size != _UNKNOWN:
                total += self._logs.data[at] + size
                count += 1
        if count == 0:
            return _UNKNOWN
        mean: float = total / count
        if self._forced.data[row] != _UNKNOWN:
            return (mean + self._forced.data[row]) / 2
        limit: float = self._row_limits.data[row]
        return mean if limit > mean + _LOOSE else min((total + limit) / (count + 1), limit)

    def _smooth_columns(self) -> None:
        program: SparseProgram = self._program
        for column in range(program.width):
            self._totals.data[column] = self._counts.data[column] = 0.0
        for row in range(program.height):
            for at in range(program.starts.data[row], program.starts.data[row + 1]):
                if self._is_significant(at):
                    column = program.columns.data[at]
                    self._totals.data[column] += self.rows.data[row] - self._logs.data[at]
                    self._counts.data[column] += 1
        for column in range(program.width):
            if self._counts.data[column] > 0:
                mean: float = self._totals.data[column] / self._counts.data[column]
                self.columns.data[column] = min(mean, self._column_limits.data[column])

    def _size_the_rest(self) -> None:
        """A row of ints must tell their least step. A fixed column takes its size from its rows."""
        program: SparseProgram = self._program
        for row in range(program.height):
            size: float = self._row_size(row)
            whole: bool = size == _UNKNOWN
            for at in range(program.starts.data[row], program.starts.data[row + 1]):
                if whole and program.integer.data[program.columns.data[at]]:
                    size = min(size, self._logs.data[at])
            if size == _UNKNOWN:
                size = min(self._forced.data[row], self._row_limits.data[row])
            self.rows.data[row] = 0.0 if size == _UNKNOWN else size
        for column in range(program.width):
            if program.integer.data[column]:
                self.columns.data[column] = 0.0
            elif not self._free.data[column]:
                self._free.data[column] = 1
                self._column_limits.data[column] = _UNKNOWN
        self._take_opinions()
        for column in range(program.width):
            if self.columns.data[column] == _UNKNOWN:
                self.columns.data[column] = 0.0

    def is_tame(self) -> bool:
        return _is_tame(self.columns) and _is_tame(self.rows)

    def steepness(self) -> float:
        program: SparseProgram = self._program
        steepest: float = 0.0
        for row in range(program.height):
            for at in range(program.starts.data[row], program.starts.data[row + 1]):
                if self._logs.data[at] != _UNKNOWN:
                    term: float = self._logs.data[at] + self.columns.data[program.columns.data[at]]
                    steepest = max(steepest, term - self.rows.data[row])
        return steepest


def _is_tame(sizes: RealVector) -> bool:
    for at in range(sizes.size):  # noqa: SIM110 (a loop compiles, a generator does not)
        if not _TAME_LOW <= sizes.data[at] <= _TAME_HIGH:
            return False
    return True
