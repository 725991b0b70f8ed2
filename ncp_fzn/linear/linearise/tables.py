"""Expressions of one small variable. Whatever they compute, they are linear in its indicators."""

from __future__ import annotations

from typing import final

from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Constant, Node, Number, Variable, reachable
from ncp_fzn.ir.operations import compute
from ncp_fzn.tuning import LARGEST_TABULATED_DOMAIN


@final
class Tables:
    """The one variable that a node reads, if so, and the node's value for each of its own."""

    _sole: dict[Node, Variable | None]
    _tables: dict[Node, list[Number]]

    def __init__(self) -> None:
        self._sole = {}
        self._tables = {}

    def note(self, node: Node) -> None:
        """Call it for each node, arguments first."""
        sole: Variable | None = None
        argument: Node
        if isinstance(node, Variable):
            sole = None if node.floating or node.size() > LARGEST_TABULATED_DOMAIN else node
        for argument in () if isinstance(node, Call) else node.arguments:
            if not isinstance(argument, Constant):
                found: Variable | None = self._sole.get(argument)
                if found is None or (sole is not None and found is not sole):
                    sole = None
                    break
                sole = found
        self._sole[node] = sole

    def knows(self, node: Node) -> bool:
        return node in self._sole

    def sole_variable(self, node: Node) -> Variable | None:
        return self._sole[node]

    def table(self, node: Node) -> list[Number]:
        """The node's value for each value of its sole variable."""
        variable, tables = self._sole[node], self._tables
        assert variable is not None
        if variable not in tables:
            tables[variable] = variable.values()
        size = len(tables[variable])
        for part in () if node in tables else reachable([node]):
            if part not in tables and not isinstance(part, Constant):
                columns = [tables.get(a) or [a.lower] * size for a in part.arguments]
                tables[part] = [compute(part, values) for values in zip(*columns, strict=True)]
        return tables[node]
