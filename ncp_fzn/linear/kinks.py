"""Joins the maxima and minima of a sum that bend at the same place.

`max(0, x) - 4 * max(0, -x)` is concave, but its first part alone is not, and would need a binary
column. Written with one kink, it needs none.
"""

from __future__ import annotations

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import Direction, direction, flattened, summed
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, Sum


def _is_kink(node: Node) -> bool:
    return (
        node.continuous and node.operation in (op.MAXIMUM, op.MINIMUM) and len(node.arguments) == 2
    )


def has_kinks(total: Sum) -> bool:
    """Whether it has both a convex and a concave one, so that joining them could gain anything."""
    convex: bool = False
    concave: bool = False
    for at in range(len(total.arguments) if total.continuous else 0):
        if _is_kink(total.arguments[at]):
            if (total.arguments[at].operation == op.MAXIMUM) == (total.coefficients[at] > 0):
                convex = True
            else:
                concave = True
    return convex and concave


def with_joined_kinks(builder: Builder, total: Sum) -> Node | None:
    """None if no two of its terms bend at one place."""
    kinks = [(c, node) for c, node in total.terms() if _is_kink(node)]
    first: dict[Direction, tuple[Node, float]] = {}
    changes: list[tuple[float, Node]] = []
    for coefficient, node in kinks:
        left, right = node.arguments[0], node.arguments[1]
        key, scale = direction(*flattened([(1.0, left), (-1.0, right)]))
        kept, kept_scale = first.setdefault(key, (node, scale))
        if kept is not node:
            # Each is the mean of its arguments, plus or minus half the distance between them.
            ratio = coefficient * abs(scale / kept_scale)
            ratio *= 1 if node.operation == kept.operation else -1
            changes += [(-coefficient, node), (coefficient / 2, left), (coefficient / 2, right)]
            changes += [(ratio, kept), *[(-ratio / 2, part) for part in kept.arguments]]
    return summed(builder, *flattened([(1.0, total), *changes])) if changes else None
