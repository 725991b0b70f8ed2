"""Turns FlatZinc rules into nodes, once the variables that they read have theirs."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Argument, Constraint, Ranges, Variable
from ncp_fzn.frontend.builtins import Builtin
from ncp_fzn.frontend.conditionals import clause_literals, pinning_equation
from ncp_fzn.frontend.definitions import Definitions, Rule, equation
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node

_kind_of = attrgetter("kind")
_KINDS = {"b": "bool", "i": "int", "f": "float"}
_CONSTANT_TYPES: dict[str, tuple[type, ...]] = {
    "k": (int,),
    "r": (float, int),
    "s": (Ranges,),
    "b": (bool,),
    "i": (int, bool),
    "f": (float, int),
}


class Translation:
    def __init__(self, definitions: Definitions, builder: Builder) -> None:
        self.definitions = definitions
        self.builder = builder
        self.known: dict[Any, Any] = {}  # Variable -> Node, and what subclasses add

    def node(self, argument: Argument) -> Node:
        node: Node = (
            self.known[argument] if type(argument) is Variable else self.builder.constant(argument)
        )
        return node

    def operands(self, constraint: Constraint, builtin: Builtin) -> list[Any]:
        """The arguments, but for the result, as the builtin's signature asks."""
        operands: list[Any] = []
        for position, argument in enumerate(constraint.arguments):
            if position != builtin.result:
                letter = builtin.signature[position]
                if letter == "?":
                    operands.append(argument)
                elif letter > "Z":
                    operands.append(self.operand(letter, argument))
                else:
                    operands.append(self._array(letter.lower(), argument))
        return operands

    def _array(self, letter: str, items: Argument) -> list[Any]:
        if type(items) is not list:
            raise TypeError
        types = set(map(type, items))
        if letter == "k" and types == {int}:
            return items
        if types == {Variable} and set(map(_kind_of, items)) == {_KINDS.get(letter)}:
            return list(map(self.known.__getitem__, items))
        return [self.operand(letter, item) for item in items]

    def operand(self, letter: str, argument: Argument) -> Any:
        if type(argument) is Variable:
            if argument.kind[0] != letter and (letter, argument.kind) != ("i", "bool"):
                raise TypeError
            return self.known[argument]
        if type(argument) not in _CONSTANT_TYPES[letter]:
            raise TypeError
        if letter in "rf":
            argument = float(argument)
        return self.builder.constant(argument) if letter in "bif" else argument

    def function_value(self, rule: Rule) -> tuple[Node, Node]:
        """The value of a builtin (its result, or its truth), and where that is defined."""
        builtin = rule.builtin
        assert builtin is not None
        try:
            operands = self.operands(rule.constraint, builtin)
            value = builtin.build(self.builder, *operands)
            if builtin.domain is None:
                return value, self.builder.true
            return value, builtin.domain(self.builder, *operands)
        except (TypeError, ValueError, IndexError):
            raise ill_formed(rule.constraint) from None

    def equal_to_result(self, rule: Rule, value: Node) -> Node:
        """The condition that a function's value is what the constraint names as its result."""
        try:
            result = self.operand("f" if value.floating else "i", rule.result)
        except TypeError:
            raise ill_formed(rule.constraint) from None
        same = self.builder.tolerant_same if value.floating else self.builder.same
        return same(value, result)

    def solution(self, constraint: Constraint, variable: Variable) -> Node:
        """An equation, solved for the variable."""
        coefficients, operands, total = equation(constraint)
        letter = "f" if variable.kind == "float" else "i"
        try:
            own = coefficients[operands.index(variable)]
            others = [
                (self.operand("r" if letter == "f" else "k", c), self.operand(letter, operand))
                for c, operand in zip(coefficients, operands, strict=True)
                if operand is not variable
            ]
            if letter == "f":
                return self.builder.float_sum([(-c / own, x) for c, x in others], total / own)
            total = self.operand("k", total)
            return self.builder.linear([(-c * own, x) for c, x in others], total * own)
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
                builder.negation(self.known[guard]) if sign else self.known[guard]
                for guard, sign in literals
                if guard is not literal
            )
            result = value if result is None else builder.choose(applies, value, result)
        assert result is not None
        return result


def ill_formed(constraint: Constraint) -> NcpError:
    return NcpError(
        f"line {constraint.line}: the arguments of {constraint.name} have the wrong type or length."
    )
