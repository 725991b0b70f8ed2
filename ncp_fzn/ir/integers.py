"""Int expressions, and those operations that work on floats in the same way."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from math import gcd
from operator import attrgetter

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.logic import LogicBuilder, by_rank_and_number
from ncp_fzn.ir.nodes import TRUSTED, UNBOUNDED, Intervals, Node, Number, by_number
from ncp_fzn.ir.operations import integer_power

Terms = Iterable[tuple[int, Node]]
_operation_of = attrgetter("operation")
Sum = tuple[tuple[int, ...], tuple[Node, ...]]


class IntegerBuilder(LogicBuilder):
    def __init__(self) -> None:
        super().__init__()
        self._partial_sums: dict[Sum, Node] = {}

    def linear(self, terms: Terms, constant: int = 0) -> Node:
        coefficients, nodes, constant = self._gather(terms, constant)
        return self._linear(coefficients, nodes, constant)

    def _gather(self, terms: Terms, constant: int) -> tuple[tuple[int, ...], tuple[Node, ...], int]:
        """Merge like terms, and factor those of enclosing levels into one."""
        terms = list(terms)
        merged = _distinct_variables(terms) if len(terms) > 8 else None
        if merged is not None:  # inner levels' variables are made later, so this sorts by rank too
            nodes = tuple(sorted(merged, key=by_number))
        else:
            merged, constant = _merged_terms(terms, constant)
            nodes = tuple(sorted(filter(merged.__getitem__, merged), key=by_rank_and_number))
        coefficients = tuple(map(merged.__getitem__, nodes))
        cut = _start_of_last_rank(nodes, len(nodes))
        if cut > 1:
            scale, outer = self._partial_sum(coefficients[:cut], nodes[:cut])
            coefficients, nodes = (scale, *coefficients[cut:]), (outer, *nodes[cut:])
        return coefficients, nodes, constant

    def _partial_sum(
        self, coefficients: tuple[int, ...], nodes: tuple[Node, ...]
    ) -> tuple[int, Node]:
        """A sum over several ranks as `scale * node`, each rank building on the one above."""
        scale, coefficients = _primitive(coefficients)
        known = self._partial_sums.get((coefficients, nodes))
        if known is not None:
            return scale, known
        # Usually the level above has just made all but the last rank.
        start = _start_of_last_rank(nodes, len(nodes))
        factor, above = _primitive(coefficients[:start]) if start else (1, ())
        total = self._partial_sums.get((above, nodes[:start]))
        if total is None:
            start = 0
        while total is None or start < len(nodes):
            end = start + 1
            while end < len(nodes) and nodes[end].rank == nodes[start].rank:
                end += 1
            step, members = coefficients[start:end], nodes[start:end]
            if total is not None:
                step, members = (factor, *step), (total, *members)
            factor, step = _primitive(step)
            total, start = self._linear(step, members, 0), end
        self._partial_sums[coefficients, nodes] = total
        return scale, total

    def _linear(
        self, coefficients: tuple[int, ...], nodes: tuple[Node, ...], constant: int
    ) -> Node:
        if len(nodes) == 1:
            if coefficients[0] == 1 and constant == 0:
                return nodes[0]
            if coefficients[0] == -1 and constant == 1 and nodes[0].boolean:
                return self.negation(nodes[0])
        lower = upper = constant
        for coefficient, node in zip(coefficients, nodes, strict=True):
            lower += coefficient * (node.lower if coefficient > 0 else node.upper)
            upper += coefficient * (node.upper if coefficient > 0 else node.lower)
        return self.make(op.LINEAR, nodes, (coefficients, constant), lower, upper)

    def _compared(self, terms: Terms, bound: int) -> tuple[int, Node, int]:
        """`terms` against `bound` as `scale * node` against a new bound."""
        coefficients, nodes, constant = self._gather(terms, 0)
        if not nodes:
            return 1, self.false, bound - constant
        scale, coefficients = _primitive(coefficients)
        return scale, self._linear(coefficients, nodes, 0), bound - constant

    def sum_at_most(self, terms: Terms, bound: int) -> Node:
        scale, node, bound = self._compared(terms, bound)
        if scale > 0:
            return self._at_most(node, bound // scale)
        return self.negation(self._at_most(node, -(bound // -scale) - 1))

    def sum_equals(self, terms: Terms, target: int) -> Node:
        scale, node, target = self._compared(terms, target)
        return self.false if target % scale else self._equals(node, target // scale)

    def at_most(self, node: Node, bound: int) -> Node:
        if node.operation == op.LINEAR:
            terms = zip(node.data[0], node.arguments, strict=True)
            return self.sum_at_most(terms, bound - node.data[1])
        return self._at_most(node, bound)

    def at_least(self, node: Node, bound: int) -> Node:
        return self.negation(self.at_most(node, bound - 1))

    def equals(self, node: Node, target: int) -> Node:
        if node.operation == op.LINEAR:
            terms = zip(node.data[0], node.arguments, strict=True)
            return self.sum_equals(terms, target - node.data[1])
        return self._equals(node, target)

    def _at_most(self, node: Node, bound: Number) -> Node:
        if (bound < node.lower or bound >= node.upper) and not _may_reach(node, bound):
            return self.false if bound < node.lower else self.true
        if node.boolean:
            return self.negation(node)
        return self.make(op.AT_MOST, (node,), bound, 0, 1)

    def _equals(self, node: Node, target: int) -> Node:
        if (target < node.lower or target > node.upper) and not _may_reach(node, target):
            return self.false
        if node.upper - node.lower <= 1:
            below = self._at_most(node, node.lower)
            return below if target == node.lower else self.negation(below)
        return self.make(op.EQUALS, (node,), target, 0, 1)

    def less_or_equal(self, left: Node, right: Node, gap: int = 0) -> Node:
        """left + gap <= right, for ints."""
        if right.operation == op.CONSTANT:
            return self.at_most(left, right.data - gap)
        if left.operation == op.CONSTANT:
            return self.at_least(right, left.data + gap)
        return self.sum_at_most([(1, left), (-1, right)], -gap)

    def same(self, left: Node, right: Node) -> Node:
        """left = right, for ints."""
        if right.operation == op.CONSTANT:
            return self.equals(left, right.data)
        if left.operation == op.CONSTANT:
            return self.equals(right, left.data)
        return self.sum_equals([(1, left), (-1, right)], 0)

    def member(self, node: Node, intervals: Intervals) -> Node:
        if not intervals:
            return self.false
        parts = [self.at_least(node, intervals[0][0]), self.at_most(node, intervals[-1][1])]
        for (_, below), (above, _) in itertools.pairwise(intervals):
            if above - below <= 4:
                parts += [self.negation(self.equals(node, v)) for v in range(below + 1, above)]
            else:
                parts.append(
                    self.disjunction([self.at_most(node, below), self.at_least(node, above)])
                )
        return self.conjunction(parts)

    def maximum(self, nodes: Sequence[Node]) -> Node:
        best = max(nodes, key=lambda node: (node.lower, node.upper))
        return self._factored(op.MAXIMUM, {best, *(n for n in nodes if n.upper > best.lower)})

    def minimum(self, nodes: Sequence[Node]) -> Node:
        best = min(nodes, key=lambda node: (node.upper, node.lower))
        return self._factored(op.MINIMUM, {best, *(n for n in nodes if n.lower < best.upper)})

    def clamp(self, node: Node, lower: Number, upper: Number) -> Node:
        if node.lower < lower:
            node = self.maximum([node, self.constant(lower)])
        return self.minimum([node, self.constant(upper)]) if node.upper > upper else node

    def select(self, index: Node, options: Sequence[Node], first: int) -> Node:
        """options[index - first]. An index out of range counts as the nearest one in range."""
        index = self.clamp(index, first, first + len(options) - 1)
        options = options[index.lower - first : index.upper - first + 1]
        if all(option is options[0] for option in options):
            return options[0]
        if index.operation == op.NOT:
            index, options = index.arguments[0], options[::-1]
        if len(options) == 2 and index.boolean and options[0].boolean and options[1].boolean:
            no, yes = options
            if no.operation == op.CONSTANT or yes.operation == op.CONSTANT:
                if yes.operation == op.CONSTANT:
                    index, no, yes = self.negation(index), yes, no
                return self.implication(index, yes) if no.data else self.conjunction([index, yes])
        lower = min(option.lower for option in options)
        upper = max(option.upper for option in options)
        return self.make(op.SELECT, (index, *options), index.lower, lower, upper)

    def choose(self, condition: Node, then: Node, otherwise: Node) -> Node:
        if not then.floating and then.operation == otherwise.operation == op.CONSTANT:
            return self.linear([(then.data - otherwise.data, condition)], otherwise.data)
        return self.select(condition, [otherwise, then], 0)

    def times(self, left: Node, right: Node) -> Node:
        for factor, other in ((left, right), (right, left)):
            if factor.operation == op.CONSTANT:
                return self.linear([(factor.data, other)])
        for factor, other in ((left, right), (right, left)):
            if factor.boolean:
                return self.choose(factor, other, self.false)
        if left is right and left.lower < 0:
            left = right = self.absolute(left)
        return self._product(left, right, *corner_bounds(left, right))

    def _product(self, left: Node, right: Node, lower: Number, upper: Number) -> Node:
        pair = (left, right) if left.number <= right.number else (right, left)
        return self.make(op.TIMES, pair, None, lower, upper)

    def absolute(self, node: Node) -> Node:
        return self.maximum([node, self.linear([(-1, node)]), self.false])

    def quotient(self, dividend: Node, divisor: Node) -> Node:
        """Rounded towards zero. A divisor of 0 counts as 1."""
        top, bottom = self.absolute(dividend), self.maximum([self.absolute(divisor), self.true])
        if bottom is not self.true:
            lower, upper = top.lower // bottom.upper, top.upper // bottom.lower
            top = self.make(op.QUOTIENT, (top, bottom), None, lower, upper)
        return self._signed(self._signed(top, dividend), divisor)

    def remainder(self, dividend: Node, divisor: Node) -> Node:
        """With the dividend's sign. A divisor of 0 counts as 1."""
        top, bottom = self.absolute(dividend), self.maximum([self.absolute(divisor), self.true])
        if top.operation == bottom.operation == op.CONSTANT:
            top = self.constant(top.data % bottom.data)
        elif top.upper >= bottom.lower:
            top = self.make(op.REMAINDER, (top, bottom), None, 0, min(top.upper, bottom.upper - 1))
        return self._signed(top, dividend)

    def _signed(self, magnitude: Node, sign: Node) -> Node:
        if sign.lower >= 0:
            return magnitude
        return self.choose(self.at_least(sign, 0), magnitude, self.linear([(-1, magnitude)]))

    def power(self, base: Node, exponent: Node) -> Node:
        if base.operation == exponent.operation == op.CONSTANT and exponent.data <= 256:
            return self.constant(integer_power(base.data, exponent.data))
        if exponent.operation == op.CONSTANT and 0 <= exponent.data <= 8:
            result = self.true
            for _ in range(exponent.data):
                result = self.times(result, base)
            return result
        largest = max(-base.lower, base.upper, 1)
        upper = min(largest ** min(max(exponent.upper, 0), 257), UNBOUNDED)
        lower = -upper if base.lower < 0 else 0
        return self.make(op.FUNCTION, (base, exponent), "int_pow", lower, upper)

    def restrict(self, node: Node, lower: int, upper: int) -> Node:
        """The node with tighter bounds. The result must be among the root's required nodes."""
        bounds = max(lower, node.lower), min(upper, node.upper)
        return self.make(op.RESTRICT, (node,), bounds, *bounds)


