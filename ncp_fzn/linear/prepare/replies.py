"""Recognises variables that a model forces to be a best reply of an inner level.

That is the value-function style of a bilevel program: the leader picks the reply too, it must meet
the follower's constraints, and no other reply may be better. The optimality conditions then hold
for those very variables, which bounds the leader's objective far sooner.
"""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir.affine import Direction, continuous_gap, direction, flattened
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Node, Variable, by_number, conjuncts


def _normal_form(condition: Node) -> Node | tuple[Direction, bool]:
    gap = continuous_gap(condition)
    if gap is None:
        return condition
    key, scale = direction(*flattened([(1.0, gap)]))
    return key, scale > 0


def best_reply(
    builder: Builder, call: Call, required: Sequence[Node], variables: Sequence[Variable]
) -> list[Variable] | None:
    """Variables that stand in a row, as an array's do, and play the part of the level's locals."""
    level, size = call.level, len(call.level.body.locals)
    variables = sorted(variables, key=by_number)
    known = set(map(_normal_form, required))
    compared: set[Node] = set()
    for gap in filter(None, map(continuous_gap, required)):
        terms = flattened([(1.0, gap)])[0]
        compared.update(terms if call in terms else ())
    for start in range(len(variables) - size + 1):
        reply = variables[start : start + size]
        pairs = zip(reply, level.body.locals, strict=True)
        if compared.isdisjoint(reply) or any(
            v.lower < o.lower or v.upper > o.upper for v, o in pairs
        ):
            continue
        copy = builder.instantiate(level, call.arguments, reply)
        sides = [copy[level.body.terms[0]], call][:: -level.aggregator.direction]
        needed = [*conjuncts(copy[level.goal]), builder.tolerant_at_most(*sides)]
        if all(part is builder.true or _normal_form(part) in known for part in needed):
            return reply
    return None
