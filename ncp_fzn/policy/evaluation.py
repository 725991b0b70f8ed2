"""Finds the aggregators that an expression's value rests on, and evaluates no others."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence

from ncp_fzn.errors import EquationError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.equations import reach_of, reading_equations
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import (
    Constant,
    Function,
    Node,
    Number,
    Output,
    Ratio,
    Select,
    Sum,
    by_number,
    dependents,
)
from ncp_fzn.ir.operations import compute

Call = tuple[Level, tuple[Number, ...]]  # a level and its inputs

# The value of one argument that settles the operation.
_DECIDING = {op.AND: 0, op.OR: 1, op.TIMES: 0}
_EXTREMA = (op.MAXIMUM, op.MINIMUM)


class Evaluator:
    """Serves the nodes of one level, which are listed arguments first."""

    def __init__(self, nodes: Sequence[Node], outputs: Callable[[Call], Sequence[Number]]) -> None:
        self.reading_calls = dependents(nodes, op.CALL)
        self._reading_equations = reading = reading_equations(nodes)
        self._outputs = outputs
        self._cheapest_first = {
            node: sorted(
                node.arguments,
                key=lambda a: (a in reading and reach_of(a), a in self.reading_calls),
            )
            for node in self.reading_calls
            if node.operation in _DECIDING
        }
        self._values: dict[Node, Number] = {}
        self._needed: set[Node] = set()
        self._reasons: dict[Node, tuple[Node, ...]] = {}  # where fewer than all arguments matter

    def needed_calls(self, roots: Iterable[Node], values: dict[Node, Number]) -> list[op.Call]:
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
        self._needed = needed
        return sorted(calls, key=by_number)

    def values_of(self, nodes: Sequence[Node], values: dict[Node, Number]) -> list[Number]:
        self._values = values
        self._evaluate(nodes)
        return [values[node] for node in nodes]

    def source(self, node: Node) -> Node:
        """After `needed_calls`: what it stands for, through conditionals, negations and casts."""
        while node.operation in (op.SELECT, op.NOT, op.RATIO) and node in self._needed:
            chooses = isinstance(node, Select)
            node = self._reasons[node][1] if chooses else node.arguments[0]
        return node

    def slopes(self, term: Node) -> dict[Node, float]:
        """After `needed_calls`: the term's derivative by each of them, where it has one."""
        slopes, values = {term: 1.0}, self._values
        for node in sorted(self._needed, key=by_number, reverse=True):
            arguments = node.arguments
            factors: Iterable[tuple[Number, Node]] = ()
            if node not in slopes:
                continue
            if isinstance(node, Sum):
                factors = node.terms()
            elif isinstance(node, Select):
                factors = [(1, node.option(values[node.index]))]
            elif node.operation in _EXTREMA or node.operation == op.RESTRICT:
                factors = [(1, self._best(node))]
            elif isinstance(node, Ratio):
                factors = [(1 / node.divisor, node.numerator)]
            elif node.operation == op.TIMES:
                factors = zip([values.get(a, 0) for a in arguments[::-1]], arguments, strict=True)
            elif isinstance(node, Function) and node.name == "div" and values[arguments[1]]:
                factors = [(1 / values[arguments[1]], arguments[0])]
            for factor, argument in factors:
                slopes[argument] = slopes.get(argument, 0.0) + factor * slopes[node]
        return slopes

    def _best(self, node: Node) -> Node:
        best = max if node.operation == op.MAXIMUM else min
        return best(node.arguments, key=self._values.__getitem__)

    def _evaluate(self, roots: Iterable[Node]) -> None:
        values = self._values
        stack = [(root for root in roots)]
        error: EquationError | None = None  # it is passed on to the step that asked for the value
        while stack:
            try:
                node = stack[-1].throw(error) if error else next(stack[-1], None)
                error = None
            except StopIteration:
                node = error = None
            except EquationError as failure:
                node, error = None, failure
            if node is None:
                stack.pop()
            elif isinstance(node, Constant):
                values[node] = node.value
            elif node not in values:
                stack.append(self._steps(node))
        if error:
            raise error

    def _steps(self, node: Node) -> Generator[Node, None, None]:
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
        errors = []
        for argument in self._cheapest_first.get(node, node.arguments):
            try:
                if argument not in values:
                    yield argument
            except EquationError as error:
                if deciding is None:
                    raise
                errors.append(error)  # a later argument may be its guard
                continue
            if values[argument] == deciding:
                values[node], self._reasons[node] = values[argument], (argument,)
                return
        if errors:
            raise errors[0]
        if isinstance(node, op.Call):
            values[node] = min(max(self._outputs(self.call_of(node))[0], node.lower), node.upper)
        elif isinstance(node, Output):
            values[node] = self._outputs(self.call_of(node.call))[node.position]
        else:
            values[node] = compute(node, [values[argument] for argument in node.arguments])
            if operation in _EXTREMA and node in self._reading_equations:
                self._reasons[node] = (self._best(node),)  # the strategy takes one of them

    def call_of(self, node: op.Call) -> Call:
        return node.level, tuple([self._values[argument] for argument in node.arguments])
