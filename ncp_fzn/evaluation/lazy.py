"""The true values of expressions, with each inner level solved exactly by its own method."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ncp_fzn.errors import EquationError
from ncp_fzn.evaluation.oracle import Oracle
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.evaluation.tolerance import computed, is_met, is_nearly_true
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.level import Call, Level, Output
from ncp_fzn.ir.nodes import Node, Number, Select, conjuncts, reachable

DECIDING = {
    op.AND: 0,
    op.OR: 1,
    op.TIMES: 0,
}  # the value of one argument that settles the operation


class LazyEvaluation:
    """For one assignment of the variables. Only the calls that the values rest on are solved.

    An equation's error is raised only if it reaches a root, since another argument may guard it.
    """

    def __init__(self, values: dict[Node, Number]) -> None:
        # For an and, an or or a product: its arguments, to be tried in turn until one decides it.
        self.orders: dict[Node, list[Node]] = {}
        self.start(values)

    def start(self, values: dict[Node, Number]) -> None:
        self.values = values
        self._outputs: dict[Node, Sequence[Number]] = {}
        self._errors: dict[Node, EquationError] = {}
        self._tried: dict[Node, int] = {}  # how many arguments of each order

    def solve(self, call: Call) -> Steps[Sequence[Number]]:
        raise NotImplementedError

    def of(self, roots: Iterable[Node]) -> Steps[list[Number]]:
        roots, values, errors = list(roots), self.values, self._errors
        pending = roots[::-1]
        while pending:
            node = pending[-1]
            if node not in values and node not in errors and (missing := self._missing(node)):
                pending += missing
                continue
            pending.pop()
            if node in values or node in errors:
                continue
            try:
                if isinstance(node, Call):
                    self.adopt(node, (yield from self.solve(node)))
                elif isinstance(node, Output):
                    outputs = self._outputs.get(node.call) or (yield from self.solve(node.call))
                    values[node] = outputs[node.position]
                else:
                    values[node] = computed(node, values)
            except EquationError as error:
                errors[node] = error
        for root in filter(errors.__contains__, roots):
            raise errors[root]
        return [values[root] for root in roots]

    def _missing(self, node: Node) -> list[Node]:
        """The arguments to evaluate next. It settles the node if that needs no more."""
        values, errors = self.values, self._errors
        if isinstance(node, Select):
            chosen = node.option(values[node.index]) if node.index in values else node.index
            return self._copy(node, chosen)
        deciding = DECIDING.get(node.operation)
        if order := self.orders.get(node):
            for place in range(self._tried.get(node, 0), len(order)):
                if order[place] not in values and order[place] not in errors:
                    self._tried[node] = place
                    return [order[place]]
                if values.get(order[place]) == deciding:
                    return self._copy(node, order[place])
        elif deciding is not None and node.boolean and deciding in map(values.get, node.arguments):
            values[node] = deciding
            return []
        missing = [argument for argument in node.arguments if argument not in values]
        if errors and missing and all(map(errors.__contains__, missing)):
            return self._copy(node, missing[0])
        return missing

    def _copy(self, node: Node, source: Node) -> list[Node]:
        if source in self._errors:
            self._errors[node] = self._errors[source]
        elif source in self.values:
            self.values[node] = self.values[source]
        else:
            return [source]
        return []

    def inputs_of(self, call: Call) -> list[Number]:
        return [self.values[argument] for argument in call.arguments]

    def adopt(self, call: Call, outputs: Sequence[Number]) -> None:
        self._outputs[call] = outputs
        self.values[call] = min(max(outputs[0], call.lower), call.upper)


class Evaluation(LazyEvaluation):
    """An oracle solves its calls, unless a solution that is at hand may stand in."""

    def __init__(
        self, oracle: Oracle, originals: dict[Level, Level], values: dict[Node, Number]
    ) -> None:
        super().__init__(values)
        # For calls that need not be solved: the goal and term of such a solution.
        self.witnesses: dict[Node, tuple[Node, Node]] = {}
        self.aliases: dict[Node, Node] = {}  # inputs that have the values of other nodes
        self._oracle = oracle
        self._originals = originals

    def solve(self, call: Call) -> Steps[Sequence[Number]]:
        answer = yield from self._oracle.solve(self.level_of(call), self.inputs_of(call), False)
        return answer.outputs

    def holds(self, condition: Node) -> Steps[bool]:
        for part in conjuncts(condition):
            if not (yield from self.of([part]))[0] and not is_nearly_true(part, self.values):
                return False
        return True

    def covers(self, roots: Iterable[Node]) -> bool:
        """Whether it has values for all their variables."""
        meant = [self.aliases.get(node, node) for node in reachable(roots)]
        return variables_under(reachable(meant)) <= self.values.keys()

    def _missing(self, node: Node) -> list[Node]:
        if node in self.aliases:
            return self._copy(node, self.aliases[node])
        if node in self.witnesses:
            goal, term = self.witnesses[node]
            unknown = [part for part in (*conjuncts(goal), term) if part not in self.values]
            if wanted := [part for part in unknown if part not in self._errors]:
                return wanted
            if not unknown and is_met(goal, self.values):
                return self._copy(node, term)
        return super()._missing(node)

    def level_of(self, call: Call) -> Level:
        return self._originals.get(call.level, call.level)
