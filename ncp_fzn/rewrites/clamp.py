"""Lets an aggregator stop early when its output is only compared with constants.

In `ncp_count(...) > 5`, all counts from 6 on are alike, so the call is clamped to 5..6.
"""

from __future__ import annotations

import math

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Comparison, Node, Number, Restriction
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.rewrites.problem import Pass, Problem


class ClampCalls(Pass):
    """Clamps each call to the range in which its value matters."""

    def apply(self, problem: Problem) -> Problem:
        clamps = {}
        for call, ends in _values_told_apart(problem).items():
            if ends:
                floor, ceiling = min(ends), max(ends)
                if not call.floating:  # a floor above the engine's range would meet the ceiling
                    floor, ceiling = min(floor, ENGINE_LIMIT - 1), max(ceiling, 1 - ENGINE_LIMIT)
                if floor > call.lower or ceiling < call.upper:
                    clamps[call] = max(floor, call.lower), min(ceiling, call.upper)

        def expand(call: Call, arguments: list[Node]) -> list[Node] | None:
            if call not in clamps:
                return None
            return [self.builder.clamped_call(call.level, arguments, *clamps[call])]

        return self.rewriter.expand_calls(problem, expand) if clamps else problem


def _values_told_apart(problem: Problem) -> dict[Node, list[Number]]:
    """For each call that is only compared: values between which lie all that its users notice."""
    ends: dict[Node, list[Number]] = {
        call: [] for call in problem.calls if call.floating or call.upper - call.lower > 1
    }
    for node in problem.observed():
        ends.pop(node, None)
    for node in problem.nodes() if ends else ():
        for argument in node.arguments:
            if argument not in ends:
                continue
            if isinstance(node, Comparison) and node.operation == op.AT_MOST:
                bound = node.bound
                above = math.nextafter(bound, math.inf) if argument.floating else bound + 1
                ends[argument] += bound, above
            elif isinstance(node, Comparison) and node.operation == op.EQUALS:
                ends[argument] += node.bound - 1, node.bound + 1
            elif isinstance(node, Restriction):
                ends[argument] += node.lower - 1, node.upper + 1
            else:
                del ends[argument]
    return ends
