"""Float expressions. Those with simple fractions as coefficients of ints are kept exact."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import cast

from ncp_fzn.errors import FloatOverflow
from ncp_fzn.ir.integers import IntegerBuilder, corner_bounds
from ncp_fzn.ir.intervals import function_range
from ncp_fzn.ir.logic import sort_by_rank
from ncp_fzn.ir.nodes import (
    CONSTANT,
    FLOAT_SUM,
    RATIO,
    TIMES,
    Function,
    Node,
    Ratio,
    Sum,
    ratio_value,
)
from ncp_fzn.ir.operations import FUNCTIONS, apply_function
from ncp_fzn.ir.rationals import simple_fraction
from ncp_fzn.limits import CONTINUOUS_LIMIT, FLOAT_LIMIT, LEAST_FLOAT, SATURATED, TRUSTED, UNBOUNDED
from ncp_fzn.native.exact_sum import ExactSum, from_ratio, over, plus, sum_of, times
from ncp_fzn.native.primitives import BigInt
from ncp_fzn.tuning import LARGEST_DENOMINATOR, LARGEST_NUMERATOR

FloatTerms = Iterable[tuple[float, Node]]

_ROUNDING = {"floor", "ceil", "round"}


def magnitude_of(terms: list[tuple[BigInt, Node]]) -> BigInt:
    """The largest magnitude that any part of an int sum can have."""
    total: BigInt = 0
    node: Node
    for coefficient, node in terms:
        total += abs(coefficient) * max(-node.lower, node.upper)
    return total


class FloatBuilder(IntegerBuilder):
    """The part of the builder that computes with floats."""

    def to_float(self, node: Node) -> Node:
        return node if node.floating else self.ratio(node, 1)

    def ratio(self, numerator: Node, divisor: BigInt) -> Node:
        if numerator.operation == CONSTANT and not numerator.wide:
            return self.constant(ratio_value(numerator.lower, divisor))
        node: Ratio = Ratio(numerator, divisor)
        # Large ints that differ may round to one float, but sums of them still tell them apart.
        return self.constant(node.lower) if numerator.operation == CONSTANT else self.intern(node)

    def exact_terms(
        self, terms: list[tuple[float, Node]]
    ) -> tuple[list[tuple[BigInt, Node]], BigInt] | None:
        """A sum as int terms over one divisor, if all its terms are simple fractions of ints."""
        parts: list[tuple[BigInt, BigInt, Node]] = []
        common: BigInt = 1
        node: Node
        for coefficient, node in terms:
            constant: bool = node.operation == CONSTANT
            if not constant and node.operation != RATIO:
                return None
            fraction = simple_fraction(times(coefficient, node.lower) if constant else coefficient)
            if fraction is None:
                return None
            top, divisor = fraction
            if not constant:
                divisor *= cast(Ratio, node).divisor
            parts.append((top, divisor, self.true if constant else node.arguments[0]))
            if common % divisor:
                common = math.lcm(common, divisor)
                if common > LARGEST_DENOMINATOR:
                    return None
        return [(part[0] * (common // part[1]), part[2]) for part in parts], common

    def rounded_and_exact(
        self, terms: list[tuple[float, Node]]
    ) -> tuple[list[tuple[float, Node]], list[tuple[float, Node]]]:
        """Sort terms into those that `exact_terms` cannot take together, and those that it can."""
        if self.exact_terms(terms) is not None:
            return [], terms
        fractions = [self.exact_terms([term]) for term in terms]
        simple = [terms[at] for at in range(len(terms)) if fractions[at]]
        # If the fractions have no small common denominator, only the whole numbers stay exact.
        whole_only: bool = self.exact_terms(simple) is None
        rounded: list[tuple[float, Node]] = []
        exact: list[tuple[float, Node]] = []
        for at in range(len(terms)):
            fraction = fractions[at]
            if fraction is None or (whole_only and fraction[1] > 1):
                rounded.append(terms[at])
            else:
                exact.append(terms[at])
        return rounded, exact

    def float_sum(self, terms: FloatTerms, constant: float = 0.0) -> Node:
        merged: dict[Node, float] = {}
        constants: list[tuple[float, Node]] = [(constant, self.true)]
        node: Node
        for coefficient, node in terms:
            # A multiple of a continuous value needs no node of its own, as nothing keeps it exact.
            if node.continuous and node.operation == FLOAT_SUM and len(node.arguments) == 1:
                if cast(Sum, node).constant:
                    constants.append((times(coefficient, cast(Sum, node).constant), self.true))
                coefficient = times(coefficient, cast(Sum, node).coefficients[0])
                node = node.arguments[0]
            if node.operation == CONSTANT:
                constants.append((coefficient, node))
            elif node in merged:
                merged[node] = sum_of([merged[node], coefficient])
            else:
                merged[node] = coefficient
        constant = self._fold(constants)
        varying = [(merged[node], node) for node in merged if merged[node]]
        if not varying:
            return self.constant(constant)
        if not _has_ratio(varying):
            return self._factored_sum(varying, constant)
        rounded, exact = self.rounded_and_exact([*varying, (constant, self.true)])
        numerators, divisor = self.exact_terms(exact) or ([], 1)
        worthwhile: bool = len(exact) > 2 or not rounded
        if not worthwhile or magnitude_of(numerators) >= LARGEST_NUMERATOR:
            return self._factored_sum(varying, constant)
        node = self.ratio(self.linear(numerators), divisor)
        if not rounded:
            return node
        if rounded[len(rounded) - 1][1] is self.true:
            rounded.pop()
        else:
            constant = 0.0
        return self._factored_sum([*rounded, (1.0, node)], constant)

    def _factored_sum(self, terms: list[tuple[float, Node]], constant: float) -> Node:
        coefficients: dict[Node, float] = {}
        node: Node
        for coefficient, node in terms:
            coefficients[node] = plus(coefficients.get(node, 0.0), coefficient)
        nodes = [node for node in coefficients if coefficients[node]]
        sort_by_rank(nodes)
        group: list[tuple[float, Node]] = []
        rank = 0
        for node in nodes:
            if node.rank != rank and len(group) > 1:
                group = [(1.0, self.rounded_sum(group, 0.0))]
            group.append((coefficients[node], node))
            rank = node.rank
        return self.rounded_sum(group, constant)

    def _fold(self, constants: list[tuple[float, Node]]) -> float:
        if len(constants) == 1:
            return float(constants[0][0])
        exact = self.exact_terms(constants)
        if exact is not None:
            total: float = from_ratio(self.linear(exact[0]).lower, exact[1])
        else:
            total = sum_of([times(term[0], term[1].lower) for term in constants])
        if abs(total) >= FLOAT_LIMIT:
            raise FloatOverflow
        return total

    def rounded_sum(self, terms: list[tuple[float, Node]], constant: float) -> Node:
        """A FLOAT_SUM of these terms as they stand."""
        if len(terms) == 1 and terms[0][0] == 1.0 and constant == 0.0:
            return terms[0][1]
        lower: ExactSum = ExactSum()
        negated_upper: ExactSum = ExactSum()
        lower.add(constant)
        negated_upper.add(-constant)
        node: Node
        coefficient: float
        for coefficient, node in terms:
            lower.add(_least_multiple(coefficient, node))
            negated_upper.add(_least_multiple(-coefficient, node))
        low, high = _within_limit(lower.lower_bound(), -negated_upper.lower_bound())
        coefficients = tuple([term[0] for term in terms])
        return self.make(Sum(coefficients, tuple([t[1] for t in terms]), constant, low, high))

    def divided(self, node: Node, divisor: float) -> Node:
        """By a positive constant."""
        fraction = simple_fraction(divisor)
        if node.operation == RATIO and fraction is not None and fraction[1] == 1:
            # It stays exact, even past the denominators that sums keep exact.
            whole: BigInt = cast(Ratio, node).divisor * fraction[0]
            if whole <= (LARGEST_DENOMINATOR if node.arguments[0].wide else TRUSTED):
                return self.ratio(node.arguments[0], whole)
        if node.operation == CONSTANT:
            return self.constant(over(node.lower, divisor))
        return self.float_sum([(over(1.0, divisor), node)])

    def float_times(self, left: Node, right: Node) -> Node:
        if left.operation == CONSTANT:
            return self.float_sum([(left.lower, right)])
        if right.operation == CONSTANT:
            return self.float_sum([(right.lower, left)])
        if isinstance(left, Ratio) and isinstance(right, Ratio):
            least, most = corner_bounds(left.numerator, right.numerator)
            divisor: BigInt = left.divisor * right.divisor
            if max(-least, most) < LARGEST_NUMERATOR and divisor <= LARGEST_DENOMINATOR:
                return self.ratio(self.times(left.numerator, right.numerator), divisor)
        if _is_zero_or_one(left):
            return self.choose(left.arguments[0], right, self.constant(0.0))
        if _is_zero_or_one(right):
            return self.choose(right.arguments[0], left, self.constant(0.0))
        lower, upper = _within_limit(
            _least_product(1.0, left, right), -_least_product(-1.0, left, right)
        )
        pair = (left, right) if left.number <= right.number else (right, left)
        return self.make(Node(TIMES, pair, lower, upper))

    def float_absolute(self, node: Node) -> Node:
        return self.maximum([node, self.float_sum([(-1.0, node)]), self.constant(0.0)])

    def _extremum(self, operation: int, nodes: list[Node]) -> Node:
        exact = self._numerators(nodes)
        if exact is None:
            return IntegerBuilder._extremum(self, operation, nodes)
        return self.ratio(IntegerBuilder._extremum(self, operation, exact[0]), exact[1])

    def _select(self, index: Node, options: list[Node]) -> Node:
        exact = self._numerators(options)
        if exact is None:
            return IntegerBuilder._select(self, index, options)
        return self.ratio(IntegerBuilder._select(self, index, exact[0]), exact[1])

    def _numerators(self, nodes: list[Node]) -> tuple[list[Node], BigInt] | None:
        """Floats as ints over one divisor, if that changes none of their values."""
        node: Node = nodes[0]
        if not node.floating or len(nodes) == 1:
            return None
        exact = self.exact_terms([(1.0, node) for node in nodes])
        if exact is None or magnitude_of(exact[0]) >= LARGEST_NUMERATOR >> 6:
            return None
        terms, divisor = exact
        for at in range(len(nodes)):
            node = nodes[at]
            # The value that means "undefined" is a hair off a simple fraction.
            if node.operation == CONSTANT and terms[at][0] / divisor != node.lower:
                return None
        numerators = [self.constant(t[0]) if t[1] is self.true else self.linear([t]) for t in terms]
        return numerators, divisor

    def function(self, name: str, arguments: Sequence[Node]) -> Node:
        """A function of floats from operations.FUNCTIONS."""
        first: Node = arguments[0]
        last: Node = arguments[len(arguments) - 1]
        if first.operation == CONSTANT and last.operation == CONSTANT:
            value = apply_function(name, [node.lower for node in arguments])
            if type(value) is float and abs(value) >= FLOAT_LIMIT:
                raise FloatOverflow
            return self.constant(value)
        if name in _ROUNDING:
            whole: bool = first.operation == RATIO and cast(Ratio, first).divisor == 1
            if whole and max(-first.lower, first.upper) < 2.0**52:  # so the float is the int
                return first.arguments[0]
            least: BigInt = max(FUNCTIONS[name](first.lower), -UNBOUNDED)
            most: BigInt = min(FUNCTIONS[name](first.upper), UNBOUNDED)
            return self.make(Function(name, (first,), min(least, TRUSTED), max(most, -TRUSTED)))
        low, high = function_range(name, [_known_range(node) for node in arguments])
        lower, upper = _within_limit(low, high)
        return self.make(Function(name, tuple(arguments), lower, upper))


def _known_range(node: Node) -> tuple[float, float]:
    """The node's bounds, with FLOAT_LIMIT for each that is unknown."""
    limit: float = SATURATED if node.continuous else FLOAT_LIMIT
    lower: float = node.lower if node.lower > -limit else -FLOAT_LIMIT
    upper: float = node.upper if node.upper < limit else FLOAT_LIMIT
    return lower, upper


