"""Turns FlatZinc rules into nodes, once the variables that they read have theirs."""

from __future__ import annotations

from typing import Any, Final

from ncp_fzn.flatzinc.ast import Argument, Constraint, Ranges, Variable
from ncp_fzn.frontend.builtins import BAD_OPERANDS, Builtin
from ncp_fzn.frontend.conditionals import clause_literals, pinning_equation
from ncp_fzn.frontend.definitions import Definitions, Rule, equation, ill_formed
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.ir.sets import float_constant

# The letters of a builtin's signature.
_BOOL: Final = 98
_INT: Final = 105
_FLOAT: Final = 102
_FIXED_INT: Final = 107
_FIXED_FLOAT: Final = 114
_SET: Final = 115
_ANYTHING: Final = 63
_LOWER_CASE: Final = 32
_CONSTANT_TYPES: dict[int, tuple[type, ...]] = {
    _FIXED_INT: (int,),
    _FIXED_FLOAT: (float, int),
    _SET: (Ranges,),
    _BOOL: (bool,),
    _INT: (int, bool),
    _FLOAT: (float, int),
}


def _are_ints(items: list[Any]) -> bool:
    for item in items:  # noqa: SIM110 (a loop compiles, a generator does not)
        if type(item) is not int:
            return False
    return True


class Translation:
    """The node of each FlatZinc variable so far."""

    definitions: Definitions
    builder: Builder
    known: dict[Any, Any]  # Variable -> Node, and what subclasses add
    has_doubts: bool  # the compiler has lost some value's definedness, so no rule is ordinary

    def __init__(self, definitions: Definitions, builder: Builder) -> None:
        self.definitions = definitions
        self.builder = builder
        self.known = {}
        self.has_doubts = False

    def node(self, argument: Argument) -> Node:
        if type(argument) is float:
            argument = float_constant(argument)
        node: Node = (
            self.known[argument] if type(argument) is Variable else self.builder.constant(argument)
        )
        return node

    def _operands(self, constraint: Constraint, builtin: Builtin) -> list[Any]:
        """The builder, then the arguments but for the result, as the builtin's signature asks."""
        operands: list[Any] = [self.builder]
        arguments: list[Argument] = constraint.arguments
        signature: str = builtin.signature
        result: int = -1 if builtin.result is None else builtin.result
        for position in range(len(arguments)):
            letter: int = ord(signature[position])
            if position == result:
                continue
            if letter == _ANYTHING:
                operands.append(arguments[position])
            elif letter & _LOWER_CASE:
                operands.append(self._operand(letter, arguments[position]))
            else:
                operands.append(self._array(letter | _LOWER_CASE, arguments[position]))
        return operands

    def _array(self, letter: int, items: Argument) -> list[Any]:
        if type(items) is not list:
            raise TypeError
        values: list[Any] = items
        if letter == _FIXED_INT and _are_ints(values):
            return values
        return [self._operand(letter, item) for item in values]

    def operand(self, letter: str, argument: Argument) -> Any:
        return self._operand(ord(letter[0]), argument)

    def _operand(self, letter: int, argument: Argument) -> Any:
        if isinstance(argument, Variable):
            variable: Variable = argument
            kind: str = variable.kind
            if ord(kind[0]) != letter and (letter != _INT or ord(kind[0]) != _BOOL):
                raise TypeError
            return self.known[argument]
        if type(argument) is int:
            if letter == _FIXED_INT:
                return argument
            if letter == _INT:
                return self.builder.constant(argument)
        if type(argument) not in _CONSTANT_TYPES[letter]:
            raise TypeError
        if letter in (_FIXED_FLOAT, _FLOAT):
            argument = float_constant(float(argument))
        return self.builder.constant(argument) if letter in (_BOOL, _INT, _FLOAT) else argument

    def is_ordinary(self, rule: Rule) -> bool:
        return rule.builtin is not None and not self.has_doubts

    def resolve_ordinary(self, pending: list[Variable], by_rank: list[list[Any]]) -> Rule | None:
        """Give a stack of variables their nodes, and list each under its node's rank.

        It stops at one that is not ordinary, and returns its rule if it has one.
        """
        while pending:
            size = len(pending)
            variable: Variable = pending[size - 1]
            if variable not in self.known:
                rule: Rule | None = self.definitions.of[variable.index]
                if rule is None or (rule.builtin is None and not rule.cases):
                    return rule
                for at in range(len(rule.reads) - 1, -1, -1):
                    if rule.reads[at] not in self.known:
                        pending.append(rule.reads[at])
                if len(pending) > size:
                    continue
                if not self.is_ordinary(rule):
                    return rule
                value: Node = self.ordinary_value(rule)[0]
                self.known[variable] = value
                by_rank[value.rank].append(variable)
            pending.pop()
        return None

    def ordinary_value(self, rule: Rule) -> tuple[Node, Node]:
        """What a builtin's rule defines, or else its own value; and where that is defined."""
        if rule.target is None or rule.target is rule.result:
            return self.function_value(rule)
        return self.solution(rule.constraint, rule.target), self.builder.true

    def function_value(self, rule: Rule) -> tuple[Node, Node]:
        """The value of a builtin (its result, or its truth), and where that is defined."""
        builtin = rule.builtin
        assert builtin is not None
        try:
            operands = self._operands(rule.constraint, builtin)
            value = builtin.build(*operands)
            if builtin.domain is None:
                return value, self.builder.true
            return value, builtin.domain(*operands)
        except BAD_OPERANDS:
            raise ill_formed(rule.constraint) from None

    def equal_to_result(self, rule: Rule, value: Node) -> Node:
        """The condition that a function's value is what the constraint names as its result."""
        try:
            result = self._operand(_FLOAT if value.floating else _INT, rule.result)
        except TypeError:
            raise ill_formed(rule.constraint) from None
        if value.floating:
            return self.builder.tolerant_same(value, result)
        return self.builder.same(value, result)

    def solution(self, constraint: Constraint, variable: Variable) -> Node:
        """An equation, solved for the variable."""
        coefficients, operands, total = equation(constraint)
        floating: bool = variable.kind == "float"
        try:
            own = coefficients[operands.index(variable)]
            terms: list[tuple[Number, Node]] = []
            for coefficient, operand in zip(coefficients, operands, strict=True):
                if operand is not variable:
                    scale = self._operand(_FIXED_FLOAT if floating else _FIXED_INT, coefficient)
                    node = self._operand(_FLOAT if floating else _INT, operand)
                    terms.append((-scale / own if floating else -scale * own, node))
            if floating:
                return self.builder.float_sum(terms, float_constant(total / own))
            return self.builder.linear(terms, self._operand(_FIXED_INT, total) * own)
        except (TypeError, ValueError):
            raise ill_formed(constraint) from None

    def by_cases(self, rule: Rule, helper: Variable) -> Node:
        """The value of a variable that clauses pin down; see conditionals.py."""
        builder = self.builder
        result: Node | None = None
        for clause, literal in reversed(rule.cases):
            literals = clause_literals(clause) or []
            source = pinning_equation(self.definitions, literal, helper)
            if source is None:
                value = builder.constant((literal, True) in literals)
            else:
                value = self.solution(source.constraint, helper)
            applies = builder.conjunction(
                [
                    builder.negation(self.known[guard]) if sign else self.known[guard]
                    for guard, sign in literals
                    if guard is not literal
                ]
            )
            result = value if result is None else builder.choose(applies, value, result)
        assert result is not None
        return result
