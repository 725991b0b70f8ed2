"""Boolean expressions, and the factoring of associative operations by level."""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter
from typing import Final

from ncp_fzn.ir.arena import Arena
from ncp_fzn.ir.nodes import AND, MAXIMUM, NOT, OR, Node, Number, conjuncts

_SHORT: Final = 12  # so few nodes are sorted faster by insertion than through Python's keys

_by_rank_and_number = attrgetter("rank", "number")


def _precedes(left: Node, right: Node) -> bool:
    return left.rank < right.rank or (left.rank == right.rank and left.number < right.number)


def sort_by_rank(nodes: list[Node]) -> None:
    """Put distinct nodes in their canonical order: outer levels first, then older nodes first."""
    for end in range(1, len(nodes)):
        node: Node = nodes[end]
        at = end
        while at > 0 and _precedes(node, nodes[at - 1]):
            if end - at > _SHORT:
                nodes[at] = node
                nodes.sort(key=_by_rank_and_number)
                return
            nodes[at] = nodes[at - 1]
            at -= 1
        nodes[at] = node


def distinct(nodes: list[Node]) -> list[Node]:
    found: list[Node] = []
    node: Node
    for node in nodes:
        if node.slot < 0:
            node.slot = 0
            found.append(node)
    for node in found:
        node.slot = -1
    return found


def distinct_conjuncts(conditions: Iterable[Node]) -> list[Node]:
    return distinct([part for condition in conditions for part in conjuncts(condition)])


class LogicBuilder(Arena):
    """Makes simplified nodes.

    An associative operation over several ranks is *factored*: the part from enclosing levels
    becomes one node, so that the inner level has one input for it, not many.
    """

    def negation(self, node: Node) -> Node:
        if node.operation == NOT:
            return node.arguments[0]
        if node is self.true or node is self.false:
            return self.false if node is self.true else self.true
        return self.make(Node(NOT, (node,), 1 - node.upper, 1 - node.lower))

    def conjunction(self, nodes: Iterable[Node]) -> Node:
        return self._junction(AND, list(nodes), self.false, self.true)

    def disjunction(self, nodes: Iterable[Node]) -> Node:
        return self._junction(OR, list(nodes), self.true, self.false)

    def clause(self, positive: list[Node], negative: list[Node]) -> Node:
        literals = positive + [self.negation(node) for node in negative]
        return self._junction(OR, literals, self.true, self.false)

    def implication(self, premise: Node, conclusion: Node) -> Node:
        return self._junction(OR, [self.negation(premise), conclusion], self.true, self.false)

    def _junction(self, operation: int, nodes: list[Node], deciding: Node, neutral: Node) -> Node:
        members: list[Node] = []
        node: Node
        for node in nodes:
            if node.slot < 0 and node is not neutral:
                node.slot = 0
                members.append(node)
        decided: bool = deciding.slot == 0
        for node in members:
            if node.operation == NOT:
                opposite: Node = node.arguments[0]
                decided = decided or opposite.slot == 0
        for node in members:
            node.slot = -1
        if decided:
            return deciding
        return self._factored(operation, members) if members else neutral

    def _factored(self, operation: int, members: list[Node]) -> Node:
        """An and, or, maximum or minimum of distinct nodes, with one node per rank."""
        sort_by_rank(members)
        group: list[Node] = []
        node: Node
        previous: Node = members[0]
        for node in members:
            if node.rank != previous.rank:
                group = [self._combined(operation, group)]
            group.append(node)
            previous = node
        return self._combined(operation, group)

    def _combined(self, operation: int, nodes: list[Node]) -> Node:
        node: Node = nodes[0]
        if len(nodes) == 1:
            return node
        if operation in (AND, OR):
            return self.intern(Node(operation, tuple(nodes), 0, 1))
        lower: Number = node.lower
        upper: Number = node.upper
        for node in nodes:
            lower = max(lower, node.lower) if operation == MAXIMUM else min(lower, node.lower)
            upper = max(upper, node.upper) if operation == MAXIMUM else min(upper, node.upper)
        return self.make(Node(operation, tuple(nodes), lower, upper))
