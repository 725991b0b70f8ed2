"""Gives a local only its extreme values, where one of them is always best.

If the constraints and the terms all gain by moving a local one way, it is fixed at that end. If no
constraint reads it, and the term of a max is convex in it (or that of a min concave), it keeps its
two ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Mapping
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Sum, Variable, reachable
from ncp_fzn.ir.polarity import DOWN, EITHER, UP, polarities
from ncp_fzn.rewrites.level_pass import PLAIN_OPTIMISERS, Draft, LevelPass
from ncp_fzn.rewrites.problem import Fate

_FATE = Fate("kept to extreme values", "its term is monotone or convex in some locals")


class ExtremeValues(LevelPass):
    understood = PLAIN_OPTIMISERS

    def rewrite(self, level: Level) -> Draft | None:
        builder, draft = self.builder, Draft.of(level)
        # Among floats that tie, a better first term can lose on the second.
        if level.floating and len(draft.terms) > 1:
            return None
        open_ = [local for local in draft.locals if draft.terms or not local.boolean]
        if not open_:
            return None
        given = dict.fromkeys(draft.terms, UP if level.aggregator.direction > 0 else DOWN)
        given[draft.goal] = given.get(draft.goal, 0) | UP
        polarity_of = polarities(level.nodes, given)
        mapping: Mapping = {
            local: builder.constant(local.upper if polarity_of[local] == UP else local.lower)
            for local in open_
            if polarity_of.get(local, EITHER) != EITHER
        }
        ends = {
            local: builder.variable(((0, 1),))
            for local in _convex_locals(level, [v for v in open_ if v not in mapping])
        }
        for local, end in ends.items():
            mapping[local] = builder.linear([(local.upper - local.lower, end)], local.lower)
        if not mapping:
            return None
        self.record(level, _FATE)
        draft = draft._replace(locals=[ends.get(local, local) for local in draft.locals])
        return draft.mapped(builder.substitute(level.nodes, mapping))


class _Shape(NamedTuple):
    """How a node depends on each of some locals by itself. Each field has a bit for each local."""

    reads: int = 0
    not_convex: int = 0
    not_concave: int = 0

    def times(self, lower: float, upper: float) -> _Shape:
        """The shape after multiplying by something within these bounds."""
        return _Shape(
            self.reads,
            (self.not_convex if upper > 0 else 0) | (self.not_concave if lower < 0 else 0),
            (self.not_concave if upper > 0 else 0) | (self.not_convex if lower < 0 else 0),
        )


def _convex_locals(level: Level, locals_: Sequence[Variable]) -> list[Variable]:
    """Those that no constraint reads, and in which the term is best at one end or the other."""
    terms = Draft.of(level).terms
    if len(terms) != 1 or not (locals_ := [local for local in locals_ if local.size() > 2]):
        return []
    constrained = set(reachable([level.goal]))
    free = [local for local in locals_ if local not in constrained]
    if not free:
        return []
    shapes: dict[Node, _Shape] = {local: _Shape(1 << bit) for bit, local in enumerate(free)}
    for node in reachable(terms):
        if any(argument in shapes for argument in node.arguments):
            shapes[node] = _shape(node, [shapes.get(a, _Shape()) for a in node.arguments])
    shape = shapes.get(terms[0], _Shape())
    good = shape.reads & ~(
        shape.not_convex if level.aggregator.direction > 0 else shape.not_concave
    )
    return [local for bit, local in enumerate(free) if good >> bit & 1]


def _shape(node: Node, shapes: list[_Shape]) -> _Shape:
    operation = node.operation
    if isinstance(node, Sum):
        return _union(
            [shape.times(c, c) for shape, c in zip(shapes, node.coefficients, strict=True)]
        )
    joint = _union(shapes)
    if operation == op.RATIO:
        return joint
    if operation == op.MAXIMUM:
        return joint._replace(not_concave=joint.reads)
    if operation == op.MINIMUM:
        return joint._replace(not_convex=joint.reads)
    if operation == op.SELECT:
        return _union([joint, _unknown(shapes[0].reads)])
    if operation == op.TIMES:
        left, right = node.arguments
        if left is right and left.lower >= 0:
            return joint._replace(not_concave=joint.reads)
        scaled = shapes[0].times(right.lower, right.upper), shapes[1].times(left.lower, left.upper)
        return _union([*scaled, _unknown(shapes[0].reads & shapes[1].reads)])
    return _unknown(joint.reads)


def _unknown(reads: int) -> _Shape:
    return _Shape(reads, reads, reads)


def _union(shapes: list[_Shape]) -> _Shape:
    return _Shape(*(reduce(or_, column) for column in zip(*shapes, strict=True)))
