"""The value literals [x = v] that most globals are posted over."""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.variables import FALSE, Atom
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, Sum, intervals_of


def _unscaled(node: Node) -> tuple[int, Node, int]:
    """A node as `scale * base + offset`."""
    scale, offset = 1, 0
    while isinstance(node, Sum) and len(node.arguments) == 1:
        scale, offset = scale * node.coefficients[0], offset + scale * node.constant
        node = node.arguments[0]
    return scale, node, offset


def value_count(encoder: Encoder, node: Node) -> int:
    """An upper bound on the size of `value_atoms`."""
    base = _unscaled(node)[1]
    if base.upper - base.lower <= 1:
        return int(base.upper - base.lower + 1)
    view = encoder.view(base)
    return encoder.engine.upper(view) - encoder.engine.lower(view) + 1


def value_atoms(encoder: Encoder, node: Node) -> dict[int, Atom]:
    """The literal of each value that a node with few values can take."""
    scale, base, offset = _unscaled(node)
    if base.upper - base.lower <= 1:
        pairs = [(v, encoder.equals(base, v)) for v in range(base.lower, base.upper + 1)]
    else:
        view = _tabled_view(encoder, base)
        values = range(encoder.engine.lower(view), encoder.engine.upper(view) + 1)
        equality = encoder.equality
        pairs = [(value, equality(view, value)) for value in values]
    return {scale * value + offset: atom for value, atom in pairs if atom != FALSE}


def confined_atoms(encoder: Encoder, node: Node, values: Iterable[int]) -> list[Atom]:
    """Require a node to take one of these distinct values, and give the literal of each."""
    values = list(values)
    encoder.require(encoder.builder.member(node, intervals_of(values)))
    if value_count(encoder, node) <= 2 * len(values) + 16:
        atoms = value_atoms(encoder, node)
        return [atoms.get(value, FALSE) for value in values]
    literals = [encoder.equals(node, value) for value in values]
    encoder.add_clause(literals)
    return literals


def _tabled_view(encoder: Encoder, node: Node) -> int:
    view = encoder.view(node)
    if encoder.engine.upper(view) - encoder.engine.lower(view) > 1:
        encoder.make_table(view)
    return view


def takes_value_of(builder: Builder, node: Node, flags: Iterable[tuple[int, Node]]) -> list[Node]:
    """Linear conditions for the node to have the value that goes with the one true flag."""
    by_value: dict[int, list[tuple[int, Node]]] = {}
    for value, flag in flags:
        by_value.setdefault(value, []).append((1, flag))
    return [
        builder.sum_equals([*terms, (-1, builder.equals(node, value))], 0)
        for value, terms in by_value.items()
    ]
