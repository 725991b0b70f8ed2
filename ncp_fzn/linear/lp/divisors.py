"""The step between the values of an int expression. It is large where money is counted in cents."""

from __future__ import annotations

from math import gcd, prod

from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.aggregators.sum import Total
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Constant, Node, Select, Sum, reachable
from ncp_fzn.tuning import OPENED_DEPTH


def common_divisor(top: Node) -> int:
    """Of the differences between its values."""
    known: dict[Level, int] = {}
    parts = top.terms() if isinstance(top, Sum) else [(1, top)]
    divisors = _divisors(reachable([top]), known, 0)
    return gcd(*(c * divisors[node] for c, node in parts)) or 1


def _divisors(nodes: list[Node], known: dict[Level, int], depth: int) -> dict[Node, int]:
    """Of each node's values. It is 1 for any node that is not understood."""
    found: dict[Node, int] = {}
    for node in nodes:
        divisor = 1
        if node.floating or node.boolean:
            divisor = 0 if node.upper == node.lower == 0 else 1
        elif isinstance(node, Constant):
            divisor = abs(node.value)
        elif isinstance(node, Sum):
            divisor = gcd(node.constant, *(c * found[part] for c, part in node.terms()))
        elif isinstance(node, Select):
            divisor = gcd(*map(found.__getitem__, node.options()))
        elif node.operation in (op.MAXIMUM, op.MINIMUM, op.RESTRICT):
            divisor = gcd(*map(found.__getitem__, node.arguments))
        elif node.operation == op.TIMES:
            divisor = prod(map(found.__getitem__, node.arguments))
        elif isinstance(node, Call) and not node.is_clamped() and depth < OPENED_DEPTH:
            divisor = _of_level(node.level, known, depth + 1)
        found[node] = divisor
    return found


def _of_level(level: Level, known: dict[Level, int], depth: int) -> int:
    if not isinstance(level.aggregator, Min | Max | Total):
        return 1
    if level not in known:
        known[level] = _divisors(level.nodes, known, depth)[level.body.terms[0]]
    return gcd(known[level], level.undefined or 0)
