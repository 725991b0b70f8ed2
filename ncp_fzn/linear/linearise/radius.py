"""The best of several constants, of which each may or may not be present.

With the constants in order, the best first, let `reached[j]` say that one of the first `j` is
present. The best is then a sum of steps, each switched on by one `reached`. This *radius*
formulation needs no binary column, and is tight whichever way the program pulls.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise

from ncp_fzn.errors import NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call, Output
from ncp_fzn.ir.nodes import Constant, Node, Number
from ncp_fzn.ir.operations import compute
from ncp_fzn.limits import LARGEST_LP_COEFFICIENT
from ncp_fzn.linear.linearise.tables import Tables
from ncp_fzn.tuning import MOST_STEPS

Case = tuple[Number, Node]  # a value, and the condition for it

_NEGLIGIBLE = 1e-14  # relative; a float's "undefined" is closer than this to the end of its range


def reached_so_far(builder: Builder, presences: Iterable[Node]) -> list[Node]:
    return list(accumulate(presences, lambda earlier, own: builder.disjunction([earlier, own])))


def staircase(builder: Builder, values: Sequence[Number], reached: Sequence[Node]) -> Node:
    """The first value that is reached. The last one always is."""
    pairs = zip(pairwise(values), reached, strict=False)
    if type(values[-1]) is not float:
        return builder.linear([(a - b, flag) for (a, b), flag in pairs], values[-1])
    # The steps start from the last value. If it is a penalty, the others would be lost beside it.
    sizes = [abs(as_bound(value)) for value in values]
    limit = LARGEST_LP_COEFFICIENT * min(filter(None, sizes), default=0.0)
    if sizes[-1] > limit:
        cut = 1 + max(at for at, size in enumerate(sizes) if size <= limit)
        moderate = staircase(builder, values[:cut], reached)
        penalty = staircase(builder, values[cut:], reached[cut:])
        return builder.choose(reached[cut - 1], moderate, penalty)
    steps = [
        (a - b, builder.to_float(flag))
        for (a, b), flag in pairs
        if abs(a - b) > max(_NEGLIGIBLE * abs(a), math.ulp(0.0))
    ]
    return builder.float_sum(steps, values[-1])


def as_radius_formulation(
    builder: Builder, extremum: Node, tables: Tables, tabulated: set[Node]
) -> Node | None:
    """For a minimum or maximum whose arguments each have few values, with a condition for each."""
    sign = 1 if extremum.operation == op.MINIMUM else -1
    last = extremum.upper if sign > 0 else extremum.lower
    conditions: dict[Number, list[Node]] = {}
    for argument in extremum.arguments:
        try:
            cases = _switched_cases(builder, argument)
            if cases is None and argument in tabulated:
                cases = _tabulated_cases(builder, argument, tables)
        except (NcpError, OverflowError):  # for a value that a search might never have tried
            return None
        if cases is None:
            return None
        for value, condition in cases:
            if sign * value < sign * last:
                conditions.setdefault(value, []).append(condition)
    values = sorted(conditions, reverse=sign < 0)
    if len(values) > MOST_STEPS or any(math.isinf(as_bound(v)) for v in (*values, last)):
        return None
    reached = [builder.false]
    for value in values:
        reached.append(builder.disjunction([reached[-1], *conditions[value]]))
    return staircase(builder, [*values, last], reached[1:])


def _switched_cases(builder: Builder, node: Node) -> list[Case] | None:
    """If the node is a constant, or a function of one Boolean."""
    if isinstance(node, Constant):
        return [(node.value, builder.true)]
    path = chain_below(node, lambda part: part.boolean)
    if path is None:
        return None
    conditions = builder.negation(path[-1]), path[-1]
    return [(value_along(path, truth), condition) for truth, condition in enumerate(conditions)]


def chain_below(node: Node, is_end: Callable[[Node], bool]) -> list[Node] | None:
    """The nodes from this one down to an end, if each is a function of the next alone."""
    path = [node]
    while not is_end(node):
        varying = {argument for argument in node.arguments if not isinstance(argument, Constant)}
        if len(varying) != 1 or isinstance(node, Call | Output) or node.operation == op.RESTRICT:
            return None
        (node,) = varying
        path.append(node)
    return path


def value_along(path: Sequence[Node], value: Number) -> Number:
    """Of a chain's first node, for this value of its last."""
    for step in reversed(path[:-1]):
        operands = [a.value if isinstance(a, Constant) else value for a in step.arguments]
        value = compute(step, operands)
    return value


def _tabulated_cases(builder: Builder, node: Node, tables: Tables) -> list[Case]:
    sole = tables.sole_variable(node)
    assert sole is not None
    giving: dict[Number, list[int]] = {}
    for value, own in zip(tables.table(node), sole.values(), strict=True):
        giving.setdefault(value, []).append(own)
    return [
        (value, builder.disjunction([builder.equals(sole, own) for own in owns]))
        for value, owns in giving.items()
    ]
