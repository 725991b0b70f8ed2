"""Posts expressions to an engine: a view or an atom for each node, tied to its arguments'."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, cast

from ncp_fzn.encoding.arithmetic import (
    define_call,
    define_division,
    define_extremum,
    define_float_sum,
    define_product,
    define_ratio,
    define_restriction,
    define_sum,
)
from ncp_fzn.encoding.conditions import (
    define_at_most,
    define_equals,
    define_junction,
    may_overflow,
)
from ncp_fzn.encoding.elements import define_select
from ncp_fzn.encoding.evaluated import evaluated
from ncp_fzn.encoding.operands import Operands
from ncp_fzn.encoding.tails import define_tail
from ncp_fzn.encoding.variables import FALSE, TRUE, negated
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Call, Output
from ncp_fzn.ir.nodes import (
    Comparison,
    Function,
    Global,
    Node,
    Ratio,
    Select,
    Sum,
    Variable,
    conjuncts,
    is_condition,
)
from ncp_fzn.ir.tails import TAILS


class Encoder(Operands):
    """Turns the nodes of one level into variables and propagators."""

    def require_all(self, conditions: list[Node]) -> None:
        for condition in conditions:
            self.require(condition)

    def require(self, condition: Node) -> None:
        """Make a Boolean node true. Where it can be, it is enforced without being reified."""
        if condition.operation == op.AND:
            for node in conjuncts(condition):
                self.require(node)
            return
        truth: bool = condition.operation != op.NOT
        core: Node = condition if truth else condition.arguments[0]
        if core not in self.atoms and self._enforce(core, truth):
            self.atoms[core] = TRUE if truth else FALSE
            self._note(core)
        else:
            self.add_clause([self.atom(condition)])

    def _enforce(self, node: Node, truth: bool) -> bool:
        operation = node.operation
        argument: Node
        if operation in (op.AND, op.OR):
            atoms = [self.atom(argument) for argument in node.arguments]
            if not truth:
                atoms = [negated(atom) for atom in atoms]
            if truth == (operation == op.OR):
                self.add_clause(atoms)
            else:
                for atom in atoms:
                    self.add_clause([atom])
            return True
        if operation == op.GLOBAL and truth:
            if [argument for argument in node.arguments if argument.wide]:
                return False
            self.prepare(node.arguments)
            _constraint_of(node).post(self, node.arguments)
            return True
        if operation in (op.AT_MOST, op.EQUALS):
            return self._enforce_comparison(cast(Comparison, node), truth)
        return False

    def _enforce_comparison(self, node: Comparison, truth: bool) -> bool:
        if node.operand.operation != op.LINEAR or node.operand in self.views or may_overflow(node):
            return False
        self._prepare(node.operand)
        terms, constant = self.terms(node.operand)
        bound: int = node.bound - constant
        if node.operation == op.AT_MOST:
            if truth:
                self.post_at_most(terms, bound)
            else:
                self.post_at_least(terms, bound + 1)
        elif truth:
            self.post_equal(terms, bound)
        else:
            self.post_not_equal(terms, bound, TRUE, False)
        return True

    def _define(self, node: Node) -> None:
        if node.operation == op.LINEAR:
            argument: Node
            for argument in node.arguments:
                if argument.operation == op.LINEAR:
                    self.view(argument)
        elif is_condition(node):
            self.atoms[node] = self._define_condition(node)
        elif node.operation != op.CONSTANT:
            self.views[node] = self._define_number(node)

    def _define_sum(self, total: Sum) -> int:
        return define_sum(self, total)

    def _define_condition(self, node: Node) -> tuple[int, int]:
        operation = node.operation
        if operation == op.NOT:
            return negated(self.atom(node.arguments[0]))
        if operation in (op.AND, op.OR):
            return define_junction(self, node)
        if operation == op.AT_MOST:
            return define_at_most(self, cast(Comparison, node))
        if operation == op.EQUALS:
            return define_equals(self, cast(Comparison, node))
        if operation == op.FLOAT_AT_MOST:
            return self.atom(self.builder.exactly(node))
        equivalent = _constraint_of(node).decompose(self.builder, node.arguments)
        return (evaluated(self, node), 1) if equivalent is None else self.atom(equivalent)

    def _define_number(self, node: Node) -> int:
        operation = node.operation
        if operation == op.VARIABLE:
            return self.variable_over(cast(Variable, node).domain, True)
        if operation == op.SELECT:
            return define_select(self, cast(Select, node))
        if operation in (op.MAXIMUM, op.MINIMUM):
            return define_extremum(self, node)
        if operation == op.TIMES:
            return define_product(self, node)
        if operation in (op.QUOTIENT, op.REMAINDER):
            return define_division(self, node)
        if operation == op.RATIO:
            return define_ratio(self, cast(Ratio, node))
        if operation == op.FLOAT_SUM:
            return define_float_sum(self, cast(Sum, node))
        if operation == op.RESTRICT:
            return define_restriction(self, node)
        if operation == op.CALL:
            return define_call(self, cast(Call, node))
        if operation == op.OUTPUT:
            return self.call_outputs[node.arguments[0]][cast(Output, node).position]
        assert operation == op.FUNCTION
        if cast(Function, node).name in TAILS:
            return define_tail(self, cast(Function, node))
        return evaluated(self, node)


class _Encodable(Protocol):
    """The part of a GlobalConstraint that the encoder uses."""

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None: ...

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None: ...


def _constraint_of(node: Node) -> _Encodable:
    return cast(_Encodable, cast(Global, node).relation)
