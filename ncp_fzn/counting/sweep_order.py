"""An order of the locals in which few constraints are begun but unfinished at any time."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush

from ncp_fzn.constraints.reachable import Reachable
from ncp_fzn.ir.nodes import Global, Node, Variable
from ncp_fzn.tuning import LARGEST_NEIGHBOURHOOD


def _neighbourhoods(nodes: Sequence[Node]) -> list[frozenset[Variable]]:
    """The small sets of locals that some expression, or some node of a graph, reads together."""
    reads: dict[Node, frozenset[Variable] | None] = {}
    found: dict[frozenset[Variable], None] = {}

    def join(parts: Sequence[Node]) -> frozenset[Variable] | None:
        sets = [reads[part] for part in parts]
        union = frozenset().union(*filter(None, sets))
        if None in sets or len(union) > LARGEST_NEIGHBOURHOOD:
            return None
        found[union] = None
        return union

    for node in nodes:
        reads[node] = frozenset([node]) if isinstance(node, Variable) else join(node.arguments)
        if isinstance(node, Global) and isinstance(node.relation, Reachable):
            roots, chosen, edges = node.relation.split(node.arguments)
            around = [list(pair) for pair in zip(roots, chosen, strict=True)]
            for ends, edge in zip(node.relation.edges, edges, strict=True):
                for end in ends:
                    around[end].append(edge)
            for parts in around:
                join(parts)
    return [group for group in found if len(group) > 1]


def close_order(nodes: Sequence[Node], variables: Sequence[Variable]) -> list[Variable]:
    """Finish the begun neighbourhood that has the fewest locals left, or else the oldest."""
    places = {variable: place for place, variable in enumerate(variables)}
    groups = [sorted(group, key=places.__getitem__) for group in _neighbourhoods(nodes)]
    groups_of: dict[Variable, list[int]] = {variable: [] for variable in variables}
    for number, group in enumerate(groups):
        for variable in group:
            groups_of[variable].append(number)

    def walk(starts: Sequence[Variable], greedy: bool) -> list[Variable]:
        order: dict[Variable, None] = {}
        left = list(map(len, groups))
        begun: dict[int, int] = {}
        for start in starts:
            heap: list[tuple[int, int, int]] = [(0, 0, -1)]
            while heap:
                number = heappop(heap)[2]
                for variable in groups[number] if number >= 0 else [start]:
                    for other in () if variable in order else groups_of[variable]:
                        left[other] -= 1
                        age = begun.setdefault(other, len(begun))
                        if left[other]:
                            heappush(heap, (left[other] * greedy, age, other))
                    order[variable] = None
        return list(order)

    # A breadth-first walk ends at the rim of the problem, which is the place to start from.
    return walk(walk(variables, False)[::-1], True)
