"""The curvature of expressions in a level's inputs, and their slopes along each input."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import and_

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, Ratio, Select, Sum, dependents

# Curvatures, as bits. A node is that function of the inputs for each assignment of the locals.
CONVEX = 1
CONCAVE = 2
AFFINE = CONVEX | CONCAVE


def _scaled(curvature: int, least: float, most: float) -> int:
    """After multiplying by a number within these bounds."""
    if least >= 0 or curvature == AFFINE:
        return curvature
    return AFFINE ^ curvature if curvature and most <= 0 else 0


def curvature_of(nodes: Sequence[Node]) -> int:
    """Of the last of these nodes, which are listed arguments first. 0 if it has none."""
    varying = dependents(nodes, op.INPUT)
    found = dict.fromkeys(nodes, AFFINE)
    for node in filter(varying.__contains__, nodes):
        own = [found[argument] for argument in node.arguments]
        moving = [argument for argument in node.arguments if argument in varying]
        operation, curvature = node.operation, 0
        if operation == op.INPUT:
            curvature = AFFINE
        elif isinstance(node, Sum):
            curvature = reduce(and_, map(_scaled, own, node.coefficients, node.coefficients))
        elif operation in (op.RATIO, op.NOT):
            curvature = own[0] if operation == op.RATIO else _scaled(own[0], -1, -1)
        elif operation in (op.MAXIMUM, op.MINIMUM) and not node.floating:
            curvature = reduce(and_, own, CONVEX if operation == op.MAXIMUM else CONCAVE)
        elif isinstance(node, Select) and node.index not in varying:
            curvature = reduce(and_, own)
        elif len(moving) > 1:
            pass
        elif operation == op.TIMES:
            other = node.arguments[node.arguments[0] is moving[0]]
            curvature = _scaled(found[moving[0]], other.lower, other.upper)
        elif operation in (op.AND, op.OR):
            curvature = found[moving[0]]
        elif isinstance(node, Select) and len(node.arguments) == 3 and own[0] == AFFINE:
            curvature = AFFINE
        found[node] = curvature
    return found[nodes[-1]]


def slope_of(builder: Builder, nodes: Sequence[Node], along: Node) -> Node:
    """A subgradient of the last node, which has a curvature, as a float expression."""
    zero = builder.constant(0.0)
    slopes = {along: builder.constant(1.0)}
    for node in nodes:
        if any(argument in slopes for argument in node.arguments):
            own = [slopes.get(argument, zero) for argument in node.arguments]
            moving = next(argument for argument in node.arguments if argument in slopes)
            slopes[node] = _slope(builder, node, own, moving, slopes[moving])
    return slopes.get(nodes[-1], zero)


def _slope(builder: Builder, node: Node, own: list[Node], moving: Node, slope: Node) -> Node:
    operation = node.operation
    others = [argument for argument in node.arguments if argument is not moving]
    if isinstance(node, Sum):
        return builder.float_sum(zip(map(float, node.coefficients), own, strict=True))
    if isinstance(node, Ratio) or operation == op.NOT:
        return builder.float_sum([(1 / node.divisor if isinstance(node, Ratio) else -1.0, slope)])
    if isinstance(node, Select) and moving is not node.index:
        return builder.select(node.index, own[1:], node.first)
    if operation in (op.MAXIMUM, op.MINIMUM):
        best, slope = node.arguments[0], own[0]
        for rival, its_slope in zip(node.arguments[1:], own[1:], strict=True):
            pair = (rival, best) if operation == op.MAXIMUM else (best, rival)
            slope = builder.choose(builder.less_or_equal(*pair), slope, its_slope)
            best = (builder.maximum if operation == op.MAXIMUM else builder.minimum)(pair)
        return slope
    if isinstance(node, Select):
        no, yes = map(builder.to_float, node.options())
        factor = builder.float_sum([(1.0, yes), (-1.0, no)])
    elif operation == op.TIMES:
        factor = others[0]
    else:
        assert operation in (op.AND, op.OR), "a node without a curvature has no slope"
        factor = builder.conjunction(
            others if operation == op.AND else map(builder.negation, others)
        )
    return builder.float_times(builder.to_float(factor), slope)
