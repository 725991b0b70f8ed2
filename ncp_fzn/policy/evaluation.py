"""Finds the aggregators that an expression's value rests on, and evaluates no others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Constant, Node, Number, Output, Select, by_number, dependents
from ncp_fzn.ir.operations import compute

Call = tuple[Level, tuple[Number, ...]]  # a level and its inputs

# The value of one argument that settles the operation.
_DECIDING = {op.AND: 0, op.OR: 1, op.TIMES: 0}


class Evaluator:
    """Serves the nodes of one level, which are listed arguments first."""

    def __init__(self, nodes: Iterable[Node], outputs: Callable[[Call], Sequence[Number]]) -> None:
        self.reading_calls = dependents(nodes, op.CALL)
        self._outputs = outputs
        self._cheapest_first = {
            node: sorted(node.arguments, key=self.reading_calls.__contains__)
            for node in self.reading_calls
            if node.operation in _DECIDING
        }
        self._values: dict[Node, Number] = {}
        self._reasons: dict[Node, tuple[Node, ...]] = {}  # where fewer than all arguments matter

    def needed_calls(self, roots: Iterable[Node], values: dict[Node, Number]) -> list[Call]:
        """In the model's order. `values` has the variables and inputs, and gains other nodes."""
        self._values, self._reasons = values, {}
        reading_calls = self.reading_calls
        needed = reading_calls.intersection(roots)
        pending = sorted(needed, key=by_number)
        self._evaluate(pending)
        calls = []
        while pending:
            node = pending.pop()
            if isinstance(node, op.Call):
                calls.append(node)
            for argument in self._reasons.get(node, node.arguments):
                if argument in reading_calls and argument not in needed:
                    needed.add(argument)
                    pending.append(argument)
        return [self._call(node) for node in sorted(calls, key=by_number)]

    def _evaluate(self, roots: Iterable[Node]) -> None:
        values = self._values
        stack = [iter(roots)]
        while stack:
            for node in stack[-1]:
                if node in values:
                    continue
                if isinstance(node, Constant):
                    values[node] = node.value
                else:
                    stack.append(self._steps(node))
                    break
            else:
                stack.pop()

    def _steps(self, node: Node) -> Iterator[Node]:
        """Yields each argument that it needs a value for, then stores the node's own."""
        values, operation = self._values, node.operation
        if isinstance(node, Select):
            index = node.arguments[0]
            yield index
            chosen = node.option(values[index])
            yield chosen
            values[node], self._reasons[node] = values[chosen], (index, chosen)
            return
        deciding = _DECIDING.get(operation)
        for argument in self._cheapest_first.get(node, node.arguments):
            if argument not in values:
                yield argument
            if values[argument] == deciding:
                values[node], self._reasons[node] = values[argument], (argument,)
                return
        if isinstance(node, op.Call):
            values[node] = min(max(self._outputs(self._call(node))[0], node.lower), node.upper)
        elif isinstance(node, Output):
            values[node] = self._outputs(self._call(node.call))[node.position]
        else:
            values[node] = compute(node, [values[argument] for argument in node.arguments])

    def _call(self, node: op.Call) -> Call:
        return node.level, tuple([self._values[argument] for argument in node.arguments])
