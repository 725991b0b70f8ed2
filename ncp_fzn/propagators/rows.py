"""The clauses of a table. They are many, so they are posted from compiled code."""

from __future__ import annotations

from ncp_fzn.engine.propagation import Engine
from ncp_fzn.engine.views import negated, opposite
from ncp_fzn.native.vector import IntVector


def post_rows(
    engine: Engine, domains: list[dict[int, tuple[int, int]]], columns: list[tuple[int, ...]]
) -> None:
    """The support encoding, on which unit propagation reaches domain consistency.

    Each row gets a Boolean that implies the row's values, and each value needs one of its rows.
    `domains` has the literal of each value in a column. The rows must be distinct.
    """
    view: int
    threshold: int
    rows: IntVector = IntVector([1] * len(columns[0]))
    for domain, column in zip(domains, columns, strict=True):
        for row in range(rows.size):
            view, threshold = domain[column[row]]
            if engine.is_false(view, threshold):
                rows.data[row] = 0
    for row in range(rows.size):
        if rows.data[row]:
            rows.data[row] = engine.new_variable(0, 1)
    pair: IntVector = IntVector()
    support: IntVector
    for domain, column in zip(domains, columns, strict=True):
        supports = {
            value: IntVector([negated(atom[0]), opposite(atom[1])])
            for value, atom in domain.items()
        }
        for row in range(rows.size):
            if rows.data[row]:
                view, threshold = domain[column[row]]
                pair.size = 0
                pair.push_pair(negated(rows.data[row]), opposite(1))
                pair.push_pair(view, threshold)
                engine.add_literals(pair, 0)
                support = supports[column[row]]
                support.push_pair(rows.data[row], 1)
        for support in supports.values():
            engine.add_literals(support, 0)
