"""A fast reader for the form that MiniZinc writes: one item a line, with its usual spacing.

It reports no errors. A line that it does not follow, valid or not, is left to the grammar.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import cast

from ncp_fzn.flatzinc import tokens as lexical
from ncp_fzn.flatzinc.ast import Annotation, Argument, Goal, Ranges
from ncp_fzn.flatzinc.plain_lines import PlainLines
from ncp_fzn.flatzinc.symbols import DeclaredType, ModelBuilder, domain_type
from ncp_fzn.flatzinc.tokens import Malformed

_NAME = re.compile(rf"{lexical.PLAIN_NAME}|{lexical.QUOTED_NAME}")
# A string's closing quote is optional here, which keeps scanning linear when it is missing.
_TOKEN = re.compile(rf"[\w.+-]+|::|{lexical.STRING}?|{lexical.QUOTED_NAME}|\{{[^{{}}]*\}}|[^ ]")
_DECLARATION = re.compile(
    rf"(?:array \[(1\.\.[0-9]+)\] of )?([^:]+): ({_NAME.pattern})(?![\w'])(.*)"
)


class _Unfamiliar(Exception):
    """The line is not in the form that this reader follows."""


class Scanner:
    """Reads a file line by line."""

    def __init__(self, builder: ModelBuilder) -> None:
        self._builder = builder
        self._symbols = builder.symbols
        self._lookup = builder.symbols.__getitem__
        # Most lines repeat these pieces of earlier lines, so each is parsed once.
        self._types: dict[str, DeclaredType] = {}
        self._flags: dict[str, list[Annotation]] = {}
        self._plain = PlainLines(builder)

    def read(self, lines: Iterator[tuple[int, str]]) -> tuple[int, str] | None:
        """Read numbered lines up to the first unfamiliar one, and return it; None at the end."""
        while numbered := self._plain.read(lines):
            number, line = numbered[0], numbered[1].strip(" \t")
            try:
                if line.startswith("constraint "):
                    self._constraint(line, number)
                elif line.startswith(("var ", "array ")):
                    self._declaration(line, number)
                else:
                    self._other_item(line, number)
            except (_Unfamiliar, Malformed, RecursionError):
                return numbered
        return None

    def _constraint(self, line: str, number: int) -> None:
        head, _, rest = line.partition("(")
        is_new = head not in self._plain.constraint_names
        name = self._plain.constraint_names[head] = _name(head.removeprefix("constraint "))
        if is_new and self._plain.read(iter([(number, line)])) is None:  # it may be a long one
            return
        tokens = _tokens(rest)
        arguments = self._sequence(tokens, ")")
        annotations = self._annotations(tokens)
        _expect_end(tokens)
        self._builder.add_constraint(name, arguments, annotations, number)

    def _declaration(self, line: str, number: int) -> None:
        match = _DECLARATION.fullmatch(line)
        if match is None:
            raise _Unfamiliar
        index_set, type_text, name, tail = match.groups()
        declared = self._types.get(type_text)
        if declared is None:
            declared = self._types[type_text] = self._type(type_text)
        annotations, value = self._flags.get(tail), None
        if annotations is None:
            annotations, value = self._declaration_tail(tail)
        if index_set is None:
            self._builder.declare(declared, name, annotations, value, number)
            variable = self._symbols[name]
            if value is None and variable.domain is declared.domain:
                shown = any(annotation.name == "output_var" for annotation in annotations)
                self._plain.declarations[type_text, tail] = variable, shown
        else:
            indices = self._symbols[index_set]
            self._builder.declare_array(indices, declared, name, annotations, value, number)

    def _declaration_tail(self, tail: str) -> tuple[list[Annotation], Argument]:
        value = None
        before, equals, elements = tail.partition(" = [")
        if equals and elements.endswith("];"):
            try:
                value = [*map(self._lookup, elements[:-2].split(","))]
            except Malformed:
                pass
            else:
                tail = before + ";"
                if tail in self._flags:
                    return self._flags[tail], value
        tokens = _tokens(tail)
        annotations = self._annotations(tokens)
        if value is None and tokens[-1] == "=":
            tokens.pop()
            value = self._expression(tokens)
        _expect_end(tokens)
        if "(" not in tail and "=" not in tail:
            self._flags[tail] = annotations
        return annotations, value

    def _type(self, text: str) -> DeclaredType:
        is_variable = text.startswith("var ")
        base = text.removeprefix("var ")
        if base in ("bool", "int", "float", "string"):
            return DeclaredType(is_variable, base)
        if base == "set of int":
            return DeclaredType(is_variable, "set")
        if base.startswith("{"):
            return domain_type(is_variable, self._set_elements(base))
        low, _, high = base.partition("..")
        return domain_type(is_variable, [(self._number(low), self._number(high))])

    def _other_item(self, line: str, number: int) -> None:
        if line.startswith("%") or not line:
            if "\r" in line:
                raise _Unfamiliar
        elif line.startswith("predicate "):
            _check_predicate(line)
        elif line.startswith("solve "):
            self._solve(_tokens(line.removeprefix("solve ")))
        else:
            self._declaration(line, number)

    def _solve(self, tokens: list[str]) -> None:
        annotations = self._annotations(tokens)
        goal = tokens.pop()
        if goal not in ("satisfy", "minimize", "maximize"):
            raise _Unfamiliar
        objective = None if goal == "satisfy" else self._expression(tokens)
        _expect_end(tokens)
        self._builder.set_goal(cast(Goal, goal), objective, annotations)

    def _annotations(self, tokens: list[str]) -> list[Annotation]:
        annotations = []
        while tokens[-1] == "::":
            tokens.pop()
            annotations.append(self._annotation(tokens.pop(), tokens))
        return annotations

    def _annotation(self, name: str, tokens: list[str]) -> Annotation:
        _name(name)
        if tokens[-1] != "(":
            return Annotation(name, [])
        tokens.pop()
        return Annotation(name, self._sequence(tokens, ")", in_annotation=True))

    def _sequence(
        self, tokens: list[str], closing: str, in_annotation: bool = False
    ) -> list[Argument]:
        values: list[Argument] = []
        if tokens[-1] == closing:
            tokens.pop()
            return values
        while True:
            if closing == "]" and tokens[-1] == "[" and not in_annotation:
                raise _Unfamiliar
            values.append(self._expression(tokens, in_annotation))
            separator = tokens.pop()
            if separator == closing:
                return values
            if separator != ",":
                raise _Unfamiliar

    def _expression(self, tokens: list[str], in_annotation: bool = False) -> Argument:
        token = tokens.pop()
        if not token:
            raise _Unfamiliar
        if token == "[":
            return self._sequence(tokens, "]", in_annotation)
        if token.startswith("{"):
            return lexical.set_value(self._set_elements(token))
        is_value = tokens[-1] != "(" and token in self._symbols
        if in_annotation and not is_value and _NAME.fullmatch(token):
            return self._annotation(token, tokens)
        return self._symbols[token]

    def _set_elements(self, token: str) -> list[tuple[Argument, Argument]]:
        if not token.endswith("}"):
            raise _Unfamiliar
        elements = map(self._number, token[1:-1].split(",")) if token != "{}" else ()
        return [(element, element) for element in elements]

    def _number(self, token: str) -> Argument:
        value = self._symbols[token]
        if type(value) in (Ranges, str) or (token[0] not in "+-0123456789" and token != "infinity"):
            raise _Unfamiliar
        return value


def _tokens(text: str) -> list[str]:
    """The tokens as a stack, first on top, over an empty token that nothing accepts."""
    return ["", *reversed(_TOKEN.findall(text))]


def _expect_end(tokens: list[str]) -> None:
    if tokens != ["", ";"]:
        raise _Unfamiliar


def _name(token: str) -> str:
    if not _NAME.fullmatch(token) or token in lexical.KEYWORDS:
        raise _Unfamiliar
    return token


def _check_predicate(line: str) -> None:
    name, _, parameters = line.removeprefix("predicate ").partition("(")
    _name(name)
    if not parameters.endswith(");"):
        raise _Unfamiliar
    for parameter in parameters[:-2].replace("[int,int]", "[int]").split(","):
        written, _, name = parameter.partition(": ")
        for prefix in ("array [int] of ", "var ", "set of "):
            written = written.removeprefix(prefix)
        if written not in ("int", "bool", "float", "string"):
            raise _Unfamiliar
        _name(name)
