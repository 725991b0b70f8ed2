"""Reads the two kinds of line that make up nearly all of a large file, a character at a time.

They are constraints with only names and numbers as arguments, and variables that are declared like
an earlier one. The Scanner takes every other line, and says which lines are alike.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final, cast, final

from ncp_fzn.flatzinc.ast import Argument, Constraint, Output, Variable
from ncp_fzn.flatzinc.symbols import ModelBuilder
from ncp_fzn.flatzinc.tokens import KEYWORDS, Malformed
from ncp_fzn.native.primitives import inline, poll_signals
from ncp_fzn.native.vector import IntVector

_SPACE: Final = 32
_OPEN: Final = 40
_CLOSE: Final = 41
_COMMA: Final = 44
_MINUS: Final = 45
_ZERO: Final = 48
_COLON: Final = 58
_SEMICOLON: Final = 59
_OPEN_ARRAY: Final = 91
_CLOSE_ARRAY: Final = 93
_SAFE_DIGITS: Final = 18  # so many fit a machine int
_NUMBERS_PER_VARIABLE: Final = 16  # names numbered more sparsely are only looked up by their hash

_CONTEXT = ":: ctx_"
_DEFINES = ":: defines_var("
_new_tuple = tuple.__new__  # twice as fast as the constructor of a named tuple


@final
class PlainLines:
    """The reader for simple declarations and constraints."""

    constraint_names: dict[str, str]  # by the text before the arguments
    # By the text before the name and after it: a variable, and whether it is an output.
    declarations: dict[tuple[str, str], tuple[Variable, bool]]
    _symbols: Any
    _known: Any  # its `get` and `setdefault`, which are quicker than a subclass's `[]`
    _enter: Any
    _variables: list[Variable]
    _constraints: list[Constraint]
    _outputs: list[Output]
    # Like lines come in runs, so the latest match of each table is tried before its key is cut out.
    _type_text: str
    _tail: str
    _declaration: tuple[Variable, bool] | None
    _head: str
    _name: str | None
    # Most names differ only in a number, which finds a variable without hashing or a cache miss.
    _by_number: IntVector  # the index of the latest variable with this number in its name, or -1

    def __init__(self, builder: ModelBuilder) -> None:
        self.constraint_names = {}
        self.declarations = {}
        self._symbols = builder.symbols
        self._known, self._enter = builder.symbols.get, builder.symbols.setdefault
        self._variables = builder.model.variables
        self._constraints = builder.model.constraints
        self._outputs = builder.model.outputs
        self._type_text = self._tail = self._head = ""
        self._declaration = self._name = None
        self._by_number = IntVector()

    def read(self, lines: Iterator[tuple[int, str]]) -> tuple[int, str] | None:
        """Read numbered lines up to the first that is not plain, and return it."""
        for numbered in lines:
            line: str = numbered[1]
            poll_signals()
            if not line.isascii():
                return numbered
            text: bytes = line.encode("ascii")  # whose characters are quicker to read
            if line.startswith("var "):
                plain: bool = self._variable(line, text)
            else:
                plain = self._constraint(line, text, numbered[0])
            if not plain:
                return numbered
        return None

    def _variable(self, line: str, text: bytes) -> bool:
        size = len(text)
        colon: int = _find(text, _COLON)
        end = colon + 2
        if end >= size or text[colon + 1] != _SPACE:
            return False
        while end < size and _is_name_character(text[end], end > colon + 2):
            end += 1
        known = self._declared_like(line, colon, end)
        name = line[colon + 2 : end]
        if known is None or not name or name in KEYWORDS:
            return False
        like: Variable = known[0]
        variable = Variable(name, len(self._variables), like.kind, like.domain, like.introduced)
        if self._enter(name, variable) is not variable:
            return False
        self._variables.append(variable)
        number = _number_in(text, colon + 2, end)
        if number < _NUMBERS_PER_VARIABLE * len(self._variables):
            self._by_number.pad(number + 1, -1)
            self._by_number.data[number] = variable.index
        if known[1]:
            self._outputs.append(_new_tuple(Output, (name, like.kind, [variable], None)))
        return True

    def _declared_like(self, line: str, colon: int, end: int) -> tuple[Variable, bool] | None:
        same: bool = colon == len(self._type_text) and len(line) - end == len(self._tail)
        same = same and line.startswith(self._type_text) and line.endswith(self._tail)
        if not same or self._declaration is None:
            self._type_text, self._tail = line[:colon], line[end:]
            self._declaration = self.declarations.get((self._type_text, self._tail))
        return self._declaration

    def _constraint_name(self, line: str, end: int) -> str | None:
        if self._name is None or end != len(self._head) or not line.startswith(self._head):
            self._head = line[:end]
            self._name = self.constraint_names.get(self._head)
        return self._name

    def _constraint(self, line: str, text: bytes, number: int) -> bool:
        """A cut through a string or a set leaves a token that is no symbol."""
        at: int = _find(text, _OPEN)
        name = self._constraint_name(line, at)
        size = len(text)
        if name is None or text[size - 1] != _SEMICOLON:
            return False
        arguments: list[Argument] = []
        items: list[Argument] = arguments
        while at + 1 < size and text[at] != _CLOSE:
            at += 1
            if items is arguments and text[at] == _OPEN_ARRAY:
                items = []
                arguments.append(items)
                at += 1
            start = at
            while at < size and not _ends_token(text[at]):
                at += 1
            if at == size:
                return False
            if at > start or items is arguments or len(items) > 0 or text[at] != _CLOSE_ARRAY:
                value = self._value(line, text, start, at)
                if value is None:
                    return False
                items.append(value)
            if text[at] == _CLOSE_ARRAY:
                at += 1
                if items is arguments or (text[at] != _COMMA and text[at] != _CLOSE):
                    return False
                items = arguments
        if items is not arguments or at + 2 > size:
            return False
        defines: object = None
        at += 2 if text[at + 1] == _SPACE else 1
        while at + 1 < size and line.startswith(_CONTEXT, at):  # a note that means nothing to us
            at += len(_CONTEXT)
            while _is_name_character(text[at], False):
                at += 1
        if at + 1 < size:
            if line.startswith(_DEFINES, at) and text[size - 2] == _CLOSE:
                defines = self._value(line, text, at + len(_DEFINES), size - 2)
            if not isinstance(defines, Variable):
                return False
        defined = cast(Variable | None, defines)
        self._constraints.append(Constraint(name, arguments, defined, number))
        return True

    def _value(self, line: str, text: bytes, start: int, end: int) -> Argument:
        """Of the token between these places, or None if it has none."""
        first = start + 1 if text[start] == _MINUS else start
        at = first
        magnitude = 0
        while at < end and at < first + _SAFE_DIGITS and _ZERO <= text[at] <= _ZERO + 9:
            magnitude = 10 * magnitude + text[at] - _ZERO
            at += 1
        if first < at == end:
            return magnitude if first == start else -magnitude
        number = _number_in(text, start, end)
        if number < self._by_number.size and self._by_number.data[number] >= 0:
            variable: Variable = self._variables[self._by_number.data[number]]
            if len(variable.name) == end - start and line.startswith(variable.name, start):
                return variable
        token = line[start:end]
        value = self._known(token)
        try:
            return self._symbols[token] if value is None else value
        except Malformed:
            return None


def _find(text: bytes, code: int) -> int:
    """The first place of a character, or the text's length."""
    at = 0
    while at < len(text) and text[at] != code:
        at += 1
    return at


def _number_in(text: bytes, start: int, end: int) -> int:
    """The digits between these places as one number, modulo 2^32."""
    number = 0
    for at in range(start, end):
        if _ZERO <= text[at] <= _ZERO + 9:
            number = (10 * number + text[at] - _ZERO) & 0xFFFFFFFF
    return number


@inline
def _ends_token(code: int) -> bool:
    return code in (_COMMA, _CLOSE, _CLOSE_ARRAY)


@inline
def _is_name_character(code: int, digits_too: bool) -> bool:
    return 97 <= (code | 32) <= 122 or code == 95 or (digits_too and 48 <= code <= 57)
