"""The node table, and Boolean expressions."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from typing import Any

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import ENGINE_LIMIT, TRUSTED, UNBOUNDED, Intervals, Node, Number

by_rank = attrgetter("rank")
by_rank_and_number = attrgetter("rank", "number")


class LogicBuilder:
    """Makes simplified nodes, one for each distinct expression.

    An associative operation over several ranks is *factored*: the part from enclosing levels
    becomes one node, so that the inner level has one input for it, not many.
    """

    def __init__(self) -> None:
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self._variable_count = 0
        self.false = self.constant(0)
        self.true = self.constant(1)

    def make(
        self, operation: int, arguments: tuple[Node, ...], data: Any, lower: Number, upper: Number
    ) -> Node:
        """The node for an expression as it stands. Its bounds must hold for all argument values."""
        if lower == upper and operation not in (op.RESTRICT, op.CALL):
            return self.constant(lower)
        key = (operation, arguments, data)
        node = self._nodes.get(key)
        if node is None:
            if type(lower) is not float and (lower < -TRUSTED or upper > TRUSTED):
                # The end nearer to zero stays small, or it could cancel a saturated one.
                lower = min(max(lower, -UNBOUNDED), ENGINE_LIMIT + 1)
                upper = max(min(upper, UNBOUNDED), -ENGINE_LIMIT - 1)
            rank = max(map(by_rank, arguments)) if arguments else 0
            node = Node(len(self._nodes), operation, arguments, data, lower, upper, rank)
            self._nodes[key] = node
        return node

    def _leaf(self, operation: int, data: Any, lower: Number, upper: Number, rank: int) -> Node:
        key = (operation, type(lower), data)
        node = self._nodes.get(key)
        if node is None:
            node = self._nodes[key] = Node(
                len(self._nodes), operation, (), data, lower, upper, rank
            )
        return node

    def constant(self, value: Number) -> Node:
        if type(value) is bool:
            value = int(value)
        return self._leaf(op.CONSTANT, value, value, value, 0)

    def variable(self, intervals: Intervals, rank: int = 0) -> Node:
        """A new variable."""
        self._variable_count += 1
        return self.keyed_variable(-self._variable_count, intervals, rank)

    def keyed_variable(self, key: int, intervals: Intervals, rank: int = 0) -> Node:
        return self._leaf(op.VARIABLE, (key, intervals), intervals[0][0], intervals[-1][1], rank)

    def input(self, position: int, lower: Number, upper: Number) -> Node:
        return self._leaf(op.INPUT, (position, lower, upper), lower, upper, 0)

    def negation(self, node: Node) -> Node:
        if node.operation == op.NOT:
            return node.arguments[0]
        return self.make(op.NOT, (node,), None, 1 - node.upper, 1 - node.lower)

    def conjunction(self, nodes: Iterable[Node]) -> Node:
        return self._junction(op.AND, nodes, self.false, self.true)

    def disjunction(self, nodes: Iterable[Node]) -> Node:
        return self._junction(op.OR, nodes, self.true, self.false)

    def implication(self, premise: Node, conclusion: Node) -> Node:
        return self.disjunction([self.negation(premise), conclusion])

    def _junction(self, operation: int, nodes: Iterable[Node], deciding: Node, empty: Node) -> Node:
        members = set(nodes)
        members.discard(empty)
        if deciding in members:
            return deciding
        for node in members:
            if node.operation == op.NOT and node.arguments[0] in members:
                return deciding
        return self._factored(operation, members) if members else empty

    def _factored(self, operation: int, members: Iterable[Node]) -> Node:
        """An and, or, maximum or minimum of distinct nodes, with one node per rank."""
        ordered = sorted(members, key=by_rank_and_number)
        if ordered[0].rank == ordered[-1].rank:
            return self._combined(operation, ordered)
        outer: list[Node] = []
        for _, group in groupby(ordered, by_rank):
            outer = [self._combined(operation, [*outer, *group])]
        return outer[0]

    def _combined(self, operation: int, nodes: list[Node]) -> Node:
        if len(nodes) == 1:
            return nodes[0]
        if operation in (op.AND, op.OR):
            return self.make(operation, tuple(nodes), None, 0, 1)
        pick = max if operation == op.MAXIMUM else min
        lower, upper = pick(node.lower for node in nodes), pick(node.upper for node in nodes)
        return self.make(operation, tuple(nodes), None, lower, upper)
