"""Sums of ints, and their comparisons."""

from __future__ import annotations

from collections.abc import Iterable
from math import gcd
from typing import cast, final

from ncp_fzn.ir.logic import LogicBuilder, sort_by_rank
from ncp_fzn.ir.nodes import (
    AT_MOST,
    CONSTANT,
    EQUALS,
    LINEAR,
    NOT,
    Comparison,
    Intervals,
    Node,
    Number,
    Sum,
    is_unknown,
)
from ncp_fzn.limits import TRUSTED, UNBOUNDED
from ncp_fzn.native.primitives import BigInt
from ncp_fzn.tuning import LONGEST_LISTED_GAP

Terms = Iterable[tuple[BigInt, Node]]


@final
class _Terms:
    """A sum while it is being simplified."""

    coefficients: list[BigInt]
    nodes: list[Node]
    constant: BigInt

    def __init__(self, coefficients: list[BigInt], nodes: list[Node], constant: BigInt) -> None:
        self.coefficients = coefficients
        self.nodes = nodes
        self.constant = constant

    def make_primitive(self) -> BigInt:
        """Divide by the common factor, signed to make the first coefficient positive. Gives it."""
        coefficients = self.coefficients
        scale: BigInt = 0
        for coefficient in coefficients:
            if coefficient == 1 or coefficient == -1:
                scale = 1
                break
        else:
            scale = gcd(*coefficients)
        if coefficients[0] < 0:
            scale = -scale
        if scale != 1:
            for at in range(len(coefficients)):
                coefficients[at] //= scale
        return scale

    def rank_at(self, position: int) -> int:
        node: Node = self.nodes[position]
        return node.rank

    def start_of_last_rank(self) -> int:
        start = len(self.nodes) - 1
        if start < 0 or self.rank_at(0) == self.rank_at(start):
            return 0
        while self.rank_at(start - 1) == self.rank_at(start):
            start -= 1
        return start

    def prefix(self, end: int) -> _Terms:
        return _Terms(self.coefficients[:end], self.nodes[:end], 0)


def _merged(terms: list[tuple[BigInt, Node]], constant: BigInt) -> _Terms:
    """One term for each node, in the canonical order."""
    totals: list[BigInt] = []
    nodes: list[Node] = []
    node: Node
    coefficient: BigInt
    for coefficient, node in terms:
        if node.operation == CONSTANT:
            constant += coefficient * node.lower
            continue
        if node.operation == NOT:
            constant += coefficient
            coefficient = -coefficient
            node = node.arguments[0]
        if node.operation == LINEAR and len(node.arguments) == 1:
            constant += coefficient * cast(Sum, node).constant
            coefficient *= cast(Sum, node).coefficients[0]
            node = node.arguments[0]
        if node.slot < 0:
            node.slot = len(nodes)
            nodes.append(node)
            totals.append(coefficient)
        else:
            totals[node.slot] += coefficient
    sort_by_rank(nodes)
    unchanged: bool = True
    for at in range(len(nodes)):
        unchanged = unchanged and nodes[at].slot == at and totals[at] != 0
    merged: _Terms = _Terms(totals, nodes, constant) if unchanged else _Terms([], [], constant)
    for node in nodes:
        if not unchanged and totals[node.slot]:
            merged.coefficients.append(totals[node.slot])
            merged.nodes.append(node)
        node.slot = -1
    return merged


def _is_merged(coefficients: list[BigInt], nodes: list[Node]) -> bool:
    """Whether the terms are of one rank and need no simplifying, as in most rows of a model."""
    previous: Node | None = None
    for at in range(len(nodes)):
        node: Node = nodes[at]
        if node.operation in (CONSTANT, NOT, LINEAR) or coefficients[at] == 0:
            return False
        if previous is not None and (node.rank != previous.rank or node.number <= previous.number):
            return False
        previous = node
    return True


