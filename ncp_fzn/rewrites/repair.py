"""Adapts a level's solution to other inputs.

A solution found for some inputs is often no solution for others only because of a few locals: an
item that is no longer on offer, or a gate whose inputs have changed. So each local, in turn, keeps
its value unless a constraint on it and earlier locals objects. That makes it a function of the
inputs, and a copy of the level with such locals says far more than one with constants.
"""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, conjuncts, dependents


class Repair:
    """How the solutions of one level are adapted."""

    def __init__(self, level: Level) -> None:
        self._level = level
        count = len(level.body.locals)
        last: dict[Node, int] = {
            local: position for position, local in enumerate(level.body.locals)
        }
        # By their last local; at the end, those that have none.
        self._nodes: list[list[Node]] = [[] for _ in range(count + 1)]
        self._checks: list[list[Node]] = [[] for _ in range(count + 1)]
        after_calls = dependents(level.nodes, op.CALL)
        for node in level.nodes:
            if node not in last:
                last[node] = max([last[argument] for argument in node.arguments], default=-1)
                if node not in after_calls:
                    self._nodes[last[node]].append(node)
        for node in conjuncts(level.goal):
            if node not in after_calls:
                self._checks[last[node]].append(node)

    def copy(self, builder: Builder, arguments: Sequence[Node], solution: Sequence[int]) -> Mapping:
        level = self._level
        mapping: Mapping = dict(zip(level.body.inputs, arguments, strict=True))
        builder.substitute(self._nodes[-1], mapping)
        for position, (local, value) in enumerate(zip(level.body.locals, solution, strict=True)):
            nodes = self._nodes[position]
            mapping[local] = kept = builder.constant(value)
            builder.substitute(nodes, mapping)
            accepted = builder.conjunction(map(mapping.__getitem__, self._checks[position]))
            if accepted is not builder.true:
                other = builder.constant(local.lower if value > local.lower else local.upper)
                if local.floating:  # an infinite bound is no value
                    other = builder.constant(min(max(0.0, local.lower), local.upper))
                mapping[local] = builder.choose(accepted, kept, other)
                for node in nodes:
                    del mapping[node]
                builder.substitute(nodes, mapping)
        return builder.substitute(level.nodes, mapping)