def _distinct_variables(terms: list[tuple[int, Node]]) -> dict[Node, int] | None:
    """The coefficients, if there is nothing to merge or simplify, as in most long sums."""
    coefficients, nodes = zip(*terms, strict=True)
    if 0 in coefficients or set(map(_operation_of, nodes)) != {op.VARIABLE}:
        return None
    merged = dict(zip(nodes, coefficients, strict=True))
    return merged if len(merged) == len(nodes) else None


def _merged_terms(terms: Terms, constant: int) -> tuple[dict[Node, int], int]:
    merged: dict[Node, int] = {}
    for coefficient, node in terms:
        if node.operation == op.CONSTANT:
            constant += coefficient * node.data
            continue
        if node.operation == op.NOT:
            constant += coefficient
            coefficient, node = -coefficient, node.arguments[0]
        if node.operation == op.LINEAR and len(node.arguments) == 1:
            constant += coefficient * node.data[1]
            coefficient, node = coefficient * node.data[0][0], node.arguments[0]
        merged[node] = merged[node] + coefficient if node in merged else coefficient
    return merged, constant


def _may_reach(node: Node, value: Number) -> bool:
    """Whether the node's bound on the value's side is too large to rule it out."""
    if node.floating or node.operation == op.CONSTANT:
        return False
    return (
        bool(node.upper > TRUSTED if value > 0 else node.lower < -TRUSTED) and abs(value) > TRUSTED
    )


def corner_bounds(left: Node, right: Node) -> tuple[Number, Number]:
    corners = [a * b for a in (left.lower, left.upper) for b in (right.lower, right.upper)]
    return min(corners), max(corners)


def _primitive(coefficients: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
    """Take out the common factor, signed so that the first coefficient becomes positive."""
    scale = gcd(*coefficients) if coefficients[0] > 0 else -gcd(*coefficients)
    if scale == 1:
        return 1, coefficients
    return scale, tuple([coefficient // scale for coefficient in coefficients])


def _start_of_last_rank(nodes: tuple[Node, ...], end: int) -> int:
    if end == 0 or nodes[0].rank == nodes[end - 1].rank:
        return 0
    start = end - 1
    while nodes[start - 1].rank == nodes[end - 1].rank:
        start -= 1
    return start