class LinearBuilder(LogicBuilder):
    """The part of the builder for sums of ints."""

    _partial_sums: dict[tuple[tuple[BigInt, ...], tuple[Node, ...]], Node]

    def __init__(self) -> None:
        LogicBuilder.__init__(self)
        self._partial_sums = {}

    def linear(self, terms: Terms, constant: BigInt = 0) -> Node:
        return self._sum(self._gather(terms, constant))

    def _gather(self, terms: Terms, constant: BigInt) -> _Terms:
        """Merge like terms, and factor those of enclosing levels into one."""
        merged: _Terms = _merged(terms if type(terms) is list else list(terms), constant)
        cut = merged.start_of_last_rank()
        if cut > 1:
            outer: _Terms = merged.prefix(cut)
            merged.coefficients[:cut] = [outer.make_primitive()]
            merged.nodes[:cut] = [self._partial_sum(outer)]
        return merged

    def _gather_dot(self, coefficients: list[BigInt], nodes: list[Node]) -> _Terms:
        if len(coefficients) != len(nodes):
            raise ValueError
        if _is_merged(coefficients, nodes):
            return _Terms(list(coefficients), nodes, 0)
        return self._gather([(coefficients[at], nodes[at]) for at in range(len(nodes))], 0)

    def _partial_sum(self, terms: _Terms) -> Node:
        """A primitive sum over several ranks, each rank building on the one above."""
        key = tuple(terms.coefficients), tuple(terms.nodes)
        total: Node | None = self._partial_sums.get(key)
        if total is not None:
            return total
        # Usually the level above has just made all but the last rank.
        start = terms.start_of_last_rank()
        factor: BigInt = 1
        if start:
            above: _Terms = terms.prefix(start)
            factor = above.make_primitive()
            total = self._partial_sums.get((tuple(above.coefficients), tuple(above.nodes)))
        if total is None:
            start = 0
        while total is None or start < len(terms.nodes):
            step: _Terms = _Terms([], [], 0) if total is None else _Terms([factor], [total], 0)
            rank = terms.rank_at(start)
            while start < len(terms.nodes) and terms.rank_at(start) == rank:
                step.coefficients.append(terms.coefficients[start])
                step.nodes.append(terms.nodes[start])
                start += 1
            factor = step.make_primitive()
            total = self._sum(step)
        self._partial_sums[key] = total
        return total

    def _sum(self, terms: _Terms) -> Node:
        node: Node
        if len(terms.nodes) == 1:
            node = terms.nodes[0]
            if terms.coefficients[0] == 1 and terms.constant == 0:
                return node
            if terms.coefficients[0] == -1 and terms.constant == 1 and node.boolean:
                return self.negation(node)
        lower: BigInt = terms.constant
        upper: BigInt = lower
        no_lower: bool = False
        no_upper: bool = False
        for at in range(len(terms.nodes)):
            node = terms.nodes[at]
            coefficient: BigInt = terms.coefficients[at]
            rising: bool = coefficient > 0
            lower += coefficient * (node.lower if rising else node.upper)
            upper += coefficient * (node.upper if rising else node.lower)
            if node.wide:
                no_lower = no_lower or is_unknown(node, -1 if rising else 1)
                no_upper = no_upper or is_unknown(node, 1 if rising else -1)
        lower = -UNBOUNDED if no_lower else lower
        upper = UNBOUNDED if no_upper else upper
        if lower == upper:
            return self.constant(lower)
        return self.intern(
            Sum(tuple(terms.coefficients), tuple(terms.nodes), terms.constant, lower, upper)
        )

    def sum_at_most(self, terms: Terms, bound: BigInt) -> Node:
        return self._terms_at_most(self._gather(terms, 0), bound)

    def _terms_at_most(self, gathered: _Terms, bound: BigInt) -> Node:
        bound -= gathered.constant
        if not gathered.nodes:
            return self.true if bound >= 0 else self.false
        gathered.constant = 0
        scale: BigInt = gathered.make_primitive()
        if scale > 0:
            return self._at_most(self._sum(gathered), bound if scale == 1 else bound // scale)
        return self.negation(self._at_most(self._sum(gathered), -(bound // -scale) - 1))

    def sum_equals(self, terms: Terms, target: BigInt) -> Node:
        return self._terms_equal(self._gather(terms, 0), target)

    def _terms_equal(self, gathered: _Terms, target: BigInt) -> Node:
        target -= gathered.constant
        if not gathered.nodes:
            return self.true if target == 0 else self.false
        gathered.constant = 0
        scale: BigInt = gathered.make_primitive()
        return self.false if target % scale else self._equals(self._sum(gathered), target // scale)

    def dot_at_most(self, coefficients: list[BigInt], nodes: list[Node], bound: BigInt) -> Node:
        return self._terms_at_most(self._gather_dot(coefficients, nodes), bound)

    def dot_equals(self, coefficients: list[BigInt], nodes: list[Node], target: BigInt) -> Node:
        return self._terms_equal(self._gather_dot(coefficients, nodes), target)

    def at_most(self, node: Node, bound: BigInt) -> Node:
        if node.operation == LINEAR:
            return self.sum_at_most(cast(Sum, node).terms(), bound - cast(Sum, node).constant)
        return self._at_most(node, bound)

    def at_least(self, node: Node, bound: BigInt) -> Node:
        return self.negation(self.at_most(node, bound - 1))

    def equals(self, node: Node, target: BigInt) -> Node:
        if node.operation == LINEAR:
            return self.sum_equals(cast(Sum, node).terms(), target - cast(Sum, node).constant)
        return self._equals(node, target)

    def _at_most(self, node: Node, bound: Number) -> Node:
        if (bound < node.lower or bound >= node.upper) and not _may_reach(node, bound):
            return self.false if bound < node.lower else self.true
        if node.boolean:
            return self.negation(node)
        return self.intern(Comparison(AT_MOST, node, bound))

    def _equals(self, node: Node, target: BigInt) -> Node:
        if (target < node.lower or target > node.upper) and not _may_reach(node, target):
            return self.false
        if node.wide and node.operation == LINEAR and target == node.lower == 0:
            # As for a divisor. Each term can be told from its bound, where their sum overflows.
            terms = cast(Sum, node).terms()
            ends = [self.equals(t[1], t[1].lower if t[0] > 0 else t[1].upper) for t in terms]
            return self.conjunction(ends)
        if node.upper - node.lower <= 1:
            below = self._at_most(node, node.lower)
            return below if target == node.lower else self.negation(below)
        return self.intern(Comparison(EQUALS, node, target))

    def less_or_equal(self, left: Node, right: Node, gap: BigInt = 0) -> Node:
        """left + gap <= right, for ints."""
        if right.operation == CONSTANT:
            return self.at_most(left, right.lower - gap)
        if left.operation == CONSTANT:
            return self.at_least(right, left.lower + gap)
        return self.sum_at_most([(1, left), (-1, right)], -gap)

    def same(self, left: Node, right: Node) -> Node:
        """left = right, for ints."""
        if right.operation == CONSTANT:
            return self.equals(left, right.lower)
        if left.operation == CONSTANT:
            return self.equals(right, left.lower)
        return self.sum_equals([(1, left), (-1, right)], 0)

    def member(self, node: Node, intervals: Intervals) -> Node:
        if not intervals:
            return self.false
        last = len(intervals) - 1
        parts = [self.at_least(node, intervals[0][0]), self.at_most(node, intervals[last][1])]
        for at in range(last):
            below: BigInt = intervals[at][1]
            above: BigInt = intervals[at + 1][0]
            if above - below - 1 > LONGEST_LISTED_GAP:
                sides = [self.at_most(node, below), self.at_least(node, above)]
                parts.append(self.disjunction(sides))
                continue
            for step in range(1, above - below):
                parts.append(self.negation(self.equals(node, below + step)))
        return self.conjunction(parts)


def _may_reach(node: Node, value: Number) -> bool:
    """Whether the node has no known bound on the value's side to rule it out."""
    return node.wide and abs(value) > TRUSTED and is_unknown(node, 1 if value > 0 else -1)
