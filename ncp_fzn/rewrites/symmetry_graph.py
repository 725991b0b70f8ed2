"""Expressions and all levels inside them as one labelled graph, and that graph's automorphisms.

The leaves that may move are the variables, of any level, and the values of *nominal* variables:
those that are only tested for equality, or used as an index. Colour refinement suggests a
permutation of the leaves, and an exact comparison of the renamed graph confirms it.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from ncp_fzn.aggregators.average import Average
from ncp_fzn.aggregators.distribution import Statistic
from ncp_fzn.aggregators.product import Product
from ncp_fzn.aggregators.sum import Count, Total
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Comparison, Global, Node, Select, Sum, Variable, reachable
from ncp_fzn.rewrites.level_pass import OPTIMISERS

Edges = list[tuple[Hashable, int]]  # a label and a child; their order means nothing
Permutation = dict[int, int]  # of the leaves that move

# A vertex's label and edges must tell all that its value depends on.
_DRAWABLE = Fragment(
    *COMPUTABLE, op.RESTRICT, Trait.FLOATS, Trait.WIDE, Trait.CONTINUOUS_VALUES, Trait.CLAMPED
)
# The aggregators whose result follows from their entries in any order, as that of a Statistic does.
_ORDERLESS = (*OPTIMISERS, Count, Total, Product, Average)
_COMMUTATIVE = (op.AND, op.OR, op.TIMES, op.MAXIMUM, op.MINIMUM)
_DEEPEST = 20  # levels within levels, as adding them recurses
_ROUNDS = 2  # of refinement; each goes up and down the whole graph
_MOST_ROUNDS = 6  # with no leaf marked, where a round may spare many attempts at an exchange


class NoGraph(Exception):
    """The graph would have too many edges, or could not show all that matters."""


def _is_all_different(node: Global) -> bool:
    from ncp_fzn.constraints.all_different import AllDifferent  # its propagators are slow to load

    return node.relation == AllDifferent()


class ColouredGraph:
    """A vertex is an int. A permutation must keep the set of `conditions`, and each of `terms`."""

    def __init__(
        self,
        variables: Sequence[Variable],
        conditions: Sequence[Node],
        terms: Sequence[Node],
        most_edges: int,
    ) -> None:
        self.size = 0  # edges
        self.work = 0  # visits to edges
        self.values: dict[int, tuple[op.Intervals, int]] = {}  # per leaf: its domain and value
        self._most_edges = most_edges
        self._labels: list[Hashable] = []
        self._edges: list[Edges] = []
        self._variable_at: dict[int, Variable] = {}
        self.leaves = [self._add_variable(variable, "own") for variable in variables]
        vertices = dict[Node, int](zip(variables, self.leaves, strict=True))
        self._add_all(reachable([*conditions, *terms]), vertices)
        edges: Edges = [("holds", vertices[node]) for node in conditions]
        edges += [(at, vertices[node]) for at, node in enumerate(terms)]
        top = self._add("top", edges + [("binds", leaf) for leaf in self.leaves])
        self.nominal = self._nominal_variables(self._under(top))
        self._name_values(self._under(top))
        self._order = self._under(top)
        for leaf in self.nominal:
            self._labels[leaf] = "nominal", self._labels[leaf]
        codes: dict[Hashable, int] = {}
        self._codes = [codes.setdefault(label, len(codes)) for label in self._labels]
        self._children = [
            [(codes.setdefault(label, len(codes)), child) for label, child in edges]
            for edges in self._edges
        ]
        self._movable = [*self._variable_at, *self.values]
        self._forms: dict[Hashable, int] = {}
        self._plain_form: int | None = None

    def _add(self, label: Hashable, edges: Edges) -> int:
        self.size += len(edges) + 1
        self._labels.append(label)
        self._edges.append(edges)
        return len(self._labels) - 1

    def _add_variable(self, variable: Variable, role: str) -> int:
        vertex = self._add((role, variable.floating, variable.domain), [])
        self._variable_at[vertex] = variable
        return vertex

    def _add_all(self, nodes: Sequence[Node], vertices: dict[Node, int], depth: int = 0) -> None:
        if self.size + len(nodes) > self._most_edges or depth > _DEEPEST:
            raise NoGraph
        if not _DRAWABLE.has_nodes(nodes):
            raise NoGraph
        for node in nodes:
            if node not in vertices:
                children = [vertices[argument] for argument in node.arguments]
                if isinstance(node, Call):
                    vertices[node] = self._add_call(node, children, depth)
                else:
                    vertices[node] = self._add(*self._described(node, children))

    def _add_call(self, call: Call, arguments: list[int], depth: int) -> int:
        level, body = call.level, call.level.body
        if type(level.aggregator) not in _ORDERLESS and not isinstance(level.aggregator, Statistic):
            raise NoGraph
        vertices = dict(zip(body.inputs, arguments, strict=True))
        vertices |= {local: self._add_variable(local, "inner") for local in body.locals}
        roots = [level.goal, *body.valued()]
        self._add_all(reachable(roots), vertices, depth + 1)
        edges: Edges = [(at, vertices[node]) for at, node in enumerate(roots)]
        edges += [("binds", vertices[local]) for local in body.locals]
        outputs = call.floor, call.ceiling, level.undefined, *level.ranges
        return self._add((level.aggregator, len(body.terms), outputs), edges)

    def _described(self, node: Node, children: list[int]) -> tuple[Hashable, Edges]:
        label: Hashable = node.operation, node.floating, node.parameters()
        if isinstance(node, Sum):
            label = node.operation, node.constant
            return label, list(zip(node.coefficients, children, strict=True))
        if isinstance(node, Comparison) and node.operation == op.EQUALS:
            if children[0] in self._variable_at:
                return "is", [(node.bound, children[0])]
            difference = self._edges[children[0]]
            if (
                node.bound == 0
                and self._labels[children[0]] == (op.LINEAR, 0)
                and [coefficient for coefficient, _ in difference] == [1, -1]
            ):
                return "same", [(0, child) for _, child in difference]
        if isinstance(node, Select) and children[0] in self._variable_at:
            return "element", [("index", children[0]), *enumerate(children[1:], node.first)]
        if isinstance(node, Global) and _is_all_different(node):
            return "different", [(0, child) for child in children]
        if node.operation in _COMMUTATIVE:
            return label, [(0, child) for child in children]
        return label, list(enumerate(children))

    def _under(self, top: int) -> list[int]:
        """The vertices that count, children first."""
        order, seen, stack = [], {top}, [(top, iter(self._edges[top]))]
        while stack:
            for _, child in stack[-1][1]:
                if child not in seen:
                    seen.add(child)
                    stack.append((child, iter(self._edges[child])))
                    break
            else:
                order.append(stack.pop()[0])
        return order

    def _nominal_variables(self, order: list[int]) -> set[int]:
        variables = self._variable_at
        nominal = {
            leaf for leaf, node in variables.items() if not node.floating and node.size() > 2
        }
        compared: list[list[int]] = []
        for vertex in order:
            label, edges = self._labels[vertex], self._edges[vertex]
            if label in ("same", "different"):
                compared.append([child for _, child in edges])
            elif label != "is":
                nominal -= {child for role, child in edges if role not in ("binds", "index")}
        # Each value becomes a leaf, and a wide domain would have too many.
        nominal = {
            leaf for leaf in nominal if variables[leaf].upper - variables[leaf].lower < len(order)
        }
        while mixed := [
            group
            for group in compared
            if not nominal.isdisjoint(group)
            and not (nominal.issuperset(group) and len({variables[v].domain for v in group}) == 1)
        ]:
            nominal.difference_update(*mixed)
        return nominal

    def _name_values(self, order: list[int]) -> None:
        """Make the values of the nominal variables leaves, so that they can move too."""
        leaves: dict[op.Intervals, dict[Hashable, int]] = {}
        for leaf in sorted(self.nominal):
            variable = self._variable_at[leaf]
            if (domain := variable.domain) not in leaves:
                leaves[domain] = {}
                for value in variable.values():
                    leaves[domain][value] = added = self._add(("value", domain), [])
                    self.values[added] = domain, value
        for vertex in order:
            label, edges = self._labels[vertex], self._edges[vertex]
            if label in ("is", "element") and (index := edges[0][1]) in self.nominal:
                known = leaves[self._variable_at[index].domain]
                options = edges[1:] if label == "element" else [(edges[0][0], index)]
                edges[:] = [("index", index)] + [
                    ("case", self._add("case", [("value", known[value]), ("then", option)]))
                    for value, option in options
                    if value in known
                ]
        self._edges[order[-1]] += [("binds", leaf) for leaf in self.values]

    def colours(self, marked: Sequence[int] = ()) -> list[int]:
        """Leaves of different colours cannot be exchanged while each marked one stays."""
        children, colours = self._children, list(self._codes)
        for at, leaf in enumerate(marked):
            colours[leaf] = -2 - at
        classes = 0
        for _ in range(_ROUNDS if marked else _MOST_ROUNDS):
            self.work += 2 * self.size
            for vertex in self._order:
                if edges := children[vertex]:
                    below = sorted([(label, colours[child]) for label, child in edges])
                    colours[vertex] = hash((colours[vertex], *below))
            above = [0] * len(colours)
            for vertex in reversed(self._order):
                colour = colours[vertex] = hash((colours[vertex], above[vertex]))
                for label, child in children[vertex]:
                    above[child] += hash((colour, label)) ** 2
            earlier, classes = classes, len({colours[leaf] for leaf in self._movable})
            if not marked and classes in (earlier, len(self._movable)):
                break  # stable, or nothing can move
        return colours

    def exchanging(self, first: int, second: int) -> Permutation | None:
        """An automorphism that exchanges two leaves, if the obvious candidate is one."""
        swap = {first: second, second: first}
        if self._keeps(swap):
            return swap
        sides: list[dict[int, list[int]]] = [{}, {}]
        before, after = self.colours([first, second]), self.colours([second, first])
        for leaf in self._movable:
            if before[leaf] != after[leaf]:
                sides[0].setdefault(before[leaf], []).append(leaf)
                sides[1].setdefault(after[leaf], []).append(leaf)
        permutation: Permutation = {}
        for colour, leaves in sides[0].items():
            if len(images := sides[1].get(colour, [])) != len(leaves):
                return None
            permutation.update(zip(leaves, images, strict=True))
        return permutation if self._keeps(permutation) else None

    def _keeps(self, permutation: Permutation) -> bool:
        if any(self._codes[leaf] != self._codes[image] for leaf, image in permutation.items()):
            return False
        if self._plain_form is None:
            self._plain_form = self._form({})
        return self._form(permutation) == self._plain_form

    def _form(self, permutation: Permutation) -> int:
        """A number that is the same for two permutations just if they give the same graph."""
        self.work += self.size
        forms = {leaf: -1 - permutation.get(leaf, leaf) for leaf in self._movable}
        for vertex in self._order:
            if vertex not in forms:
                below = sorted([(label, forms[child]) for label, child in self._children[vertex]])
                key = self._codes[vertex], *below
                forms[vertex] = self._forms.setdefault(key, len(self._forms))
        return forms[self._order[-1]]
