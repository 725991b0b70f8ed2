"""The slopes of a convex or concave expression along each of its level's inputs."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, Ratio, Select, Sum, dependents


def has_slopes(nodes: Sequence[Node]) -> bool:
    """Floats compare within a tolerance, so the slope of their maximum could be the wrong one."""
    varying = dependents(nodes, op.INPUT)
    return not any(node.floating and node.operation in (op.MAXIMUM, op.MINIMUM) for node in varying)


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
        factor = others[0] if others else builder.float_sum([(2.0, builder.to_float(moving))])
    else:
        assert operation in (op.AND, op.OR), "a node without a curvature has no slope"
        factor = builder.conjunction(
            others if operation == op.AND else map(builder.negation, others)
        )
    return builder.float_times(builder.to_float(factor), slope)
