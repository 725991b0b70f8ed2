"""Terms and weights as products of factors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import Constant, Node, Number, Ratio, Select, Sum, Variable, reachable
from ncp_fzn.ir.operations import compute_all
from ncp_fzn.ir.rationals import Fraction, exactly
from ncp_fzn.limits import LEAST_DIVISOR
from ncp_fzn.native.exact_sum import from_ratio
from ncp_fzn.tuning import LARGEST_WEIGHT_GROUP, MOST_FACTORS


class _Group:
    """Factors that share no variable with any others."""

    def __init__(self, variables: list[Variable], factors: list[Node]) -> None:
        self.variables = variables
        self.factors = factors


def split_product(node: Node) -> tuple[list[Node], Fraction]:
    """Factors, and an exact constant, whose product is the node's value but for rounding."""
    factors: list[Node] = []
    numerator = denominator = 1
    pending = [node]
    while pending:
        node = pending.pop()
        scale: Number = 1
        if isinstance(node, Constant):
            scale = node.value
        elif node.operation == op.TIMES and len(factors) + len(pending) < MOST_FACTORS:
            pending += node.arguments
        elif isinstance(node, Ratio):
            denominator *= node.divisor
            pending.append(node.arguments[0])
        elif isinstance(node, Sum) and len(node.arguments) == 1 and node.constant == 0:
            scale = node.coefficients[0]
            pending.append(node.arguments[0])
        elif _is_masked(node):
            pending += [node.arguments[0], node.arguments[2]]
        else:
            factors.append(node)
        top, bottom = exactly(scale)
        numerator, denominator = numerator * top, denominator * bottom
    return factors, (numerator, denominator)


def _is_masked(node: Node) -> bool:
    """Whether the node is `if condition then value else 0`."""
    if not isinstance(node, Select) or not node.index.boolean:
        return False
    otherwise = node.arguments[1]
    return isinstance(otherwise, Constant) and bool(otherwise.value == 0)


def total_weight(variables: Sequence[Variable], weight: Node | None) -> Fraction | None:
    """The sum of the weight over all assignments, if it needs no input and is quick to find."""
    if weight is None:
        return math.prod(map(Variable.size, variables)), 1
    return total_product(variables, *split_product(weight))


def total_product(
    variables: Sequence[Variable], factors: Sequence[Node], scale: Fraction
) -> Fraction | None:
    """The same, for a weight that is given by its factors."""
    numerator, denominator = scale
    group_of: dict[Variable, _Group] = {}
    groups: dict[_Group, None] = {}
    for factor in factors:
        nodes = reachable([factor])
        if any(node.operation in (op.INPUT, op.CALL) for node in nodes):
            return None
        used, members = dict.fromkeys(n for n in nodes if isinstance(n, Variable)), [factor]
        for group in dict.fromkeys(filter(None, map(group_of.get, list(used)))):
            del groups[group]
            used |= dict.fromkeys(group.variables)
            members += group.factors
        if math.prod(map(Variable.size, used)) > LARGEST_WEIGHT_GROUP:
            return None
        group = _Group(list(used), members)
        groups[group] = None
        group_of |= dict.fromkeys(used, group)
    unused = [variable for variable in variables if variable not in group_of]
    for group in groups:
        total = _group_total(group.variables, group.factors)
        if total is None:
            return None
        numerator, denominator = numerator * total[0], denominator * total[1]
    return (
        (numerator * math.prod(map(Variable.size, unused)), denominator) if numerator >= 0 else None
    )


def _group_total(variables: list[Variable], factors: list[Node]) -> Fraction | None:
    """None if a weight is negative or all are too small to tell apart, which a search reports."""
    nodes = reachable(factors)
    numerator, denominator = 0, 1
    for assignment in product(*map(Variable.values, variables)):
        values = compute_all(nodes, dict(zip(variables, assignment, strict=True)))
        tops, bottoms = zip(*(exactly(values[factor]) for factor in factors), strict=True)
        top, bottom = math.prod(tops), math.prod(bottoms)
        if top < 0:
            return None
        shift = bottom.bit_length() - denominator.bit_length()  # both are powers of two
        numerator = (numerator << shift) + top if shift > 0 else numerator + (top << -shift)
        denominator = max(denominator, bottom)
    return (
        None if 0 < from_ratio(numerator, denominator) < LEAST_DIVISOR else (numerator, denominator)
    )
