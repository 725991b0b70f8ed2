"""Copies of a level for one entry after another, in time that does not grow with their number.

A level over scenarios holds the data of all of them, in arrays that its local indexes. A copy
visits only the element that its index picks.
"""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Expansion, Mapping
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Constant, Node, Output, Select, dependents


class Copier:
    def __init__(
        self, builder: Builder, level: Level, arguments: Sequence[Node], expand: Expansion
    ) -> None:
        self.work = 0  # nodes copied
        self._builder = builder
        self._level = level
        self._expand = expand
        self._mapping: Mapping = dict(zip(level.body.inputs, arguments, strict=True))
        self._reading_locals = dependents(level.nodes, op.VARIABLE)
        self._of_entry: list[Node] = []  # the keys of the mapping that change with the entry

    def begin_entry(self, values: Sequence[int]) -> None:
        mapping, own = self._mapping, self._level.body.locals
        for node in self._of_entry:
            del mapping[node]
        self._of_entry = []
        mapping.update(zip(own, map(self._builder.constant, values), strict=True))

    def copy(self, top: Node) -> Node:
        mapping, pending = self._mapping, [top]
        while pending:
            node = pending[-1]
            if node not in mapping:
                index = mapping.get(node.index) if isinstance(node, Select) else None
                parts = node.arguments
                if isinstance(node, Select) and (index is None or isinstance(index, Constant)):
                    parts = (node.index,) if index is None else (node.option(index.lower),)
                missing = [part for part in parts if part not in mapping]
                if missing:
                    pending += missing
                    continue
                if parts is node.arguments:
                    self._rebuild(node)
                else:
                    mapping[node] = mapping[parts[0]]
                self.work += 1 + len(parts) // 4
                if node in self._reading_locals:
                    self._of_entry.append(node)
            pending.pop()
        return mapping[top]

    def _rebuild(self, node: Node) -> None:
        mapping = self._mapping
        if isinstance(node, Output):
            outputs = self._expand(node.call, [mapping[part] for part in node.call.arguments])
            if outputs is not None:
                mapping[node] = outputs[node.position]
        self._builder.substitute([node], mapping, self._expand)


def entry_size(level: Level) -> int:
    """About how many nodes the copy for one entry has."""
    reading_inputs = dependents(level.nodes, op.INPUT)
    pending = [level.goal, *level.body.valued()]
    seen = set(pending)
    while pending:
        node = pending.pop()
        picked = isinstance(node, Select) and node.index not in reading_inputs
        new = set(node.arguments[:2] if picked else node.arguments) - seen
        seen |= new
        pending += new
    return len(seen)