def _least_multiple(factor: float, node: Node) -> float:
    """A lower bound on the product. One that stems from an unknown bound is unknown too."""
    end: float = node.lower if factor > 0 else node.upper
    least: float = times(factor, end)
    if node.continuous and least < 0 and abs(end) >= SATURATED:
        return min(least, -CONTINUOUS_LIMIT)
    return least


def _least_product(sign: float, left: Node, right: Node) -> float:
    """A lower bound on `sign * left * right`. Either factor's bound may be an unknown one."""
    return min(
        _least_multiple(sign * left.lower, right),
        _least_multiple(sign * left.upper, right),
        _least_multiple(sign * right.lower, left),
        _least_multiple(sign * right.upper, left),
    )


def _has_ratio(terms: list[tuple[float, Node]]) -> bool:
    node: Node
    for _, node in terms:  # noqa: SIM110 (a loop compiles, a generator does not)
        if node.operation == RATIO:
            return True
    return False


def _within_limit(lower: float, upper: float) -> tuple[float, float]:
    if lower >= FLOAT_LIMIT or upper <= -FLOAT_LIMIT:
        raise FloatOverflow
    # LEAST_FLOAT stands for many values, so a node that stays below it is no constant.
    lower = 0.0 if upper == LEAST_FLOAT and lower > 0 else max(lower, -FLOAT_LIMIT)
    upper = 0.0 if lower == -LEAST_FLOAT and upper < 0 else min(upper, FLOAT_LIMIT)
    return lower, upper


def _is_zero_or_one(node: Node) -> bool:
    if node.operation != RATIO:
        return False
    return cast(Ratio, node).divisor == 1 and cast(Ratio, node).numerator.boolean
