"""table: the arguments equal one of the rows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from ncp_fzn.constraints.value_literals import confined_atoms, takes_value_of
from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.encoding.variables import Atom, negated
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.ir.relation import Reading
from ncp_fzn.propagators.rows import post_rows
from ncp_fzn.tuning import LARGEST_DECOMPOSITION


class Table(GlobalConstraint):
    """Clauses over value literals, on which unit propagation removes every unsupported value."""

    def __init__(self, rows: frozenset[tuple[int, ...]]) -> None:
        super().__init__(rows)
        self._rows = rows
        self._columns = list(zip(*sorted(rows), strict=True))

    def holds(self, values: Sequence[int]) -> bool:
        return tuple(values) in self._rows

    def argument_ranges(self, count: int) -> list[tuple[int, int]]:
        return [(min(column), max(column)) for column in self._columns]

    def reading(self) -> Reading:
        """A state has what is left of the rows that still fit, with None for each value read."""

        def step(rows: frozenset[tuple[int, ...]], at: int, value: int) -> Hashable:
            left = [(*row[:at], None, *row[at + 1 :]) for row in rows if row[at] == value]
            return frozenset(left) or None

        return Reading(self._rows, step, lambda *_: len(self._rows) + 1)

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        domains = []
        for node, column in zip(arguments, self._columns, strict=True):
            values = sorted(set(column))
            domains.append(dict(zip(values, confined_atoms(encoder, node, values), strict=True)))
        if len(domains) == 2:
            self._post_pairs(encoder, domains)
        elif len(domains) > 2:
            post_rows(encoder.engine, domains, self._columns)

    def _post_pairs(self, encoder: Encoder, domains: list[dict[int, Atom]]) -> None:
        """With two columns, a row needs no Boolean of its own."""
        for own, other in ((0, 1), (1, 0)):
            clauses = {value: [negated(atom)] for value, atom in domains[own].items()}
            partners = domains[other]
            for value, partner in zip(self._columns[own], self._columns[other], strict=True):
                clauses[value].append(partners[partner])
            for clause in clauses.values():
                encoder.add_clause(clause)

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        if len(self._rows) > LARGEST_DECOMPOSITION:
            return None
        return builder.disjunction(
            builder.conjunction(map(builder.equals, arguments, row))
            for row in zip(*self._columns, strict=True)
        )

    def linear_requirement(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """A Boolean for each row, of which those with a value add up to that value's indicator."""
        if len(self._rows) * len(arguments) > LARGEST_DECOMPOSITION:
            return None
        chosen = [builder.variable(((0, 1),)) for _ in self._rows]
        parts = [builder.sum_equals([(1, flag) for flag in chosen], 1)]
        for node, column in zip(arguments, self._columns, strict=True):
            parts += takes_value_of(builder, node, zip(column, chosen, strict=True))
        return builder.conjunction(parts)


def table(builder: Builder, nodes: list[Node], cells: list[int], row_count: int) -> Node:
    """`cells` lists the rows one after the other."""
    if not cells:
        return builder.constant(row_count > 0)
    rows = frozenset(zip(*[iter(cells)] * len(nodes), strict=True))
    return builder.global_constraint(Table(rows), nodes)
