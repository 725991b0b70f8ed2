"""all_different, with or without values that may repeat."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations

from ncp_fzn.constraints.value_literals import value_atoms, value_count
from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.encoding.variables import TRUE, Atom, negated
from ncp_fzn.flatzinc.ast import Ranges
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Intervals, Node
from ncp_fzn.ir.relation import Reading
from ncp_fzn.ir.sets import int_intervals
from ncp_fzn.propagators.at_most_one import AtMostOne
from ncp_fzn.propagators.hall_intervals import HallIntervals
from ncp_fzn.tuning import LARGEST_DECOMPOSITION

# An argument gets value literals if it has at most this many values per argument, plus the base.
_VALUES_PER_ARGUMENT = 8
_BASE_VALUES = 256


class AllDifferent(GlobalConstraint):
    """No two arguments have the same value, unless it is one that may repeat."""

    def __init__(self, exempt: Intervals = ()) -> None:
        super().__init__(exempt)
        self._exempt = exempt

    def _is_exempt(self, value: int) -> bool:
        return any(low <= value <= high for low, high in self._exempt)

    def holds(self, values: Sequence[int]) -> bool:
        if self._exempt:
            values = [value for value in values if not self._is_exempt(value)]
        return len(set(values)) == len(values)

    def reading(self) -> Reading:
        def step(used: frozenset[int], _: int, value: int) -> frozenset[int] | None:
            if self._is_exempt(value):
                return used
            return None if value in used else used | {value}

        def states(read: int, values: int) -> int:
            return math.comb(values, min(read, values // 2 if self._exempt else values))

        return Reading(frozenset(), step, states)

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        limit = _BASE_VALUES + _VALUES_PER_ARGUMENT * len(arguments)
        narrow = [node for node in arguments if value_count(encoder, node) <= limit]
        complete = len(narrow) == len(arguments)
        if self._exempt and not complete:
            encoder.require(self._pairwise(encoder.builder, arguments))
            return
        domains = [value_atoms(encoder, node) for node in narrow]
        self.post_values(encoder, domains)
        # On a permutation, bounds add little to the rule that each value is taken.
        sparse = len(domains) > 3 and len(set().union(*domains)) > len(domains)
        if not complete or (sparse and not self._exempt):
            terms = [encoder.signed_view(node) for node in arguments]
            encoder.engine.add_propagator(HallIntervals(terms, complete))

    def post_values(self, encoder: Encoder, domains: Sequence[dict[int, Atom]]) -> None:
        """Each value has at most one taker; exactly one if there are no values to spare."""
        takers: dict[int, list[Atom]] = {}
        for domain in domains:
            for value, atom in domain.items():
                takers.setdefault(value, []).append(atom)
        if self._exempt:
            takers = {value: atoms for value, atoms in takers.items() if not self._is_exempt(value)}
        elif len(takers) < len(domains):
            encoder.add_clause([])
        elif len(takers) == len(domains):
            for atoms in takers.values():
                encoder.add_clause(atoms)
        for atoms in takers.values():
            if len(atoms) == 2:
                encoder.add_clause([negated(atoms[0]), negated(atoms[1])])
            elif TRUE in atoms:
                atoms.remove(TRUE)
                for atom in atoms:
                    encoder.add_clause([negated(atom)])
            elif len(atoms) > 2:
                encoder.engine.add_propagator(AtMostOne(atoms))

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        if len(arguments) ** 2 > LARGEST_DECOMPOSITION:
            return None
        return self._pairwise(builder, arguments)

    def linear_form(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """An assignment problem: each value has at most one taker."""
        values = range(min(n.lower for n in arguments), max(n.upper for n in arguments) + 1)
        if len(arguments) * (values.stop - values.start) > LARGEST_DECOMPOSITION:
            return None
        return builder.conjunction(
            builder.sum_at_most([(1, builder.equals(node, value)) for node in arguments], 1)
            for value in values
            if not self._is_exempt(value)
        )

    def _pairwise(self, builder: Builder, arguments: Sequence[Node]) -> Node:
        exempt = {node: builder.member(node, self._exempt) for node in arguments}
        return builder.conjunction(
            builder.implication(builder.same(left, right), exempt[left])
            for left, right in combinations(arguments, 2)
        )


def all_different(builder: Builder, nodes: list[Node]) -> Node:
    return builder.global_constraint(AllDifferent(), nodes) if len(nodes) > 1 else builder.true


def all_different_except(builder: Builder, nodes: list[Node], exempt: Ranges) -> Node:
    return builder.global_constraint(AllDifferent(int_intervals(exempt)), nodes)
