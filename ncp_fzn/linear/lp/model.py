"""A mixed-integer linear program, as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Final, final

from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.nodes import Number
from ncp_fzn.limits import CANCELLATION, INFINITY, LARGEST_LP_INT, LARGEST_LP_VALUE

_ROW_SLACK: Final = 1e-7  # as in HiGHS; a row whose terms all cancel may be off by a rounding


@final
class Affine:
    """`constant + sum(coefficient * column)`. Never changed once it is made."""

    terms: dict[int, float]
    constant: float

    def __init__(self, terms: dict[int, float], constant: float = 0.0) -> None:
        self.terms = terms
        self.constant = constant

    def __add__(self, other: Affine) -> Affine:
        return combination(((1.0, self), (1.0, other)))

    def __sub__(self, other: Affine) -> Affine:
        return combination(((1.0, self), (-1.0, other)))

    def at(self, values: Sequence[float]) -> float:
        return self.constant + sum([c * values[column] for column, c in self.terms.items()])


ZERO = Affine({})
ONE = Affine({}, 1.0)


def combination(parts: Iterable[tuple[float, Affine]], constant: float = 0.0) -> Affine:
    """A coefficient that cancels but for rounding is left out."""
    terms: dict[int, float] = {}
    cancelled: bool = False
    part: Affine
    scale: float
    for scale, part in parts:
        constant += scale * part.constant
        for column, coefficient in part.terms.items():
            added: float = scale * coefficient
            total: float = added + terms.get(column, 0.0)
            if abs(total) <= CANCELLATION / 100 * abs(added):
                total, cancelled = 0.0, True
            terms[column] = total
    if cancelled:
        terms = {column: coefficient for column, coefficient in terms.items() if coefficient}
    return Affine(terms, constant)


@final
class LinearModel:
    """Columns with bounds, and rows with a range each."""

    lower: list[float]  # per column
    upper: list[float]
    integer: list[bool]
    rows: list[dict[int, float]]
    row_lower: list[float]
    row_upper: list[float]
    pairs: list[tuple[int, int]]  # of columns that cannot both be above zero
    has_strict_rows: bool  # one that is bent by any amount may mean the opposite

    def __init__(self) -> None:
        self.lower, self.upper, self.integer, self.pairs = [], [], [], []
        self.rows, self.row_lower, self.row_upper = [], [], []
        self.has_strict_rows = False

    def __reduce__(self) -> tuple[object, ...]:
        columns = self.lower, self.upper, self.integer, self.pairs
        return (
            LinearModel,
            (),
            (*columns, self.rows, self.row_lower, self.row_upper, self.has_strict_rows),
        )

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.lower, self.upper, self.integer, self.pairs = state[:4]
        self.rows, self.row_lower, self.row_upper, self.has_strict_rows = state[4:]

    def column(
        self, lower: Number, upper: Number, integer: bool = False, implied: bool = True
    ) -> Affine:
        """A huge bound only hurts HiGHS, and one that is `implied` can safely be left out."""
        most = LARGEST_LP_INT if integer else LARGEST_LP_VALUE if implied else INFINITY
        self.lower.append(as_bound(lower) if lower >= -most else -INFINITY)
        self.upper.append(as_bound(upper) if upper <= most else INFINITY)
        self.integer.append(integer)
        return Affine({len(self.integer) - 1: 1.0})

    def row(self, total: Affine, lower: float, upper: float) -> None:
        """lower <= total <= upper."""
        terms = total.terms
        lower, upper = lower - total.constant, upper - total.constant
        last = len(self.rows) - 1
        if lower == -INFINITY and terms and last >= 0 and self._is_reverse(last, terms, upper):
            self.row_lower[last] = self.row_upper[last]
        elif terms or not lower - _ROW_SLACK <= 0 <= upper + _ROW_SLACK:
            self.rows.append(terms)
            self.row_lower.append(lower)
            self.row_upper.append(upper)

    def _is_reverse(self, row: int, terms: dict[int, float], upper: float) -> bool:
        """An equation of floats arrives as two inequalities."""
        if self.row_lower[row] != -INFINITY or self.row_upper[row] != -upper:
            return False
        other = self.rows[row]
        return len(other) == len(terms) and other == {at: -c for at, c in terms.items()}

    def is_nonnegative_column(self, total: Affine) -> bool:
        plain = not total.constant and list(total.terms.values()) == [1.0]
        return plain and self.lower[min(total.terms)] == 0

    def complementary(self, first: Affine, second: Affine) -> None:
        """Each must be a nonnegative column."""
        self.pairs.append((min(first.terms), min(second.terms)))

    def without_rows(self, dropped: Iterable[int]) -> LinearModel:
        """A copy to solve. It shares the columns."""
        model, kept = LinearModel(), sorted(set(range(len(self.rows))).difference(dropped))
        model.lower, model.upper = self.lower, self.upper
        model.integer, model.pairs = self.integer, self.pairs
        model.has_strict_rows = self.has_strict_rows
        model.rows = [self.rows[at] for at in kept]
        model.row_lower = [self.row_lower[at] for at in kept]
        model.row_upper = [self.row_upper[at] for at in kept]
        return model

    def at_least_zero(self, *parts: tuple[float, Affine]) -> None:
        self.row(combination(parts), 0.0, INFINITY)

    def greatest(self, total: Affine) -> float:
        """From the bounds of the columns alone."""
        lower, upper = self.lower, self.upper
        return total.constant + sum(
            [c * (upper if c > 0 else lower)[at] for at, c in total.terms.items()]
        )

    def has_small_ints(self) -> bool:
        """Whether HiGHS can tell each value of each int column from the next."""
        for at in range(len(self.integer)):
            if self.integer[at] and max(-self.lower[at], self.upper[at]) > LARGEST_LP_VALUE:
                return False
        return True
