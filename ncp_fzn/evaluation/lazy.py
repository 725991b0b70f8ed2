"""The true values of expressions, with each inner level solved exactly by its own method."""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.evaluation.oracle import Oracle
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.evaluation.tolerance import computed, is_met, is_nearly_true
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Call, Node, Number, Output, Select, conjuncts, reachable

_DECIDING = {op.AND: 0, op.OR: 1}


class Evaluation:
    """For one assignment of the variables."""

    def __init__(
        self, oracle: Oracle, originals: dict[Level, Level], values: dict[Node, Number]
    ) -> None:
        self.values = values
        # For calls that need not be solved: the goal and term of a solution that may stand in.
        self.witnesses: dict[Node, tuple[Node, Node]] = {}
        self.aliases: dict[Node, Node] = {}  # inputs that have the values of other nodes
        self._oracle = oracle
        self._originals = originals
        self._outputs: dict[Node, list[Number]] = {}

    def of(self, roots: Iterable[Node]) -> Steps[list[Number]]:
        """Only the calls that the values rest on are solved."""
        roots, values = list(roots), self.values
        pending = roots[::-1]
        while pending:
            node = pending[-1]
            missing = [] if node in values else self._missing(node)
            if missing:
                pending += missing
                continue
            pending.pop()
            if node in values:
                continue
            if isinstance(node, Call):
                answer = yield from self._oracle.solve(
                    self.level_of(node), self.inputs_of(node), False
                )
                self.adopt(node, answer.outputs)
            elif isinstance(node, Output):
                values[node] = self._outputs[node.call][node.position]
            else:
                values[node] = computed(node, values)
        return [values[root] for root in roots]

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
        """The arguments to evaluate next. It sets the node's value if that needs no more."""
        values = self.values
        if node in self.aliases:
            if self.aliases[node] not in values:
                return [self.aliases[node]]
            values[node] = values[self.aliases[node]]
            return []
        if node in self.witnesses:
            goal, term = self.witnesses[node]
            unknown = [part for part in (*conjuncts(goal), term) if part not in values]
            if unknown:
                return unknown
            if is_met(goal, values):
                values[node] = values[term]
                return []
        if isinstance(node, Select):
            option = node.option(values[node.index]) if node.index in values else node.index
            if option not in values:
                return [option]
            values[node] = values[option]
            return []
        missing = [argument for argument in node.arguments if argument not in values]
        deciding = _DECIDING.get(node.operation)
        if deciding is not None and any(values.get(a) == deciding for a in node.arguments):
            values[node] = deciding
            return []
        return missing

    def level_of(self, call: Call) -> Level:
        return self._originals.get(call.level, call.level)

    def inputs_of(self, call: Call) -> list[Number]:
        return [self.values[argument] for argument in call.arguments]

    def adopt(self, call: Call, outputs: list[Number]) -> None:
        self._outputs[call] = outputs
        self.values[call] = min(max(outputs[0], call.lower), call.upper)
