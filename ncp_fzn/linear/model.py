"""A mixed-integer linear program, as plain data."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ncp_fzn.ir.nodes import Number
from ncp_fzn.limits import FLOAT_LIMIT, LARGEST_LP_COEFFICIENT, LARGEST_LP_VALUE, WIDEST_LP_ROW

INFINITY = math.inf


def as_bound(value: Number) -> float:
    """A node's bound for a program. One that the node only has by saturating is infinite."""
    return float(value) if abs(value) < FLOAT_LIMIT**0.5 else math.copysign(INFINITY, value)


class Affine:
    """`constant + sum(coefficient * column)`. Never changed once it is made."""

    __slots__ = ("constant", "terms")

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
    for scale, part in parts:
        constant += scale * part.constant
        for column, coefficient in part.terms.items():
            terms[column] = terms.get(column, 0.0) + scale * coefficient
    if 0.0 in terms.values():
        terms = {column: coefficient for column, coefficient in terms.items() if coefficient}
    return Affine(terms, constant)


class LinearModel:
    def __init__(self) -> None:
        self.lower: list[float] = []  # per column
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.rows: list[dict[int, float]] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []

    def column(self, lower: Number, upper: Number, integer: bool = False) -> Affine:
        """A huge bound on a continuous column only hurts HiGHS, and leaving it out is safe."""
        most = INFINITY if integer else LARGEST_LP_VALUE
        self.lower.append(as_bound(lower) if lower >= -most else -INFINITY)
        self.upper.append(as_bound(upper) if upper <= most else INFINITY)
        self.integer.append(integer)
        return Affine({len(self.integer) - 1: 1.0})

    def row(self, total: Affine, lower: float, upper: float) -> None:
        """lower <= total <= upper."""
        if total.terms or not lower <= total.constant <= upper:
            self.rows.append(total.terms)
            self.row_lower.append(lower - total.constant)
            self.row_upper.append(upper - total.constant)

    def at_least_zero(self, *parts: tuple[float, Affine]) -> None:
        self.row(combination(parts), 0.0, INFINITY)

    def greatest(self, total: Affine) -> float:
        """From the bounds of the columns alone."""
        lower, upper = self.lower, self.upper
        return total.constant + sum(
            [c * (upper if c > 0 else lower)[at] for at, c in total.terms.items()]
        )

    def is_well_scaled(self, first_row: int = 0, cuts: bool = False) -> bool:
        """Whether HiGHS's tolerances are far below what the rows from this one on must tell apart.

        In `cuts`, small coefficients are only noise beside the large ones.
        """
        for terms in self.rows[first_row:]:
            sizes = list(map(abs, terms.values())) or [1.0]
            widest = LARGEST_LP_COEFFICIENT if cuts else WIDEST_LP_ROW * min(sizes)
            if max(sizes) > min(LARGEST_LP_COEFFICIENT, widest):
                return False
        ends = (*self.lower, *self.upper, *self.row_lower[first_row:], *self.row_upper[first_row:])
        return not any(LARGEST_LP_VALUE < abs(end) < INFINITY for end in ends)
