"""Expressions of one small variable. Whatever they compute, they are linear in its indicators."""

from __future__ import annotations

from ncp_fzn.ir.nodes import Call, Constant, Node, Number, Variable, reachable
from ncp_fzn.ir.operations import compute
from ncp_fzn.tuning import LARGEST_TABULATED_DOMAIN


class Tables:
    def __init__(self) -> None:
        self._sole: dict[Node, Variable | None] = {}
        self._tables: dict[Node, list[Number]] = {}

    def note(self, node: Node) -> None:
        """Call it for each node, arguments first."""
        sole = None
        if isinstance(node, Variable):
            sole = None if node.floating or node.size() > LARGEST_TABULATED_DOMAIN else node
        elif not isinstance(node, Call):
            found = {self._sole.get(a) for a in node.arguments if not isinstance(a, Constant)}
            sole = found.pop() if len(found) == 1 else None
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
