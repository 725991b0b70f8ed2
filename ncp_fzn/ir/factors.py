"""Terms and weights as products of factors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import Node, Number, reachable, size_of, values_of
from ncp_fzn.ir.operations import compute_all

Fraction = tuple[int, int]

_LARGEST_GROUP = 4096


def split_product(node: Node) -> tuple[list[Node], Fraction]:
    """Factors, and an exact constant, whose product is the node's value but for rounding."""
    factors: list[Node] = []
    numerator = denominator = 1
    pending = [node]
    while pending:
        node = pending.pop()
        scale: Number = 1
        if node.operation == op.CONSTANT:
            scale = node.data
        elif node.operation == op.TIMES and len(factors) + len(pending) < 100_000:
            pending += node.arguments
        elif node.operation == op.RATIO:
            denominator *= node.data
            pending.append(node.arguments[0])
        elif (
            node.operation in (op.LINEAR, op.FLOAT_SUM)
            and len(node.arguments) == 1
            and node.data[1] == 0
        ):
            scale = node.data[0][0]
            pending.append(node.arguments[0])
        elif _is_masked(node):
            pending += [node.arguments[0], node.arguments[2]]
        else:
            factors.append(node)
        top, bottom = scale.as_integer_ratio()
        numerator, denominator = numerator * top, denominator * bottom
    return factors, (numerator, denominator)


def _is_masked(node: Node) -> bool:
    """Whether the node is `if condition then value else 0`."""
    if node.operation != op.SELECT or not node.arguments[0].boolean:
        return False
    otherwise = node.arguments[1]
    return otherwise.operation == op.CONSTANT and bool(otherwise.data == 0)


def total_weight(variables: Sequence[Node], weight: Node | None) -> Fraction | None:
    """The sum of the weight over all assignments, if it needs no input and is quick to find."""
    if weight is None:
        return math.prod(map(size_of, variables)), 1
    factors, (numerator, denominator) = split_product(weight)
    groups: list[tuple[set[Node], list[Node]]] = []
    for factor in factors:
        nodes = reachable([factor])
        if any(node.operation in (op.INPUT, op.CALL) for node in nodes):
            return None
        used, members = {node for node in nodes if node.operation == op.VARIABLE}, [factor]
        for group in [group for group in groups if not used.isdisjoint(group[0])]:
            groups.remove(group)
            used |= group[0]
            members += group[1]
        groups.append((used, members))
    unused = set(variables)
    for used, members in groups:
        if math.prod(map(size_of, used)) > _LARGEST_GROUP:
            return None
        unused -= used
        total = _group_total(list(used), members)
        if total is None:
            return None
        numerator, denominator = numerator * total[0], denominator * total[1]
    return (numerator * math.prod(map(size_of, unused)), denominator) if numerator >= 0 else None


def _group_total(variables: list[Node], factors: list[Node]) -> Fraction | None:
    """None if a weight is negative, which only a search may report."""
    nodes = reachable(factors)
    numerator, denominator = 0, 1
    for assignment in product(*map(values_of, variables)):
        values = compute_all(nodes, dict(zip(variables, assignment, strict=True)))
        tops, bottoms = zip(*(values[factor].as_integer_ratio() for factor in factors), strict=True)
        top, bottom = math.prod(tops), math.prod(bottoms)
        if top < 0:
            return None
        common = max(denominator, bottom)  # both are powers of two
        numerator = numerator * (common // denominator) + top * (common // bottom)
        denominator = common
    return numerator, denominator
