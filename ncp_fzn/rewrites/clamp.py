"""Lets an aggregator stop early when its output is only compared with constants."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.nodes import ENGINE_LIMIT, Node, Number, reachable


def clamp_calls(
    builder: Builder, valued: Sequence[Node], conditions: Sequence[Node]
) -> Mapping | None:
    """Clamp each call to the range in which its users tell values apart. None if none can be.

    `valued` are the roots whose values matter.
    """
    nodes = reachable([*valued, *conditions])
    ranges: dict[Node, list[Number]] = {
        node: []
        for node in nodes
        if node.operation == op.CALL and not node.floating and node.upper - node.lower > 1
    }
    if not ranges:
        return None
    for node in valued:
        ranges.pop(node, None)
    for node in nodes:
        for argument in node.arguments:
            if argument not in ranges:
                continue
            if node.operation == op.AT_MOST:
                ranges[argument] += node.data, node.data + 1
            elif node.operation == op.EQUALS:
                ranges[argument] += node.data - 1, node.data + 1
            elif node.operation == op.RESTRICT:
                ranges[argument] += node.lower - 1, node.upper + 1
            else:
                del ranges[argument]
    for ends in ranges.values():
        if ends:  # a floor above the engine's range would merge with the ceiling
            ends += min(min(ends), ENGINE_LIMIT - 1), max(max(ends), 1 - ENGINE_LIMIT)
    clamps = {
        call: (max(min(ends), call.lower), min(max(ends), call.upper))
        for call, ends in ranges.items()
        if ends and (min(ends) > call.lower or max(ends) < call.upper)
    }
    if not clamps:
        return None

    def expand(call: Node, arguments: list[Node]) -> list[Node] | None:
        if call not in clamps:
            return None
        return [builder.clamped_call(call.data[0], arguments, *clamps[call])]

    return builder.substitute(nodes, {}, expand)
