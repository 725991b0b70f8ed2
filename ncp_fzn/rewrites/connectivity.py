"""Turns "there is a path, a tree or a connected subgraph within these edges" into reachability.

Such a subgraph exists exactly if the edges that may be used lead to the nodes that must be, so the
exists and its locals can go. A count can then follow the graph's frontier.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ncp_fzn.aggregators.quantifier import Exists, Forall
from ncp_fzn.constraints.reachable import Reachable
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.fragments import PURE, Fragment, Trait
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import EQUALS, Comparison, Constant, Global, Node, conjuncts, reachable
from ncp_fzn.rewrites.addends import addends_of

_UNDERSTOOD = Fragment(Exists, Forall, *PURE, Trait.FLOATS, Trait.WIDE, Trait.SEARCH)


def as_reachability(builder: Builder, call: Call, arguments: Sequence[Node]) -> Node | None:
    """The call's value without its level, if that only looks for a subgraph."""
    level = call.level
    graphs = [node for node in conjuncts(level.goal) if isinstance(node, Global)]
    if len(graphs) != 1 or not _UNDERSTOOD.has_level(level):
        return None
    if not isinstance(graphs[0].relation, Reachable):
        return None
    if not all(local.boolean for local in level.body.locals):
        return None
    fresh = [builder.variable(local.domain) for local in level.body.locals]
    copy = builder.instantiate(level, arguments, fresh)
    graph = copy[graphs[0]]
    if not isinstance(graph, Global):
        return None
    others = [_flat(builder, node) for node in conjuncts(copy[level.goal]) if node is not graph]
    return _Subgraph(builder, graph, set(fresh), others).exists()


def _flat(builder: Builder, node: Node) -> Node:
    """An equation without sums within its sum, so that equal ones are the same node."""
    if not isinstance(node, Comparison) or node.operation != EQUALS:
        return node
    return builder.sum_equals(addends_of(builder, node.operand), node.bound)


class _Subgraph:
    """The constraints on a subgraph that a level looks for."""

    def __init__(
        self, builder: Builder, graph: Global, own: set[Node], constraints: Sequence[Node]
    ) -> None:
        assert isinstance(graph.relation, Reachable)
        self._builder = builder
        self._relation = graph.relation
        self._own = own
        self._roots, self._nodes, self._edges = graph.relation.split(graph.arguments)
        self._outer: list[Node] = []  # the constraints that read no local
        self._joint: set[Node] = set()  # those that read several
        self._given = {*constraints, builder.true}
        self._single: dict[Node, list[Node]] = {}
        for constraint in constraints:
            read = own.intersection(reachable([constraint]))
            if len(read) > 1:
                self._joint.add(constraint)
            elif read:
                self._single.setdefault(read.pop(), []).append(constraint)
            else:
                self._outer.append(constraint)

    def _may_be(self, choice: Node, value: int) -> Node:
        """The condition under which the constraints on this node or edge alone allow a value."""
        builder = self._builder
        if isinstance(choice, Constant):
            return builder.constant(choice.value == value)
        whole = builder.conjunction(self._single.get(choice, ()))
        return builder.substitute(reachable([whole]), {choice: builder.constant(value)})[whole]

    def exists(self) -> Node | None:
        builder, ends = self._builder, self._relation.edges
        if not self._has_plain_arguments():
            return None
        root = self._roots.index(builder.true)
        usable = [self._may_be(node, 1) for node in self._nodes]
        needed = [builder.negation(self._may_be(node, 0)) for node in self._nodes]
        links = set()  # a chosen edge has its ends chosen
        for edge, pair in zip(self._edges, ends, strict=True):
            if self._may_be(edge, 0) is not builder.true and edge is not builder.false:
                return None
            for end in pair:
                link = builder.implication(edge, self._nodes[end])
                links.add(link)
                if link not in self._joint and link is not builder.true:
                    unusable = self._may_be(edge, 1) is builder.false
                    if needed[end] is not builder.true and not unusable:
                        return None
        if needed[root] is not builder.true:
            return None
        shape = self._joint - links
        for rules, target in self._shapes(root) if shape else [(shape, None)]:
            if rules == shape and target is None:
                break
            if rules == shape and target is not None and self._fits_a_path(needed, root, target):
                needed[target] = builder.true
                break
        else:
            return None
        edges = [
            builder.conjunction([self._may_be(edge, 1), usable[source], usable[target]])
            for edge, (source, target) in zip(self._edges, ends, strict=True)
        ]
        reached = builder.global_constraint(self._relation, [*self._roots, *needed, *edges])
        return builder.conjunction([*self._outer, usable[root], reached])

    def _has_plain_arguments(self) -> bool:
        """One fixed root, and a constant or a local of its own for each node and each edge."""
        builder = self._builder
        if [root for root in self._roots if root is not builder.false] != [builder.true]:
            return False
        places = [frozenset([place]) for place in range(len(self._nodes))]
        places += map(frozenset, self._relation.edges)
        if any(source == target for source, target in self._relation.edges):
            return False
        owners: dict[Node, frozenset[int]] = {}
        for choice, place in zip([*self._nodes, *self._edges], places, strict=True):
            if isinstance(choice, Constant):
                continue
            if choice not in self._own or owners.setdefault(choice, place) != place:
                return False
        return self._single.keys() <= owners.keys()

    def _fits_a_path(self, needed: Sequence[Node], source: int, target: int) -> bool:
        others = (node for place, node in enumerate(needed) if place not in (source, target))
        return source != target and all(node is self._builder.false for node in others)

    def _shapes(self, root: int) -> Iterator[tuple[set[Node], int | None]]:
        """The rules that the library adds for a tree or a path, each with the path's far end."""
        builder, nodes, ends = self._builder, self._nodes, self._relation.edges
        places = range(len(nodes))
        into: list[list[Node]] = [[] for _ in nodes]
        out_of: list[list[Node]] = [[] for _ in nodes]
        for edge, (source, target) in zip(self._edges, ends, strict=True):
            out_of[source].append(edge)
            into[target].append(edge)

        def degree(edges: list[list[Node]], place: int, each: int, *tips: int) -> Node:
            terms = [*((1, edge) for edge in edges[place]), (-each, nodes[place])]
            return builder.sum_equals(terms, -tips.count(place))

        def far_ends(edges: list[list[Node]], each: int, *tips: int) -> list[int]:
            return [p for p in places if degree(edges, p, each, *tips, p) in self._given]

        arcs = {(edge, pair) for edge, pair in zip(self._edges, ends, strict=True)}
        if len(arcs) == len(set(self._edges)) == len(ends):  # directed
            tree = [degree(into, place, 1, root) for place in places]
            yield self._joint_rules(tree), None
            for end in far_ends(out_of, 1):
                yield self._joint_rules([*tree, *(degree(out_of, p, 1, end) for p in places)]), end
        elif len(arcs) == len(ends) and all((edge, pair[::-1]) in arcs for edge, pair in arcs):
            terms = [*((1, edge) for edge in dict.fromkeys(self._edges)), *((-1, n) for n in nodes)]
            yield self._joint_rules([builder.sum_equals(terms, -1)]), None
            for end in far_ends(into, 2, root):
                yield self._joint_rules([degree(into, p, 2, root, end) for p in places]), end

    def _joint_rules(self, rules: Sequence[Node]) -> set[Node]:
        """Those that read several locals. None of them, unless all the rules are given."""
        return self._joint.intersection(rules) if self._given.issuperset(rules) else set()
