"""Reachability, on which the library builds the connectivity, tree and path globals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.propagators.reachability import Reachability
from ncp_fzn.tuning import LARGEST_DECOMPOSITION

Item = TypeVar("Item")


class Reachable(GlobalConstraint):
    """Chosen edges lead from a root to each chosen node.

    The arguments are Booleans: which nodes are roots, which are chosen, which edges are chosen.
    """

    def __init__(self, size: int, edges: tuple[tuple[int, int], ...]) -> None:
        super().__init__(size, edges)
        self.size = size
        self.edges = edges

    def split(self, items: Sequence[Item]) -> tuple[list[Item], list[Item], list[Item]]:
        size = self.size
        return list(items[:size]), list(items[size : 2 * size]), list(items[2 * size :])

    def holds(self, values: Sequence[int]) -> bool:
        reached, nodes, edges = self.split(values)
        targets: list[list[int]] = [[] for _ in nodes]
        for (source, target), chosen in zip(self.edges, edges, strict=True):
            targets[source] += [target] * chosen
        pending = [node for node, root in enumerate(reached) if root]
        while pending:
            for target in targets[pending.pop()]:
                if not reached[target]:
                    reached[target] = 1
                    pending.append(target)
        return all(found >= chosen for found, chosen in zip(reached, nodes, strict=True))

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        sources, targets = ([edge[end] for edge in self.edges] for end in (0, 1))
        atoms = self.split([encoder.equals(node, 1) for node in arguments])
        encoder.engine.add_propagator(Reachability(sources, targets, *atoms))

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        if self.size * len(self.edges) > LARGEST_DECOMPOSITION:
            return None
        reached, nodes, edges = self.split(arguments)
        for _ in range(self.size - 1):
            ways = [[node] for node in reached]
            for (source, target), chosen in zip(self.edges, edges, strict=True):
                ways[target].append(builder.conjunction([reached[source], chosen]))
            reached = list(map(builder.disjunction, ways))
        return builder.conjunction(map(builder.implication, nodes, reached))


def reachable(
    builder: Builder,
    sources: list[int],
    targets: list[int],
    roots: list[Node],
    nodes: list[Node],
    edges: list[Node],
) -> Node:
    """Nodes are numbered from 1."""
    ends = tuple(
        (source - 1, target - 1) for source, target, _ in zip(sources, targets, edges, strict=True)
    )
    if len(roots) != len(nodes) or not all(1 <= end <= len(nodes) for end in sources + targets):
        raise ValueError
    return builder.global_constraint(Reachable(len(nodes), ends), [*roots, *nodes, *edges])
