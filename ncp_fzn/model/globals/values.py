"""The value literals [x = v] that most globals are posted over."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ncp_fzn.model import node as op
from ncp_fzn.model.node import Intervals, Node
from ncp_fzn.solving.literals import FALSE, Atom

if TYPE_CHECKING:
    from ncp_fzn.solving.poster import Poster


def _unscaled(node: Node) -> tuple[int, Node, int]:
    """A node as `scale * base + offset`."""
    scale, offset = 1, 0
    while node.operation == op.LINEAR and len(node.arguments) == 1:
        scale, offset = scale * node.data[0][0], offset + scale * node.data[1]
        node = node.arguments[0]
    return scale, node, offset


def value_count(poster: Poster, node: Node) -> int:
    """An upper bound on the size of `value_atoms`."""
    base = _unscaled(node)[1]
    if base.upper - base.lower <= 1:
        return int(base.upper - base.lower + 1)
    view = poster.view(base)
    return poster.engine.upper(view) - poster.engine.lower(view) + 1


def value_atoms(poster: Poster, node: Node) -> dict[int, Atom]:
    """The literal of each value that a node with few values can take."""
    scale, base, offset = _unscaled(node)
    if base.upper - base.lower <= 1:
        pairs = [(v, poster.equals(base, v)) for v in range(base.lower, base.upper + 1)]
    else:
        view = _tabled_view(poster, base)
        values = range(poster.engine.lower(view), poster.engine.upper(view) + 1)
        equality = poster.equality
        pairs = [(value, equality(view, value)) for value in values]
    return {scale * value + offset: atom for value, atom in pairs if atom != FALSE}


def confined_atoms(poster: Poster, node: Node, values: Iterable[int]) -> list[Atom]:
    """Require a node to take one of these distinct values, and give the literal of each."""
    values = list(values)
    poster.require(poster.builder.member(node, intervals_of(values)))
    if value_count(poster, node) <= 2 * len(values) + 16:
        atoms = value_atoms(poster, node)
        return [atoms.get(value, FALSE) for value in values]
    literals = [poster.equals(node, value) for value in values]
    poster.add_clause(literals)
    return literals


def _tabled_view(poster: Poster, node: Node) -> int:
    view = poster.view(node)
    poster.branching = node not in poster.after_calls
    if poster.engine.upper(view) - poster.engine.lower(view) > 1:
        poster.make_table(view)
    return view


def intervals_of(values: Iterable[int]) -> Intervals:
    """Distinct values as sorted ranges."""
    intervals: list[tuple[int, int]] = []
    for value in sorted(values):
        joined = bool(intervals) and intervals[-1][1] == value - 1
        intervals.append((intervals.pop()[0] if joined else value, value))
    return tuple(intervals)
