"""Interval arithmetic: bounds on nodes, from bounds on their arguments.

An unknown bound is infinite here, or for a float at least FLOAT_LIMIT, which arithmetic keeps.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

from ncp_fzn.errors import NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import (
    Comparison,
    Function,
    Node,
    Number,
    Range,
    Ratio,
    Select,
    Sum,
    ratio_value,
)
from ncp_fzn.ir.operations import FUNCTIONS, compute
from ncp_fzn.limits import FLOAT_LIMIT, LEAST_DIVISOR, LEAST_FLOAT, SATURATED, TRUSTED
from ncp_fzn.native.exact_sum import ExactSum, times

_RISING = (op.AND, op.OR, op.MAXIMUM, op.MINIMUM, op.RESTRICT)
_FALLING = (op.NOT, op.AT_MOST)

_INCREASING = {"sqrt", "exp", "ln", "log2", "log10", "sinh", "tanh", "asin", "atan", "asinh"}
_ANY = -FLOAT_LIMIT, FLOAT_LIMIT
_NOT_NEGATIVE = 0.0, FLOAT_LIMIT
# It is past the logarithm of every float, to any base, and within the bound in ncp_numeric.mzn.
_LOGARITHM = 270_000.0
_RANGES = {
    **dict.fromkeys(("ln", "log2", "log10"), (-_LOGARITHM, _LOGARITHM)),
    **dict.fromkeys(("sin", "cos", "tanh"), (-1.0, 1.0)),
    **dict.fromkeys(("asin", "atan"), (-2.0, 2.0)),
    **dict.fromkeys(("sqrt", "exp", "cosh", "acosh"), _NOT_NEGATIVE),
    "acos": (0.0, 4.0),
}


def trusted(lower: Number, upper: Number) -> Range:
    """The bounds of a node or level, with infinity for each that may be unknown."""
    limit = SATURATED if type(lower) is float else TRUSTED + 1
    return -math.inf if lower <= -limit else lower, math.inf if upper >= limit else upper


def product(left: Range, right: Range) -> Range:
    """Of ints."""
    corners = [a * b if a and b else 0 for a in left for b in right]
    return min(corners), max(corners)


def function_range(name: str, ranges: Sequence[Range]) -> Range:
    """For a function that gives a float. Outside its domain, that is 0."""
    (lowest, highest), (low, high) = _RANGES.get(name, _ANY), ranges[0]
    function = FUNCTIONS[name]
    if name in _INCREASING:
        with suppress(ValueError, NcpError):
            highest = function(high) if high < FLOAT_LIMIT else highest
        try:
            return function(low) if low > -FLOAT_LIMIT else lowest, highest
        except (ValueError, NcpError):
            return lowest, max(highest, 0.0)
    if name == "div":
        least, most = ranges[1]
        if least >= LEAST_DIVISOR or most <= -LEAST_DIVISOR:
            corners = [function(a, b) for a in ranges[0] for b in ranges[1]]
            return min(corners), max(corners)
        return _NOT_NEGATIVE if min(low, least) > -LEAST_FLOAT else _ANY
    if name == "pow" and low >= 0:
        if max(high, -ranges[1][0], ranges[1][1]) < FLOAT_LIMIT:
            with suppress(ValueError, NcpError):
                corners = [function(a, b) for a in ranges[0] for b in ranges[1]]
                return min(corners), max(corners)
        return _NOT_NEGATIVE
    return lowest, highest


def bound_all(nodes: Iterable[Node], known: dict[Node, Range]) -> dict[Node, Range]:
    """Extend `known` to nodes that are listed arguments first."""
    for node in nodes:
        if node not in known:
            lower, upper = trusted(node.lower, node.upper)
            try:
                found = range_from(node, [known[argument] for argument in node.arguments])
            except (NcpError, OverflowError):  # the search reports it, if the value is needed
                found = None
            if found and found[0] <= upper and found[1] >= lower:
                lower, upper = max(lower, found[0]), min(upper, found[1])
            known[node] = lower, upper
    return known


def range_from(node: Node, ranges: Sequence[Range]) -> Range | None:
    """From its arguments' ranges. None where only its own bounds are known."""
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
        return _float_sum(node, ranges) if node.floating else _sum(node, ranges)
    if isinstance(node, Select):
        options = slice(1 + lows[0] - node.first, 2 + highs[0] - node.first)
        return min(lows[options]), max(highs[options])
    if isinstance(node, Ratio):
        low, high = (e if type(e) is float else ratio_value(e, node.divisor) for e in ranges[0])
        return low, high
    if operation == op.TIMES:
        return _float_product(*ranges) if node.floating else product(*ranges)
    if isinstance(node, Function) and node.floating:
        return function_range(node.name, ranges)
    return None


def _float_product(left: Range, right: Range) -> Range:
    corners = [times(a, b) for a in left for b in right]
    return min(corners), max(corners)


def _sum(node: Sum, ranges: Sequence[Range]) -> Range:
    terms = [product((c, c), ends) for c, ends in zip(node.coefficients, ranges, strict=True)]
    lows, highs = zip(*terms, (node.constant, node.constant), strict=True)
    return sum(lows), sum(highs)


def _float_sum(node: Sum, ranges: Sequence[Range]) -> Range:
    lower, negated_upper = ExactSum(), ExactSum()
    for c, ends in zip((node.constant, *node.coefficients), ((1.0, 1.0), *ranges), strict=True):
        low, high = _float_product((c, c), ends)
        lower.add(low)
        negated_upper.add(-high)
    return lower.lower_bound(), -negated_upper.lower_bound()
