"""Reads the two kinds of line that make up nearly all of a large file, a character at a time.

They are constraints with only names and numbers as arguments, and variables that are declared like
an earlier one. The Scanner takes every other line, and says which lines are alike.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, final

from ncp_fzn.flatzinc.ast import Argument, Constraint, Output, Variable
from ncp_fzn.flatzinc.symbols import ModelBuilder
from ncp_fzn.flatzinc.tokens import KEYWORDS, Malformed
from ncp_fzn.native.primitives import poll_signals

_CONTEXT = ":: ctx_"
_DEFINES = ":: defines_var("
_new_tuple = tuple.__new__  # twice as fast as the constructor of a named tuple


@final
class PlainLines:
    constraint_names: dict[str, str]  # by the text before the arguments
    # By the text before the name and after it: a variable, and whether it is an output.
    declarations: dict[tuple[str, str], tuple[Variable, bool]]
    _symbols: Any
    _variables: list[Variable]
    _constraints: list[Constraint]
    _outputs: list[Output]

    def __init__(self, builder: ModelBuilder) -> None:
        self.constraint_names = {}
        self.declarations = {}
        self._symbols = builder.symbols
        self._variables = builder.model.variables
        self._constraints = builder.model.constraints
        self._outputs = builder.model.outputs

    def read(self, lines: Iterator[tuple[int, str]]) -> tuple[int, str] | None:
        """Read numbered lines up to the first that is not plain, and return it."""
        for numbered in lines:
            line: str = numbered[1]
            poll_signals()
            if line.startswith("var "):
                if not self._variable(line):
                    return numbered
                continue
            try:
                if not self._constraint(line, numbered[0]):
                    return numbered
            except Malformed:
                return numbered
        return None

    def _variable(self, line: str) -> bool:
        size = len(line)
        colon: int = line.find(": ")
        end = colon + 2
        while end < size and _is_name_character(ord(line[end]), end > colon + 2):
            end += 1
        known = self.declarations.get((line[:colon], line[end:])) if colon > 0 else None
        name = line[colon + 2 : end]
        if known is None or not name or name in self._symbols or name in KEYWORDS:
            return False
        like: Variable = known[0]
        variable = Variable(name, len(self._variables), like.kind, like.domain, like.introduced)
        self._variables.append(variable)
        self._symbols[name] = variable
        if known[1]:
            self._outputs.append(_new_tuple(Output, (name, like.kind, [variable], None)))
        return True

    def _constraint(self, line: str, number: object) -> bool:
        """A cut through a string or a set leaves a token that is no symbol."""
        at: int = line.find("(")
        name = self.constraint_names.get(line[:at]) if at > 0 else None
        if name is None:
            return False
        size = len(line)
        arguments: list[Argument] = []
        items: list[Argument] = arguments
        while at < size and line[at] != ")":
            at += 1
            if items is arguments and at + 1 < size and line[at] == "[":
                items = []
                arguments.append(items)
                at += 1
            start = at
            while at < size and line[at] not in ",])":
                at += 1
            if at > start or items is arguments or len(items) > 0 or at == size or line[at] != "]":
                items.append(self._symbols[line[start:at]])
            if at < size and line[at] == "]":
                at += 1
                if items is arguments or at == size or line[at] not in ",)":
                    return False
                items = arguments
        if items is not arguments or at + 2 > size or line[size - 1] != ";":
            return False
        defines: object = None
        at += 2 if line[at + 1] == " " else 1
        while line.startswith(_CONTEXT, at):  # the compiler's note, which means nothing to us
            at += len(_CONTEXT)
            while _is_name_character(ord(line[at]), False):
                at += 1
        if at + 1 < size:
            if line.startswith(_DEFINES, at) and line[size - 2] == ")":
                defines = self._symbols.get(line[at + len(_DEFINES) : size - 2])
            if not isinstance(defines, Variable):
                return False
        fields = name, arguments, defines, number, False, None
        self._constraints.append(_new_tuple(Constraint, fields))
        return True


def _is_name_character(code: int, digits_too: bool) -> bool:
    letter: bool = 97 <= (code | 32) <= 122 or code == 95
    return letter or (digits_too and 48 <= code <= 57)
