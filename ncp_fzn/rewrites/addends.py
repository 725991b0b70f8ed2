"""Nested sums as one flat list of addends."""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, Number, Ratio, Sum

Addend = tuple[Number, Node]

_DEEPEST = 4  # sums within sums; opening a long chain of partial sums would take quadratic time


def addends_of(builder: Builder, total: Node) -> list[Addend]:
    """Their coefficients and nodes have the type of the total, and a constant is among them."""
    found: dict[Node, Number] = {}
    layer: dict[Node, Number] = {total: 1}
    for depth in range(_DEEPEST + 1):
        below: dict[Node, Number] = {}
        for node, scale in layer.items():
            parts = _parts(builder, node) if depth < _DEEPEST else None
            target = found if parts is None else below
            for coefficient, part in parts or [(1, node)]:
                target[part] = target.get(part, 0) + scale * coefficient
        layer = below
    if total.floating:
        return [(float(c), builder.to_float(node)) for node, c in found.items() if c]
    return [(c, node) for node, c in found.items() if c]


def _parts(builder: Builder, node: Node) -> list[Addend] | None:
    if isinstance(node, Sum):
        return [*node.terms(), (node.constant, builder.true)]
    if isinstance(node, Ratio) and node.numerator.operation == op.LINEAR:
        return [(1 / node.divisor, node.numerator)]
    return None


def sum_of(builder: Builder, addends: Iterable[Addend], floating: bool) -> Node:
    return builder.float_sum(addends) if floating else builder.linear(addends)
