"""The rule for comparing floats. docs/language.md states it for users.

Two values compare within a relative tolerance: `a <= b` holds if `a <= b + TOLERANCE * |b|`.

MiniZinc moves the terms of a longer comparison into one sum, so its sides cannot be told. Its
terms are then sorted by kind, never by sign or size. Simple fractions of ints are added up
exactly and form one side. The other terms, which may have been rounded, form the other. So big
constants cancel before any tolerance applies, and a comparison of fractions alone is exact.

A comparison that reads a continuous variable is `a - b <= CONTINUOUS_TOLERANCE` instead. If all its
numbers are small, `a - b` is first magnified to about 1, so that the tolerance suits their unit.
"""

from __future__ import annotations

import math
from typing import cast

from ncp_fzn.ir.floats import FloatBuilder, FloatTerms
from ncp_fzn.ir.nodes import CONSTANT, FLOAT_AT_MOST, RATIO, Node, Ratio, Sum
from ncp_fzn.ir.operations import tolerant_ceiling
from ncp_fzn.limits import (
    CONTINUOUS_TOLERANCE,
    SATURATED,
    SMALL_COMPARISON,
    SMALLEST_COMPARISON,
    TOLERANCE,
    TRUSTED,
)
from ncp_fzn.native.primitives import BigInt


class ComparisonBuilder(FloatBuilder):
    """The part of the builder that compares floats."""

    def float_at_most(self, node: Node, bound: float) -> Node:
        """An exact comparison."""
        if node.operation != RATIO or not node.lower <= bound < node.upper:
            return self._at_most(node, bound)
        numerator: Node = cast(Ratio, node).numerator
        if abs(bound) * cast(Ratio, node).divisor < 0.5:
            return self.at_most(numerator, 0 if bound >= 0 else -1)
        if abs(bound) * cast(Ratio, node).divisor > TRUSTED:  # the numerator's bounds are unknown
            return self._at_most(node, bound)
        low: BigInt = numerator.lower
        high: BigInt = numerator.upper
        while high - low > 1:
            middle: BigInt = (low + high) // 2
            if float(middle) / cast(Ratio, node).divisor <= bound:
                low = middle
            else:
                high = middle
        return self.at_most(numerator, low)

    def float_at_least(self, node: Node, bound: float) -> Node:
        """An exact comparison."""
        return self.negation(self.float_at_most(node, math.nextafter(bound, -math.inf)))

    def tolerant_at_most(self, left: Node, right: Node) -> Node:
        """left <= right, for two values."""
        if left.continuous or right.continuous:
            gap: Node = self.float_sum([(1.0, left), (-1.0, right)])
            size: float = _size(gap)
            if 1 / SATURATED < size < SMALL_COMPARISON:
                zoom: float = math.ldexp(1.0, 1 - math.frexp(max(size, SMALLEST_COMPARISON))[1])
                gap = self.float_sum([(zoom, gap)])
            return self._at_most(gap, CONTINUOUS_TOLERANCE)
        if right.operation == CONSTANT:
            return self.float_at_most(left, tolerant_ceiling(right.lower))
        if left.operation == CONSTANT:
            return self.float_at_least(right, -tolerant_ceiling(-left.lower))
        if left is right or left.upper <= tolerant_ceiling(right.lower):
            return self.true
        if left.lower > tolerant_ceiling(right.upper):
            return self.false
        if isinstance(left, Ratio) and isinstance(right, Ratio):
            # Fractions this small differ by more than the tolerance, if they differ at all.
            size = min(max(-left.lower, left.upper), max(-right.lower, right.upper))
            if size * math.lcm(left.divisor, right.divisor) * TOLERANCE < 0.5:
                terms = [(right.divisor, left.numerator), (-left.divisor, right.numerator)]
                return self.sum_at_most(terms, 0)
        return self.intern(Node(FLOAT_AT_MOST, (left, right), 0, 1))

    def tolerant_same(self, left: Node, right: Node) -> Node:
        return self.conjunction(
            [self.tolerant_at_most(left, right), self.tolerant_at_most(right, left)]
        )

    def rounded(self, name: str, node: Node) -> Node:
        """floor, ceil or round. A continuous value within the tolerance of a step is on it."""
        if not node.continuous:
            return self.function(name, [node])
        shift: float = CONTINUOUS_TOLERANCE + (0.5 if name == "round" else 0.0)
        up: Node = self.function("floor", [self.float_sum([(1.0, node)], shift)])
        down: Node = self.function("floor", [self.float_sum([(-1.0, node)], shift)])
        down = self.linear([(-1, down)])
        if name == "round":
            return self.choose(self.tolerant_at_most(self.constant(0.0), node), up, down)
        return up if name == "floor" else down

    def exactly(self, comparison: Node) -> Node:
        """A FLOAT_AT_MOST in terms of exact comparisons, which the engine can propagate."""
        left: Node = comparison.arguments[0]
        right: Node = comparison.arguments[1]
        scales = [1 + TOLERANCE] * (right.upper > 0) + [1 - TOLERANCE] * (right.lower < 0)
        gaps = [self.rounded_sum([(1.0, left), (-scale, right)], 0.0) for scale in scales]
        return self.disjunction([self._at_most(gap, 0.0) for gap in gaps])

    def sides(self, terms: FloatTerms, bound: float) -> tuple[Node, Node]:
        """The two values to compare, for `sum(coefficient * node)` against a bound."""
        parts = [term for term in terms if term[0]]
        node: Node
        for _, node in parts:
            if node.continuous:
                return self.float_sum(parts, -bound), self.constant(0.0)
        if bound:
            parts.append((-bound, self.true))
        if len(parts) > 2:
            rounded, exact = self.rounded_and_exact(parts)
            numerators, divisor = self.exact_terms(exact) or ([], 1)
            if not rounded:
                return self.ratio(self.linear(numerators), divisor), self.constant(0.0)
            negated = self.linear([(-term[0], term[1]) for term in numerators])
            return self.float_sum(rounded), self.ratio(negated, divisor)
        if parts and parts[0][0] < 0:  # this spares both sides a negation
            parts = [parts[1], parts[0]] if len(parts) == 2 else [(0.0, self.true), parts[0]]
        return self.float_sum(parts[:1]), self.float_sum([(-t[0], t[1]) for t in parts[1:]])


def _size(gap: Node) -> float:
    """The largest of its constant and the finite bounds of its terms."""
    if isinstance(gap, Sum) and len(gap.arguments) == 1 and isinstance(gap.arguments[0], Sum):
        return float(max(abs(gap.constant), abs(gap.coefficients[0]) * _size(gap.arguments[0])))
    size: float = abs(gap.constant) if isinstance(gap, Sum) else 0.0
    node: Node
    for coefficient, node in gap.terms() if isinstance(gap, Sum) else [(1.0, gap)]:
        for end in (node.lower, node.upper):
            size = max(size, abs(coefficient * end) if abs(end) < SATURATED else 0.0)
        if size >= SMALL_COMPARISON:
            break
    return size
