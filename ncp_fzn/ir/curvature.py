"""Which expressions are convex or concave.

These are the composition rules of disciplined convex programming (Grant, Boyd and Ye 2006). A node
that no rule names is neither.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from operator import or_
from typing import NamedTuple

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Node, Select, Sum, reachable


class Curvature(NamedTuple):
    """Of a node in some groups of variables. Each field has a bit for each group.

    A bit speaks of all its group's variables together, for any fixed values of the others.
    """

    reads: int = 0
    not_convex: int = 0
    not_concave: int = 0

    def failing(self, sign: int) -> int:
        """The groups in which the node is not convex (for 1), concave (-1) or affine (0)."""
        return self.not_convex * (sign >= 0) | self.not_concave * (sign <= 0)

    def times(self, lower: float, upper: float) -> Curvature:
        """After multiplying by something within these bounds."""
        return Curvature(
            self.reads,
            self.not_convex * (upper > 0) | self.not_concave * (lower < 0),
            self.not_concave * (upper > 0) | self.not_convex * (lower < 0),
        )


# Whether a call is convex (1), concave (-1) or neither (0) in the arguments at these positions.
CallRule = Callable[[Call, list[int]], int]


def curvature_of(top: Node, groups: Mapping[Node, int], rule: CallRule | None = None) -> Curvature:
    """`groups` gives the bit of each variable."""
    found = {variable: Curvature(bit) for variable, bit in groups.items()}
    for node in reachable([top]):
        if any(argument in found for argument in node.arguments):
            parts = [found.get(argument, Curvature()) for argument in node.arguments]
            found[node] = _composed(node, parts, rule)
    return found.get(top, Curvature())


def _composed(node: Node, parts: list[Curvature], rule: CallRule | None) -> Curvature:
    operation, joint = node.operation, _union(parts)
    if isinstance(node, Sum):
        return _union(map(Curvature.times, parts, node.coefficients, node.coefficients))
    if operation in (op.RATIO, op.NOT):
        return joint if operation == op.RATIO else joint.times(-1, -1)
    if operation in (op.MAXIMUM, op.MINIMUM):
        return _bent(joint, 1 if operation == op.MAXIMUM else -1)
    if isinstance(node, Select):
        # A choice between two constants is affine in its index.
        jumps = _union(parts[1:]).reads | parts[0].failing(0) if len(parts) == 3 else -1
        return _union([joint, _neither(parts[0].reads & jumps)])
    if operation in (op.AND, op.OR):
        return _union([joint, _neither(_read_twice(parts))])
    if operation == op.TIMES:
        left, right = node.arguments
        if left is right and left.lower >= 0:
            return _bent(joint, 1)
        scaled = parts[0].times(right.lower, right.upper), parts[1].times(left.lower, left.upper)
        return _union([*scaled, _neither(_read_twice(parts))])
    if isinstance(node, Call) and rule and not node.is_clamped():
        sign = rule(node, [position for position, part in enumerate(parts) if part.reads])
        if sign:
            return _union([_bent(Curvature(joint.reads), sign), _neither(joint.failing(0))])
    return _neither(joint.reads)


def _bent(curvature: Curvature, sign: int) -> Curvature:
    """Under a rising function that is convex (for 1) or concave (-1)."""
    if sign > 0:
        return curvature._replace(not_concave=curvature.reads)
    return curvature._replace(not_convex=curvature.reads)


def _neither(groups: int) -> Curvature:
    return Curvature(groups, groups, groups)


def _read_twice(parts: list[Curvature]) -> int:
    once = twice = 0
    for part in parts:
        twice |= once & part.reads
        once |= part.reads
    return twice


def _union(parts: Iterable[Curvature]) -> Curvature:
    return Curvature(*(reduce(or_, column) for column in zip(*parts, strict=True)))
