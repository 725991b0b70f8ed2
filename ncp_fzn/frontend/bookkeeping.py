"""Recognises the constraints that the compiler adds to make a partial operation total.

For `a div f(n)` it states that `if f(n) = 0 then 1 else f(n)` is not 0, wherever the division
stands. That holds for any value of the call, so it must not make the call needed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.nodes import Comparison, Node, Select, reachable


def always_holds(builder: Builder, condition: Node) -> bool:
    """Whether that can be proved for both cases of its outermost if."""
    nodes = reachable([condition])
    choices = [node for node in nodes if isinstance(node, Select) and node.index.boolean]
    if not choices:
        return False
    choice = choices[-1]
    for value in (0, 1):
        copy = _with_option(builder, nodes, choice, choice.option(value))
        taken = builder.equals(copy[choice.index], value)
        if not _holds_at_each_step(builder, builder.implication(taken, copy[condition])):
            return False
    return True


def _with_option(builder: Builder, nodes: Sequence[Node], choice: Node, option: Node) -> Mapping:
    """A copy with the option in place of the choice. A restriction's bounds would not fit it."""
    copy: Mapping = {}
    for node in nodes:
        if node is choice or node.operation == op.RESTRICT:
            copy[node] = copy[option if node is choice else node.arguments[0]]
        else:
            builder.substitute([node], copy)
    return copy


def _holds_at_each_step(builder: Builder, condition: Node) -> bool:
    """If it only compares one value with constants, the points around these stand for all."""
    nodes = reachable([condition])
    comparisons = [node for node in nodes if isinstance(node, Comparison)]
    if not comparisons:
        return condition is builder.true
    operand = comparisons[-1].operand
    own = [node for node in comparisons if node.operand is operand]
    if sum(operand in node.arguments for node in nodes) > len(own):
        return False
    points = {operand.lower}
    for bound in (node.bound for node in own):
        points |= {bound, math.nextafter(bound, math.inf) if operand.floating else bound + 1}
    return all(
        builder.substitute(nodes, {operand: builder.constant(point)})[condition] is builder.true
        for point in points
        if point <= operand.upper
    )
