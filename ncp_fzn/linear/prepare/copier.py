"""Copies of a level for one entry after another, in time that does not grow with their number.

A level over scenarios holds the data of all of them, in arrays that its local indexes. A copy
visits only the element that its index picks.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import final

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Expansion
from ncp_fzn.ir.level import Level, Output
from ncp_fzn.ir.nodes import Constant, Node, Ratio, Select, Sum, dependents


@final
class Copier:
    """The last copy of a level, of which the next one rebuilds only what changes."""

    work: int  # nodes copied
    _builder: Builder
    _level: Level
    _expand: Expansion
    _mapping: dict[Node, Node]
    _reading_locals: set[Node]
    _of_entry: list[Node]  # the keys of the mapping that change with the entry

    def __init__(
        self, builder: Builder, level: Level, arguments: Sequence[Node], expand: Expansion
    ) -> None:
        self.work = 0
        self._builder = builder
        self._level = level
        self._expand = expand
        self._mapping = dict(zip(level.body.inputs, arguments, strict=True))
        self._reading_locals = dependents(level.nodes, op.VARIABLE)
        self._of_entry = []

    def begin_entry(self, values: Sequence[int]) -> None:
        mapping, own = self._mapping, self._level.body.locals
        for node in self._of_entry:
            del mapping[node]
        self._of_entry = []
        for at in range(len(own)):
            mapping[own[at]] = self._builder.constant(values[at])

    def copy(self, top: Node) -> Node:
        mapping = self._mapping
        pending: list[Node] = [top]
        while pending:
            size = len(pending)
            node: Node = pending[size - 1]
            if node not in mapping:
                parts = self._parts(node)
                for part in parts:
                    if part not in mapping:
                        pending.append(part)
                if len(pending) > size:
                    continue
                self._rebuild(node, parts)
                self.work += 1 + len(parts) // 4
                if node in self._reading_locals:
                    self._of_entry.append(node)
            pending.pop()
        return mapping[top]

    def _parts(self, node: Node) -> tuple[Node, ...]:
        """The nodes whose copies this one's needs next."""
        if isinstance(node, Select):
            index: Node | None = self._mapping.get(node.index)
            if index is None:
                return (node.index,)
            if isinstance(index, Constant):
                return (node.option(index.value),)
        elif isinstance(node, Sum) and node.continuous:
            parts: list[Node] = []
            part: Node
            for part in node.arguments:
                parts.extend(part.arguments if part.operation == op.TIMES else (part,))
            return tuple(parts)
        return node.arguments

    def _rebuild(self, node: Node, parts: tuple[Node, ...]) -> None:
        mapping = self._mapping
        if isinstance(node, Sum) and node.continuous:
            mapping[node] = self._sum(node)
        elif isinstance(node, Ratio):
            mapping[node] = self._builder.ratio(mapping[node.numerator], node.divisor)
        elif parts is not node.arguments:
            mapping[node] = mapping[parts[0]]
        elif isinstance(node, Output):
            outputs = self._expand(node.call, [mapping[part] for part in node.call.arguments])
            if outputs is not None:
                mapping[node] = outputs[node.position]
        if node not in mapping:
            self._builder.substitute([node], mapping, self._expand)

    def _sum(self, total: Sum) -> Node:
        """Data that multiply a variable become coefficients, with no node for each product."""
        terms: list[tuple[float, Node]] = []
        for at in range(len(total.arguments)):
            part: Node = total.arguments[at]
            coefficient: float = total.coefficients[at]
            if part.operation != op.TIMES:
                terms.append((coefficient, self._mapping[part]))
                continue
            left: Node = self._mapping[part.arguments[0]]
            right: Node = self._mapping[part.arguments[1]]
            if right.operation == op.CONSTANT:
                left, right = right, left
            if left.operation == op.CONSTANT:
                terms.append((coefficient * left.lower, right))
            else:
                terms.append((coefficient, self._builder.float_times(left, right)))
        return self._builder.float_sum(terms, total.constant)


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
