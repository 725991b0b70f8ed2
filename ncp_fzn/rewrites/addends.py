"""Nested sums as one flat list of addends."""

from __future__ import annotations

from collections.abc import Iterable
from operator import add, mul

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, Number, Ratio, Sum
from ncp_fzn.native.exact_sum import plus, times

Addend = tuple[Number, Node]

_DEEPEST = 4  # sums within sums; opening a long chain of partial sums would take quadratic time


def addends_of(builder: Builder, total: Node) -> list[Addend]:
    """No node comes twice, and one is a constant. Coefficients and nodes have the total's type."""
    found: dict[Node, Number] = {}
    layer: dict[Node, Number] = {total: 1}
    added, multiplied = (plus, times) if total.floating else (add, mul)
    for depth in range(_DEEPEST + 1):
        below: dict[Node, Number] = {}
        for node, scale in layer.items():
            parts = _parts(builder, node) if depth < _DEEPEST else None
            target = found if parts is None else below
            # An int may occur both by itself and as a float, and is one addend all the same.
            whole = builder.to_float(node) if total.floating and parts is None else node
            for coefficient, part in parts or [(1, whole)]:
                target[part] = added(target.get(part, 0), multiplied(scale, coefficient))
        layer = below
    return [(float(c) if total.floating else c, node) for node, c in found.items() if c]


def _parts(builder: Builder, node: Node) -> list[Addend] | None:
    if isinstance(node, Sum):
        return [*node.terms(), (node.constant, builder.true)]
    if isinstance(node, Ratio) and node.numerator.operation == op.LINEAR:
        return [(1 / node.divisor, node.numerator)]
    return None


def sum_of(builder: Builder, addends: Iterable[Addend], floating: bool) -> Node:
    return builder.float_sum(addends) if floating else builder.linear(addends)
