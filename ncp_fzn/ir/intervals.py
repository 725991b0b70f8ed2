"""Interval arithmetic: bounds on nodes, from bounds on their arguments."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ncp_fzn.errors import NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.aggregator import Range
from ncp_fzn.ir.nodes import Comparison, Function, Node, Number, Select, Sum
from ncp_fzn.ir.operations import compute
from ncp_fzn.limits import CANCELLATION, TRUSTED

_RISING = (op.AND, op.OR, op.MAXIMUM, op.MINIMUM, op.RATIO, op.RESTRICT)
_FALLING = (op.NOT, op.AT_MOST)


def trusted(lower: Number, upper: Number) -> Range:
    """The bounds of a node or level, with infinity for one that may have saturated."""
    if type(lower) is float:
        return lower, upper
    return -math.inf if lower < -TRUSTED else lower, math.inf if upper > TRUSTED else upper


def product(left: Range, right: Range) -> Range:
    corners = [a * b if a and b else 0 for a in left for b in right]
    return min(corners), max(corners)


def bound_all(nodes: Iterable[Node], known: dict[Node, Range]) -> dict[Node, Range]:
    """Extend `known` to nodes that are listed arguments first."""
    for node in nodes:
        if node not in known:
            lower, upper = trusted(node.lower, node.upper)
            try:
                found = _bound(node, [known[argument] for argument in node.arguments])
            except (NcpError, OverflowError):  # the search reports it, if the value is needed
                found = None
            if found and found[0] <= upper and found[1] >= lower:
                lower, upper = max(lower, found[0]), min(upper, found[1])
            known[node] = lower, upper
    return known


def _bound(node: Node, ranges: Sequence[Range]) -> Range | None:
    operation = node.operation
    if not ranges or operation in (op.CALL, op.OUTPUT):
        return None
    lows, highs = zip(*ranges, strict=True)
    if lows == highs or operation in _RISING:
        return compute(node, lows), compute(node, highs)
    if operation in _FALLING:
        return compute(node, highs), compute(node, lows)
    if operation == op.FLOAT_AT_MOST:
        return compute(node, (highs[0], lows[1])), compute(node, (lows[0], highs[1]))
    if isinstance(node, Comparison):
        return 0, int(lows[0] <= node.bound <= highs[0])
    if isinstance(node, Sum):
        return _sum(node, ranges)
    if isinstance(node, Select):
        options = slice(1 + lows[0] - node.first, 2 + highs[0] - node.first)
        return min(lows[options]), max(highs[options])
    if operation == op.TIMES:
        return product(*ranges)
    if isinstance(node, Function) and node.name == "div" and lows[1] > 0:
        corners = [top / bottom for top in ranges[0] for bottom in ranges[1]]
        return min(corners), max(corners)
    return None


def _sum(node: Sum, ranges: Sequence[Range]) -> Range:
    terms = [product((c, c), ends) for c, ends in zip(node.coefficients, ranges, strict=True)]
    lows, highs = zip(*terms, (node.constant, node.constant), strict=True)
    if not node.floating:
        return sum(lows), sum(highs)
    # Terms that nearly cancel add up to zero.
    margin = 2 * CANCELLATION * sum(max(-low, high) for low, high in zip(lows, highs, strict=True))
    return sum(lows) - margin, sum(highs) + margin
