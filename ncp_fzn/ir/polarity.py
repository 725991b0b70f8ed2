"""Which way the constraints and the objective would like each node's value to go."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import Node

UP = 1
DOWN = 2
EITHER = UP | DOWN

_OPPOSITE = (0, DOWN, UP, EITHER)
_INCREASING = (op.AND, op.OR, op.MAXIMUM, op.MINIMUM, op.RATIO)


def polarities(nodes: Sequence[Node], wishes: Mapping[Node, int]) -> dict[Node, int]:
    """Pass the wishes for some of the nodes, which are listed arguments first, down to all."""
    found = dict(wishes)
    for node in reversed(nodes):
        wish = found.get(node)
        if wish is not None:
            for argument, passed in zip(node.arguments, _passed_down(node, wish), strict=True):
                found[argument] = found.get(argument, 0) | passed
    return found


def _passed_down(node: Node, wish: int) -> list[int]:
    operation, count = node.operation, len(node.arguments)
    if operation in _INCREASING or (operation == op.TIMES and _all_positive(node)):
        return [wish] * count
    if operation in (op.NOT, op.AT_MOST):
        return [_OPPOSITE[wish]]
    if operation in (op.LINEAR, op.FLOAT_SUM):
        return [wish if coefficient > 0 else _OPPOSITE[wish] for coefficient in node.data[0]]
    if operation == op.SELECT:
        rising = count == 3 and node.arguments[1].upper <= node.arguments[2].lower
        falling = count == 3 and node.arguments[1].lower >= node.arguments[2].upper
        return [wish if rising else _OPPOSITE[wish] if falling else EITHER] + [wish] * (count - 1)
    if operation == op.RESTRICT:
        operand = node.arguments[0]
        return [wish | UP * (node.lower > operand.lower) | DOWN * (node.upper < operand.upper)]
    return [EITHER] * count


def _all_positive(node: Node) -> bool:
    return all(argument.lower >= 0 for argument in node.arguments)
