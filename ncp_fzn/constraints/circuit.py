"""circuit and subcircuit: successors that form one cycle."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

from ncp_fzn.constraints.all_different import AllDifferent
from ncp_fzn.constraints.value_literals import confined_atoms
from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.encoding.variables import FALSE, negated
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.propagators.subtours import Connectivity, NoSubtour


class Circuit(GlobalConstraint):
    """Stops are numbered from `first`. If it is `partial`, a stop may be its own successor."""

    def __init__(self, first: int, partial: bool) -> None:
        super().__init__(first, partial)
        self._first = first
        self._partial = partial

    def holds(self, values: Sequence[int]) -> bool:
        successors = [value - self._first for value in values]
        if sorted(successors) != list(range(len(values))):
            return False
        visited = [stop for stop, successor in enumerate(successors) if stop != successor]
        if len(visited) < len(values) and not self._partial:
            return False
        stop = visited[0] if visited else 0
        for _ in visited[1:]:
            stop = successors[stop]
            if stop == visited[0]:
                return False
        return True

    def argument_ranges(self, count: int) -> list[tuple[int, int]]:
        return [(self._first, self._first + count - 1)] * count

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        stops = range(self._first, self._first + len(arguments))
        arcs = [confined_atoms(encoder, node, stops) for node in arguments]
        if not self._partial:
            for stop, row in enumerate(arcs):
                encoder.add_clause([negated(row[stop])])
                row[stop] = FALSE
        domains = [{to: arc for to, arc in enumerate(row) if arc != FALSE} for row in arcs]
        AllDifferent().post_values(encoder, domains)
        terms = [
            (view, offset - self._first) for view, offset in map(encoder.signed_view, arguments)
        ]
        encoder.engine.add_propagator(NoSubtour(terms, arcs))
        encoder.engine.add_propagator(Connectivity(arcs))

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """A permutation, in which the walk from the first stop visits all before it returns."""
        distinct = AllDifferent().decompose(builder, arguments)
        if distinct is None or self._partial:
            return None
        stops = ((self._first, self._first + len(arguments) - 1),)
        parts = [distinct, *(builder.member(node, stops) for node in arguments)]
        stop = builder.constant(self._first)
        for _ in range(max(len(arguments) - 1, 1)):
            stop = builder.select(stop, arguments, self._first)
            parts.append(builder.negation(builder.equals(stop, self._first)))
        return builder.conjunction(parts)

    def linear_requirement(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """Each stop's place in the tour is one more than that of the stop before it.

        These are Miller, Tucker and Zemlin's rows, as lifted by Desrochers and Laporte.
        """
        count, first = len(arguments), self._first
        distinct = AllDifferent().linear_form(builder, arguments)
        if distinct is None or self._partial or count < 3:
            return None
        parts = [distinct, *(builder.member(n, ((first, first + count - 1),)) for n in arguments)]
        arcs = [[builder.equals(node, first + to) for to in range(count)] for node in arguments]
        parts += [builder.negation(arcs[stop][stop]) for stop in range(count)]
        places = {stop: builder.variable(((1, count - 1),)) for stop in range(1, count)}
        for i, j in permutations(places, 2):
            terms = [(1, places[i]), (-1, places[j]), (count - 1, arcs[i][j])]
            parts.append(builder.sum_at_most([*terms, (count - 3, arcs[j][i])], count - 2))
        return builder.conjunction(parts)


def circuit(builder: Builder, nodes: list[Node], first: int) -> Node:
    return builder.global_constraint(Circuit(first, False), nodes)


def subcircuit(builder: Builder, nodes: list[Node], first: int) -> Node:
    return builder.global_constraint(Circuit(first, True), nodes)
