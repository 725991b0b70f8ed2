"""Float expressions. Those with rational coefficients over ints are kept as exact int sums."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

from ncp_fzn.errors import FloatOverflow
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.integers import IntegerBuilder, corner_bounds
from ncp_fzn.ir.logic import by_rank, by_rank_and_number
from ncp_fzn.ir.nodes import FLOAT_LIMIT, UNBOUNDED, Node
from ncp_fzn.ir.operations import FUNCTIONS, TOLERANCE, apply_function

FloatTerms = Iterable[tuple[float, Node]]

_LARGEST_DENOMINATOR = 10**6
_EXACT_IN_DOUBLE = 2**53
_INCREASING = {"sqrt", "exp", "ln", "log2", "log10", "sinh", "tanh", "asin", "atan", "asinh"}
_ROUNDING = {"floor", "ceil", "round"}
_RANGES = {"sin": (-1.0, 1.0), "cos": (-1.0, 1.0), "acos": (0.0, 4.0), "asin": (-2.0, 2.0)}


def saturate(value: float) -> float:
    return max(-FLOAT_LIMIT, min(FLOAT_LIMIT, value))


def small_fraction(value: float) -> tuple[int, int] | None:
    """The simple fraction that this float is the rounding of, if there is one."""
    if abs(value) > 1e12:
        return None
    top, bottom = value.as_integer_ratio()
    numerator, denominator, last_numerator, last_denominator = 1, 0, 0, 1
    while bottom:
        whole, top, bottom = top // bottom, bottom, top % bottom
        numerator, last_numerator = whole * numerator + last_numerator, numerator
        denominator, last_denominator = whole * denominator + last_denominator, denominator
        if denominator > _LARGEST_DENOMINATOR:
            break
        if abs(numerator / denominator - value) <= 1e-15 * abs(value):
            return numerator, denominator
    return None


class FloatBuilder(IntegerBuilder):
    def to_float(self, node: Node) -> Node:
        return node if node.floating else self.ratio(node, 1)

    def ratio(self, node: Node, divisor: int) -> Node:
        bounds = float(node.lower) / divisor, float(node.upper) / divisor
        return self.make(op.RATIO, (node,), divisor, *bounds)

    def _float_constant(self, value: float) -> Node:
        if abs(value) >= FLOAT_LIMIT:
            raise FloatOverflow
        return self.constant(value)

    def float_sum(self, terms: FloatTerms, constant: float = 0.0) -> Node:
        merged: dict[Node, float] = {}
        for coefficient, node in terms:
            if node.operation == op.CONSTANT:
                constant += coefficient * node.data
            else:
                merged[node] = merged.get(node, 0.0) + coefficient
        nodes = sorted(filter(merged.__getitem__, merged), key=by_rank_and_number)
        if not nodes:
            return self._float_constant(constant)
        exact = self._rational_sum([(merged[node], node) for node in nodes], constant)
        if exact is not None:
            return self.ratio(*exact)
        groups = [[(merged[node], node) for node in group] for _, group in groupby(nodes, by_rank)]
        outer: list[tuple[float, Node]] = []
        for group in groups[:-1]:
            outer += group
            if len(outer) > 1:
                outer = [(1.0, self._float_sum(outer, 0.0))]
        return self._float_sum(outer + groups[-1], constant)

    def _rational_sum(
        self, terms: list[tuple[float, Node]], constant: float
    ) -> tuple[Node, int] | None:
        if any(node.operation != op.RATIO for _, node in terms):
            return None
        parts = []
        common = 1
        for coefficient, node in [*terms, (constant, self.true)]:
            fraction = small_fraction(coefficient)
            if fraction is None:
                return None
            divisor = fraction[1] * node.data
            parts.append((fraction[0], divisor, node.arguments[0] if node.arguments else node))
            common = math.lcm(common, divisor)
            if common > _LARGEST_DENOMINATOR:
                return None
        scaled = [(top * (common // bottom), node) for top, bottom, node in parts]
        if sum(abs(c) * max(-node.lower, node.upper) for c, node in scaled) >= _EXACT_IN_DOUBLE:
            return None
        return self.linear(scaled), common

    def _float_sum(self, terms: list[tuple[float, Node]], constant: float) -> Node:
        if len(terms) == 1 and terms[0][0] == 1.0 and constant == 0.0:
            return terms[0][1]
        lower = upper = constant
        for coefficient, node in terms:
            lower += saturate(coefficient * (node.lower if coefficient > 0 else node.upper))
            upper += saturate(coefficient * (node.upper if coefficient > 0 else node.lower))
        coefficients, nodes = zip(*terms, strict=True)
        return self._bounded(op.FLOAT_SUM, nodes, (coefficients, constant), lower, upper)

    def _bounded(
        self, operation: int, nodes: tuple[Node, ...], data: object, lower: float, upper: float
    ) -> Node:
        if lower >= FLOAT_LIMIT or upper <= -FLOAT_LIMIT:
            raise FloatOverflow
        return self.make(operation, nodes, data, saturate(lower), saturate(upper))

    def float_times(self, left: Node, right: Node) -> Node:
        for factor, other in ((left, right), (right, left)):
            if factor.operation == op.CONSTANT:
                return self.float_sum([(factor.data, other)])
        if left.operation == right.operation == op.RATIO:
            largest = max(map(abs, corner_bounds(left.arguments[0], right.arguments[0])))
            if largest < _EXACT_IN_DOUBLE and left.data * right.data <= _LARGEST_DENOMINATOR:
                product = self.times(left.arguments[0], right.arguments[0])
                return self.ratio(product, left.data * right.data)
        for factor, other in ((left, right), (right, left)):
            if factor.operation == op.RATIO and factor.data == 1 and factor.arguments[0].boolean:
                return self.choose(factor.arguments[0], other, self.constant(0.0))
        if left.number > right.number:
            left, right = right, left
        return self._bounded(op.TIMES, (left, right), None, *corner_bounds(left, right))

    def float_absolute(self, node: Node) -> Node:
        return self.maximum([node, self.float_sum([(-1.0, node)]), self.constant(0.0)])

    def function(self, name: str, arguments: Sequence[Node]) -> Node:
        """A function of floats from semantics.FUNCTIONS."""
        first, last = arguments[0], arguments[-1]
        if all(node.operation == op.CONSTANT for node in arguments):
            return self.constant(apply_function(name, [node.data for node in arguments]))
        if name in _ROUNDING:
            low, high = (FUNCTIONS[name](bound) for bound in (first.lower, first.upper))
            return self.make(op.FUNCTION, (first,), name, max(low, -UNBOUNDED), high)
        lower, upper = _RANGES.get(name, (-FLOAT_LIMIT, FLOAT_LIMIT))
        try:
            if name in _INCREASING:
                upper = FUNCTIONS[name](first.upper)
                lower = FUNCTIONS[name](first.lower)
            elif name == "div" and (last.lower > 0 or last.upper < 0):
                ends = [a / b for a in (first.lower, first.upper) for b in (last.lower, last.upper)]
                lower, upper = min(ends), max(ends)
        except (ValueError, OverflowError):  # part of the range is outside the domain
            lower, upper = (0.0 if name == "sqrt" else lower), max(upper, 0.0)
        return self._bounded(op.FUNCTION, tuple(arguments), name, lower, upper)

    def float_at_most(self, node: Node, bound: float) -> Node:
        """An exact comparison."""
        if node.operation != op.RATIO or not node.lower <= bound < node.upper:
            return self._at_most(node, bound)
        low, high = node.arguments[0].lower, node.arguments[0].upper
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if float(middle) / node.data <= bound else (low, middle)
        return self.at_most(node.arguments[0], low)

    def float_at_least(self, node: Node, bound: float) -> Node:
        """An exact comparison."""
        return self.negation(self.float_at_most(node, math.nextafter(bound, -math.inf)))

    def tolerant_at_most(self, left: Node, right: Node) -> Node:
        """left <= right, within the relative tolerance."""
        if right.operation == op.CONSTANT:
            return self.float_at_most(left, right.data + TOLERANCE * abs(right.data))
        if left.operation == op.CONSTANT:
            return self.float_at_least(right, left.data - TOLERANCE * abs(left.data))
        if left.operation == right.operation == op.RATIO:
            # Fractions this small differ by more than the tolerance, if they differ at all.
            size = max(-right.lower, right.upper, 1.0) * math.lcm(left.data, right.data)
            if size * TOLERANCE < 0.5:
                terms = [(right.data, left.arguments[0]), (-left.data, right.arguments[0])]
                return self.sum_at_most(terms, 0)
        scales = [1 + TOLERANCE] * (right.upper > 0) + [1 - TOLERANCE] * (right.lower < 0)
        return self.disjunction(
            self._at_most(self._float_sum([(1.0, left), (-scale, right)], 0.0), 0.0)
            for scale in scales
        )

    def tolerant_same(self, left: Node, right: Node) -> Node:
        return self.conjunction(
            [self.tolerant_at_most(left, right), self.tolerant_at_most(right, left)]
        )

    def sides(self, terms: FloatTerms, bound: float) -> tuple[Node, Node]:
        """`terms` against `bound` as two sums with positive coefficients, to compare relatively."""
        terms = list(terms)
        if len(terms) == 1:
            return self.float_sum(terms), self.constant(bound)
        left = self.float_sum([(c, node) for c, node in terms if c > 0], max(-bound, 0.0))
        return left, self.float_sum([(-c, node) for c, node in terms if c < 0], max(bound, 0.0))
