"""Polarity: which way the constraints and the objective would like each node's value to go."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final, cast

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import Function, Global, Node, Sum
from ncp_fzn.ir.tails import TAILS

UP: Final = 1
DOWN: Final = 2
EITHER: Final = UP | DOWN


def opposite(polarity: int) -> int:
    return (polarity >> 1) | ((polarity & UP) << 1)


def polarities(nodes: Sequence[Node], given: Mapping[Node, int]) -> dict[Node, int]:
    """Pass the polarities of some of the nodes, which are listed arguments first, down to all."""
    found: dict[Node, int] = dict(given)
    node: Node
    for node in reversed(nodes):
        if node in found:
            polarity: int = found[node]
            for at in range(len(node.arguments)):
                argument = node.arguments[at]
                found[argument] = found.get(argument, 0) | passed_down(node, at, polarity)
    return found


def passed_down(node: Node, at: int, polarity: int) -> int:
    """The polarity of one argument. It is EITHER under every node that is not named here."""
    operation = node.operation
    if operation in (op.AND, op.OR, op.MAXIMUM, op.MINIMUM, op.RATIO):
        return polarity
    if operation in (op.NOT, op.AT_MOST):
        return opposite(polarity)
    if operation == op.FLOAT_AT_MOST:
        return polarity if at else opposite(polarity)
    if operation in (op.LINEAR, op.FLOAT_SUM):
        return polarity if cast(Sum, node).coefficients[at] > 0 else opposite(polarity)
    if operation == op.FUNCTION and cast(Function, node).name in TAILS:
        return polarity if 2 * at < len(node.arguments) else EITHER  # a term, or a weight
    if operation == op.GLOBAL:
        rising: int = cast(Global, node).relation.monotonicity(at, len(node.arguments))
        return EITHER if rising == 0 else polarity if rising > 0 else opposite(polarity)
    first: Node = node.arguments[0]
    if operation == op.TIMES and first.lower >= 0 and node.arguments[1].lower >= 0:
        return polarity
    if operation == op.SELECT:
        return polarity if at else _of_index(node, polarity)
    if operation == op.RESTRICT:
        polarity |= UP if node.lower > first.lower else 0
        return polarity | (DOWN if node.upper < first.upper else 0)
    return EITHER


def _of_index(select: Node, polarity: int) -> int:
    if len(select.arguments) != 3:
        return EITHER
    no: Node = select.arguments[1]
    yes: Node = select.arguments[2]
    if no.upper <= yes.lower:
        return polarity
    return opposite(polarity) if no.lower >= yes.upper else EITHER
