"""Which values follow from which. That tells what a table's key needs, and when none is needed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.fragments import COMPUTABLE, operation_of
from ncp_fzn.ir.nodes import Node

_INVERTIBLE = (op.LINEAR, op.NOT)  # in any one argument, given the others
_FOLLOWING = {*COMPUTABLE, op.RESTRICT} - {op.VARIABLE, op.INPUT, op.CALL}  # from their arguments


class Known:
    """The nodes whose values follow from some given ones."""

    def __init__(self, given: Iterable[Node] = ()) -> None:
        self._nodes: set[Node] = set()
        self._unsolved: list[Node] = []
        for node in given:
            self.add(node)

    def add(self, node: Node) -> None:
        new = [node]
        while new:
            self._nodes.update(new)
            self._unsolved += [each for each in new if each.operation in _INVERTIBLE]
            unknowns = {each: set(each.arguments) - self._nodes for each in self._unsolved}
            self._unsolved = [each for each, unknown in unknowns.items() if len(unknown) > 1]
            new = [unknown.pop() for unknown in unknowns.values() if len(unknown) == 1]

    def has(self, node: Node) -> bool:
        pending, seen = [node], {node}
        while pending:
            node = pending.pop()
            if node in self._nodes or node.operation == op.CONSTANT:
                continue
            if operation_of(node) not in _FOLLOWING:
                return False
            pending += [argument for argument in node.arguments if argument not in seen]
            seen.update(node.arguments)
        return True


def essential(arguments: Sequence[Node], positions: Iterable[int]) -> list[int]:
    """Some of these positions, from whose arguments the others follow."""
    known, kept = Known(), []
    for position in sorted(positions, key=lambda at: _depth_key(arguments[at])):
        if not known.has(arguments[position]):
            known.add(arguments[position])
            kept.append(position)
    return sorted(kept)


def _depth_key(node: Node) -> tuple[bool, int]:
    """First come the plain variables, shifted or not."""
    plain = not node.arguments or (node.operation in _INVERTIBLE and len(node.arguments) == 1)
    return not plain, node.number
