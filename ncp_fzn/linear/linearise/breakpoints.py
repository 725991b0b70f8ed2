"""Finds the breakpoints of piecewise linear functions, so that convex ones need no binary column.

`max(0, x) - 4 * max(0, -x)` is concave, but its first part alone is not, and would need a binary
column. Written with one breakpoint, it needs none.
"""

from __future__ import annotations

from fractions import Fraction

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import Direction, continuous_gap, direction, flattened, summed
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Comparison, Node, Number, Select, Sum
from ncp_fzn.limits import CANCELLATION, LARGEST_LP_VALUE, TOLERANCE


def _is_breakpoint(node: Node) -> bool:
    if node.operation not in (op.MAXIMUM, op.MINIMUM) or len(node.arguments) != 2:
        return False
    return node.continuous or not (node.floating or node.boolean or _is_large(node))


def _is_large(node: Node) -> bool:
    """Whether floats might not hold the sums of its arguments exactly."""
    size: Number = max([max(-part.lower, part.upper) for part in node.arguments])
    return bool(size > LARGEST_LP_VALUE)


def has_breakpoints(total: Sum) -> bool:
    """Whether it has both a convex and a concave one, so that joining them could gain anything."""
    convex: bool = False
    concave: bool = False
    for at in range(len(total.arguments)):
        if _is_breakpoint(total.arguments[at]):
            if (total.arguments[at].operation == op.MAXIMUM) == (total.coefficients[at] > 0):
                convex = True
            else:
                concave = True
    return convex and concave


def with_joined_breakpoints(builder: Builder, total: Sum) -> Node | None:
    """None if no two of its terms bend at one place."""
    breakpoints = [(c, node) for c, node in total.terms() if _is_breakpoint(node)]
    if not total.floating:
        return _with_joined_int_breakpoints(builder, total, breakpoints)
    first: dict[Direction, tuple[Node, float]] = {}
    changes: list[tuple[float, Node]] = []
    # The steepest is kept, as the halves of a penalty would swallow the other coefficients.
    for coefficient, node in sorted(breakpoints, key=lambda term: -abs(term[0])):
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


def _with_joined_int_breakpoints(
    builder: Builder, total: Sum, breakpoints: list[tuple[Number, Node]]
) -> Node | None:
    """With `excess = max(left - right, 0)`, a maximum is `right + excess`, and a minimum is
    `left - excess`.
    """
    excesses: dict[object, list[tuple[Number, Node]]] = {}
    terms: list[tuple[Number, Node]] = total.terms()
    for coefficient, node in breakpoints:
        left, right = node.arguments[0], node.arguments[1]
        gap, constant = flattened([(1.0, left), (-1.0, right)])
        if next(iter(gap.values()), 1.0) < 0:
            left, right = right, left
            gap, constant = flattened([(1.0, left), (-1.0, right)])
        sign, base = (1, right) if node.operation == op.MAXIMUM else (-1, left)
        own: list[tuple[Number, Node]] = [(sign, node), (-sign, base)]
        kept = excesses.setdefault((frozenset(gap.items()), constant), own)
        if kept is not own:
            terms += [(-coefficient, node), (coefficient, base)]
            terms += [(coefficient * sign * scale, part) for scale, part in kept]
    if len(terms) == len(total.arguments):
        return None
    joined: Node = builder.linear(terms, total.constant)
    return None if joined is total else joined


def as_extremum(builder: Builder, node: Select) -> Node | None:
    """An `if` whose branches meet where its condition turns is their minimum or their maximum."""
    condition: Node = node.index
    if condition.operation not in (op.AT_MOST, op.FLOAT_AT_MOST):
        return None
    then, otherwise = node.option(1), node.option(0)
    if isinstance(condition.arguments[0], Call) and condition.arguments[0].floating:
        return None  # it may ask whether the call is defined, which its column cannot tell
    sides: list[tuple[float, Node]] = [(1.0, condition.arguments[0])]
    low: Number = 0  # the condition turns where the sum of its sides is between `low` and `high`
    if not isinstance(condition, Comparison):
        sides.append((-1.0, condition.arguments[1]))
    elif continuous_gap(condition) is None:
        low = condition.bound
    exact: bool = not condition.arguments[0].floating
    high: Number = low + 1 if exact else low
    if (exact and _is_large(condition)) or (not node.floating and (_is_large(node) or not exact)):
        return None
    difference, rise = flattened([(1.0, then), (-1.0, otherwise)])
    tested, offset = flattened(sides)
    if not tested or difference.keys() != tested.keys():
        return None
    slopes = [Fraction(difference[part]) / Fraction(tested[part]) for part in tested]
    turn = Fraction(offset) - Fraction(rise) / slopes[0]  # where the branches are equal
    noise: Number = CANCELLATION if node.floating else 0
    slack: Number = (noise if exact else 2 * TOLERANCE) * max(abs(offset), abs(low), abs(high))
    parallel: bool = max(slopes) - min(slopes) <= noise * abs(slopes[0])
    if not parallel or not low - slack <= turn <= high + slack:
        return None
    pair = [then, otherwise]
    return builder.minimum(pair) if slopes[0] > 0 else builder.maximum(pair)
