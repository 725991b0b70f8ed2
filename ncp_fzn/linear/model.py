"""A mixed-integer linear program, as plain data."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Final, final

from ncp_fzn.ir.nodes import Number
from ncp_fzn.limits import (
    LARGEST_HIGHS_COEFFICIENT,
    LARGEST_HIGHS_VALUE,
    LARGEST_LP_COEFFICIENT,
    LARGEST_LP_VALUE,
    SATURATED,
    SMALLEST_HIGHS_COEFFICIENT,
    WIDEST_LP_ROW,
)

INFINITY = math.inf
_NOISE: Final = 1e-15
_ROW_SLACK: Final = 1e-7  # as in HiGHS; a row whose terms all cancel may be off by a rounding


def as_bound(value: Number) -> float:
    """A node's bound for a program. One that the node only has by saturating is infinite."""
    return float(value) if abs(value) < SATURATED else math.copysign(INFINITY, value)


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
    terms: dict[int, float] = {}
    cancelled: bool = False
    part: Affine
    scale: float
    for scale, part in parts:
        constant += scale * part.constant
        for column, coefficient in part.terms.items():
            total: float = scale * coefficient + terms.get(column, 0.0)
            terms[column] = total
            cancelled = cancelled or total == 0
    if cancelled:
        terms = {column: coefficient for column, coefficient in terms.items() if coefficient}
    return Affine(terms, constant)


@final
class LinearModel:
    lower: list[float]  # per column
    upper: list[float]
    integer: list[bool]
    rows: list[dict[int, float]]
    row_lower: list[float]
    row_upper: list[float]
    pairs: list[tuple[int, int]]  # of columns that cannot both be above zero

    def __init__(self) -> None:
        self.lower, self.upper, self.integer, self.pairs = [], [], [], []
        self.rows, self.row_lower, self.row_upper = [], [], []

    def column(
        self, lower: Number, upper: Number, integer: bool = False, implied: bool = True
    ) -> Affine:
        """A huge bound only hurts HiGHS, and one that is `implied` can safely be left out."""
        most = LARGEST_LP_VALUE if implied and not integer else LARGEST_HIGHS_VALUE
        self.lower.append(as_bound(lower) if lower >= -most else -INFINITY)
        self.upper.append(as_bound(upper) if upper <= most else INFINITY)
        self.integer.append(integer)
        return Affine({len(self.integer) - 1: 1.0})

    def row(self, total: Affine, lower: float, upper: float) -> None:
        """lower <= total <= upper."""
        terms = self._without_noise(total.terms)
        lower, upper = lower - total.constant, upper - total.constant
        last = len(self.rows) - 1
        if lower == -INFINITY and terms and last >= 0 and self._is_reverse(last, terms, upper):
            self.row_lower[last] = self.row_upper[last]
        elif terms or not lower - _ROW_SLACK <= 0 <= upper + _ROW_SLACK:
            self.rows.append(terms)
            self.row_lower.append(lower)
            self.row_upper.append(upper)

    def _without_noise(self, terms: dict[int, float]) -> dict[int, float]:
        """Without the terms that are lost in rounding the others, which would seem badly scaled."""
        largest: float = 0.0
        smallest: float = INFINITY
        coefficient: float
        for coefficient in terms.values():
            largest = max(largest, abs(coefficient))
            smallest = min(smallest, abs(coefficient))
        if smallest >= _NOISE * largest:
            return terms
        return {
            at: c
            for at, c in terms.items()
            if abs(c) * max(-self.lower[at], self.upper[at]) >= _NOISE * largest
        }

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

    def has_mild_rows(self, first_row: int = 0, cuts: bool = False) -> bool:
        """Whether HiGHS's tolerances are far below what the rows from this one on must tell apart.

        In `cuts`, small coefficients are only noise beside the large ones.
        """
        for terms in self.rows[first_row:]:
            sizes = list(map(abs, terms.values())) or [1.0]
            widest = LARGEST_LP_COEFFICIENT if cuts else WIDEST_LP_ROW * min(sizes)
            if max(sizes) > min(LARGEST_LP_COEFFICIENT, widest):
                return False
        return self._has_sides_within(first_row, LARGEST_LP_VALUE)

    def is_well_scaled(self, first_row: int = 0, cuts: bool = False) -> bool:
        for lower, upper, integer in zip(self.lower, self.upper, self.integer, strict=True):
            if any(
                abs(end) > LARGEST_LP_VALUE and (integer or abs(end) < INFINITY)
                for end in (lower, upper)
            ):
                return False
        return self.has_mild_rows(first_row, cuts)

    def fits_highs(self, first_row: int = 0) -> bool:
        """Whether HiGHS would keep every number as it is."""
        sizes = [abs(c) for terms in self.rows[first_row:] for c in terms.values()] or [1.0]
        kept = min(sizes) > SMALLEST_HIGHS_COEFFICIENT and max(sizes) <= LARGEST_HIGHS_COEFFICIENT
        return kept and self._has_sides_within(first_row, LARGEST_HIGHS_VALUE)

    def _has_sides_within(self, first_row: int, limit: float) -> bool:
        sides = self.row_lower[first_row:] + self.row_upper[first_row:]
        return not any(limit < abs(side) < INFINITY for side in sides)
