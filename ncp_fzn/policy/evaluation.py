"""Finds the aggregators that an expression's value rests on, and evaluates no others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ncp_fzn.evaluation.lazy import DECIDING, LazyEvaluation
from ncp_fzn.evaluation.steps import Steps, completed
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.equations import reach_of, reading_equations
from ncp_fzn.ir.level import Call, Level, calls_in
from ncp_fzn.ir.nodes import (
    Function,
    Node,
    Number,
    Ratio,
    Select,
    Sum,
    by_number,
    dependents,
)
from ncp_fzn.native.exact_sum import over, plus, times

Invocation = tuple[Level, tuple[Number, ...]]  # a level and its inputs

_EXTREMA = (op.MAXIMUM, op.MINIMUM)


class NeededCalls(LazyEvaluation):
    """Serves the nodes of one level, which are listed arguments first."""

    def __init__(
        self, nodes: Sequence[Node], outputs: Callable[[Invocation], Sequence[Number]]
    ) -> None:
        super().__init__({})
        self.reading_calls = dependents(nodes, op.CALL)
        self._reading_equations = reading = reading_equations(nodes)
        self._outputs_for = outputs
        self.orders = {
            node: sorted(
                node.arguments,
                key=lambda a: (a in reading and reach_of(a), a in self.reading_calls),
            )
            for node in self.reading_calls
            if node.operation in DECIDING
        }
        self._needed: set[Node] = set()

    def solve(self, call: Call) -> Steps[Sequence[Number]]:
        yield from ()
        return self._outputs_for(self.call_of(call))

    def needed_calls(self, roots: Iterable[Node], values: dict[Node, Number]) -> list[Call]:
        """In the model's order. `values` has the variables and inputs, and gains other nodes."""
        reading_calls = self.reading_calls
        self._needed = needed = reading_calls.intersection(roots)
        pending = sorted(needed, key=by_number)
        self.values_of(pending, values)
        while pending:
            for argument in self._reasons(pending.pop()):
                if argument in reading_calls and argument not in needed:
                    needed.add(argument)
                    pending.append(argument)
        return calls_in(sorted(needed, key=by_number))

    def values_of(self, nodes: Sequence[Node], values: dict[Node, Number]) -> list[Number]:
        self.start(values)
        return completed(self.of(nodes))

    def _reasons(self, node: Node) -> Sequence[Node]:
        """The arguments that its value rests on."""
        if isinstance(node, Select):
            return node.index, node.option(self.values[node.index])
        for argument in self.orders.get(node, ()):
            if self.values.get(argument) == DECIDING[node.operation]:
                return [argument]
        if node.operation in _EXTREMA and node in self._reading_equations:
            return [self._best(node)]  # the strategy takes one of them
        return node.arguments

    def source(self, node: Node) -> Node:
        """After `needed_calls`: what it stands for, through conditionals, negations and casts."""
        while node.operation in (op.SELECT, op.NOT, op.RATIO) and node in self._needed:
            node = self._reasons(node)[-1]
        return node

    def slopes(self, term: Node) -> dict[Node, float]:
        """After `needed_calls`: the term's derivative by each of them, where it has one."""
        slopes, values = {term: 1.0}, self.values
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
                factors = [(over(1.0, values[arguments[1]]), arguments[0])]
            for factor, argument in factors:
                slopes[argument] = plus(slopes.get(argument, 0.0), times(factor, slopes[node]))
        return slopes

    def _best(self, node: Node) -> Node:
        best = max if node.operation == op.MAXIMUM else min
        return best(node.arguments, key=self.values.__getitem__)

    def call_of(self, node: Call) -> Invocation:
        return node.level, tuple(self.inputs_of(node))
