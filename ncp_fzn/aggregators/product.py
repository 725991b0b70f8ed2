"""product and product_float."""

from __future__ import annotations

import math

from ncp_fzn.aggregators.distribution import Tabulation
from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.builder import Aggregator, Builder
from ncp_fzn.ir.level import Entry, Level, TermRule
from ncp_fzn.ir.nodes import Node, Range
from ncp_fzn.limits import ENGINE_LIMIT, FLOAT_LIMIT, NO_BOUND, TRUSTED, UNBOUNDED
from ncp_fzn.native.exact_sum import exponent_of, mantissa_of, scaled
from ncp_fzn.native.primitives import float_key, key_float


class Product(Aggregator):
    """The product of the terms, which is 1 for no entries."""

    name = "product"
    term_rule = TermRule()

    def when_empty(self) -> int:
        return 1

    def ranges(self, level: Level) -> list[Range]:
        term = level.body.terms[0]
        base = max(-term.lower, term.upper, 1)
        most = FLOAT_LIMIT if term.floating else UNBOUNDED
        if base == 1 or level.space * math.log2(base) < math.log2(TRUSTED):
            most = base**level.space if base > 1 else 1
        least = 0 if term.lower >= 0 else -most
        return [(float(least), float(most)) if term.floating else (least, most)]

    def float_form(self, builder: Builder, level: Level) -> Level:
        terms = (builder.to_float(level.body.terms[0]),)
        return builder.level(self, level.body._replace(terms=terms))

    def accumulator(self, level: Level) -> Accumulator:
        return _Factors(level.floating)

    def can_unroll(self, level: Level) -> bool:
        return True

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        times = builder.float_times if level.floating else builder.times
        product = one = builder.constant(1.0 if level.floating else 1)
        for entry in entries:
            product = times(product, builder.choose(entry.present, entry.terms[0], one))
        return [product]


class _Factors(Tabulation):
    """Multiplies only at the end, so that a late 0 can still prevent an overflow."""

    def __init__(self, floating: bool) -> None:
        super().__init__()
        self._floating = floating

    def update_bounds(self) -> None:
        self.low, self.high = (0, 0) if (0, 1.0) in self.counts else (NO_BOUND, -NO_BOUND)

    def result(self) -> list[int]:
        powers = [(key, count) for (key, _), count in sorted(self.counts.items())]
        return [_float_product(powers) if self._floating else _int_product(powers)]


def _int_product(powers: list[tuple[int, int]]) -> int:
    # A power of 64 overflows as surely as a higher one, unless its base is -1, 0 or 1.
    product: int = math.prod(value ** min(count, 64 + count % 2) for value, count in powers)
    if abs(product) > ENGINE_LIMIT:
        raise IntegerOverflow("a product")
    return product


def _float_product(powers: list[tuple[int, int]]) -> int:
    """Exponents are kept apart, so that only the result itself can overflow."""
    mantissa, exponent = 1.0, 0
    for key, count in powers:
        if key == 0:
            return 0
        for _ in range(count):
            mantissa, shift = math.frexp(mantissa * mantissa_of(key_float(key)))
            exponent += shift + exponent_of(key_float(key))
    product = scaled(mantissa, exponent)
    if abs(product) >= FLOAT_LIMIT:
        raise FloatOverflow
    return float_key(product)
