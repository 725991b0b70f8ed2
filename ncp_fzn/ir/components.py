"""Which variables expressions read, and which expressions are tied together by them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ncp_fzn.ir.nodes import Node, Variable, reachable


def variables_under(nodes: Iterable[Node]) -> set[Variable]:
    """The variables among the nodes, which should include all that they read."""
    return {node for node in nodes if isinstance(node, Variable)}


def groups_by_variables(parts: Sequence[Node], linking: set[Variable]) -> list[list[Node]]:
    """The parts in groups, so that no two groups read the same one of the `linking` variables."""
    leader: dict[Node, Node] = {}

    def find(node: Node) -> Node:
        while leader[node] is not node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for node in reachable(parts):
        linked = [find(argument) for argument in node.arguments if argument in leader]
        if linked or node in linking:
            leader[node] = node
            leader.update(dict.fromkeys(linked, node))
    groups: dict[Node, list[Node]] = {}
    for part in parts:
        groups.setdefault(find(part) if part in leader else part, []).append(part)
    return list(groups.values())
