"""Turns a wide sum, maximum or minimum of calls into a tree of narrow ones.

The engine propagates after each call that it runs. Over n calls, one wide propagator would take
time n each time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Mapping
from ncp_fzn.ir.nodes import Node, Sum, dependents
from ncp_fzn.rewrites.problem import Pass, Problem
from ncp_fzn.tuning import WIDEST_OVER_CALLS

Item = TypeVar("Item")


class SplitWideOperations(Pass):
    """Regroups the operations that read many calls."""

    def apply(self, problem: Problem) -> Problem:
        if len(problem.calls) <= 2 * WIDEST_OVER_CALLS:
            return problem
        nodes = problem.nodes()
        after_calls = dependents(nodes, op.CALL)
        mapping: Mapping = {}
        for node in nodes:
            self.builder.substitute([node], mapping)
            if node in after_calls and not node.wide:
                mapping[node] = self._narrowed(mapping[node])
        return problem.mapped(mapping)

    def _narrowed(self, node: Node) -> Node:
        builder = self.builder
        if len(node.arguments) <= 2 * WIDEST_OVER_CALLS:
            return node
        if isinstance(node, Sum):
            add: Callable[..., Node] = builder.float_sum if node.floating else builder.linear
            one = 1.0 if node.floating else 1
            return add(_grouped(node.terms(), lambda terms: (one, add(terms))), node.constant)
        if node.operation in (op.MAXIMUM, op.MINIMUM):
            best = builder.maximum if node.operation == op.MAXIMUM else builder.minimum
            return best(_grouped(node.arguments, best))
        return node


def _grouped(items: Sequence[Item], join: Callable[[Sequence[Item]], Item]) -> Sequence[Item]:
    width = WIDEST_OVER_CALLS
    while len(items) > 2 * width:
        items = [join(items[start : start + width]) for start in range(0, len(items), width)]
    return items
