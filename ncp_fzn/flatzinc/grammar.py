"""The reader for all of FlatZinc. Importing lark is slow, so this loads only when needed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, cast

from lark import Lark, Token, Transformer, v_args
from lark.exceptions import UnexpectedCharacters, UnexpectedToken

from ncp_fzn.flatzinc import tokens as lexical
from ncp_fzn.flatzinc.ast import Annotation, Argument, FlatZincError, Goal, Ranges
from ncp_fzn.flatzinc.symbols import DeclaredType, ModelBuilder, domain_type
from ncp_fzn.flatzinc.tokens import Malformed, excerpt

_GRAMMAR = rf"""
start: (predicate | scalar | array | constraint | solve)*

predicate: "predicate" NAME "(" _list{{parameter}} ")" ";"
parameter: ("array" "[" _list{{index_type}} "]" "of")? type ":" NAME
index_type: "int" | intervals
scalar: type ":" NAME annotations ["=" expression] ";"
array: "array" "[" set "]" "of" type ":" NAME annotations ["=" expression] ";"
constraint: CONSTRAINT NAME "(" _list{{expression}} ")" annotations ";"
solve: SOLVE annotations (SATISFY | (MINIMIZE | MAXIMIZE) expression) ";"

type: [VAR] (BOOL | INT | FLOAT | STRING_TYPE | ANN)       -> named_type
    | [VAR] intervals                                      -> domain_type
    | [VAR] "set" "of" (BOOL | INT | FLOAT | intervals)    -> set_type

?expression: atom | "[" _list{{atom}} "]"                  -> sequence
?atom: literal | element | NAME                            -> lookup
?literal: set | (NUMBER | STRING | TRUE | FALSE)           -> lookup
element: NAME "[" atom "]"
set: intervals
intervals: _set_part ("union" _set_part)*
_set_part: range | "{{" _list{{member}} "}}"
range: NUMBER ".." NUMBER
member: NUMBER

annotations: ("::" annotation)*
?annotation: call | NAME                                   -> call
call: NAME "(" _list{{argument}} ")"
?argument: literal | element | call
    | NAME                                                 -> name_in_annotation
    | "[" _list{{argument}} "]"                            -> sequence

_list{{item}}: (item ("," item)* ","?)?

CONSTRAINT: "constraint"
SOLVE: "solve"
SATISFY: "satisfy"
MINIMIZE: "minimize"
MAXIMIZE: "maximize"
VAR: "var"
BOOL: "bool"
INT: "int"
FLOAT: "float"
STRING_TYPE: "string"
ANN: "ann"
TRUE: "true"
FALSE: "false"
NUMBER.2: /{lexical.NUMBER}/
NAME: /{lexical.PLAIN_NAME}|{lexical.QUOTED_NAME}/
STRING: /{lexical.STRING}/

%ignore /[ \t\r\n\f]+/
%ignore /%[^\r\n]*/
%ignore /\/\*[\s\S]*?\*\//
"""

# Quotes are closed or run to the line's end, so that scanning stays linear on broken input.
_ITEM_END_TOKEN = re.compile(r"""%[^\r]*|/\*|"(?:[^"\\]|\\.)*"?|'[^']*'?|[^\s%/"']+|\S""")
_TERMINAL_WORDS = {"NAME": "a name", "NUMBER": "a number", "STRING": "a string"}
_Interval = tuple[Argument, Argument]


@v_args(inline=True)
class _Items(Transformer[Token, None]):
    """Hands each item to the builder as the parser completes it."""

    builder: ModelBuilder
    lines_before = 0
    line = 0  # of the last token used: the place of a Malformed

    def _text(self, token: Token) -> str:
        self.line = self.lines_before + (token.line or 1)
        return str(token)

    def scalar(
        self, declared: DeclaredType, name: Token, annotations: list[Annotation], value: Argument
    ) -> None:
        self.builder.declare(declared, self._text(name), annotations, value, self.line)

    def array(
        self,
        index_set: Ranges,
        declared: DeclaredType,
        name: Token,
        annotations: list[Annotation],
        values: Argument,
    ) -> None:
        text = self._text(name)
        self.builder.declare_array(index_set, declared, text, annotations, values, self.line)

    def constraint(self, keyword: Token, name: Token, *rest: Argument) -> None:
        self._text(keyword)
        self.builder.add_constraint(str(name), list(rest[:-1]), rest[-1], self.line)

    def solve(
        self, keyword: Token, annotations: list[Annotation], goal: Token, objective: Argument = None
    ) -> None:
        self._text(keyword)
        direction = cast(Goal, str(goal))
        self.builder.set_goal(direction, objective, annotations)

    def named_type(self, var: Token | None, base: Token) -> DeclaredType:
        return DeclaredType(var is not None, str(base))

    def domain_type(self, var: Token | None, intervals: list[_Interval]) -> DeclaredType:
        return domain_type(var is not None, intervals)

    def set_type(self, var: Token | None, _elements: Any) -> DeclaredType:
        return DeclaredType(var is not None, "set")

    def lookup(self, token: Token) -> Argument:
        return self.builder.symbols[self._text(token)]

    def element(self, name: Token, index: Argument) -> Argument:
        return self.builder.element(self._text(name), index)

    def sequence(self, *values: Argument) -> list[Argument]:
        return list(values)

    annotations = intervals = sequence

    def set(self, intervals: list[_Interval]) -> Ranges:
        return lexical.set_value(intervals)

    def range(self, low: Token, high: Token) -> _Interval:
        return self.lookup(low), self.lookup(high)

    def member(self, value: Token) -> _Interval:
        return self.range(value, value)

    def call(self, name: Token, *arguments: Argument) -> Annotation:
        return Annotation(str(name), list(arguments))

    def name_in_annotation(self, name: Token) -> Argument:
        return self.builder.annotation_argument(str(name))


@cache
def _parser() -> tuple[Lark, _Items]:
    items = _Items()
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=items), items


def whole_items(first: str, lines: Iterator[tuple[int, str]]) -> str:
    """Join `first` and the lines after it, up to a line that ends with the end of an item."""
    taken = [first]
    in_comment = False
    last_token = ";"
    while True:
        line, position = taken[-1], 0
        while True:
            if in_comment:
                position = line.find("*/", position) + 2
                if position == 1:
                    break
                in_comment = False
            match = _ITEM_END_TOKEN.search(line, position)
            if match is None:
                break
            position = match.end()
            if match[0] == "/*":
                in_comment = True
            elif not match[0].startswith("%"):
                last_token = match[0]
        following = next(lines, None) if in_comment or not last_token.endswith(";") else None
        if following is None:
            return "\n".join(taken)
        taken.append(following[1])


def read_items(text: str, first_line: int, builder: ModelBuilder) -> None:
    """Read any number of whole items, or raise FlatZincError."""
    parser, items = _parser()
    items.builder, items.lines_before = builder, first_line - 1
    try:
        parser.parse(text)
    except Malformed as error:
        raise FlatZincError(items.line, str(error)) from None
    except UnexpectedToken as error:
        line = items.lines_before + (error.token.line or 1)
        raise FlatZincError(line, _unexpected_token(error, parser)) from None
    except UnexpectedCharacters as error:
        cause = _unexpected_text(text[error.pos_in_stream or 0 :])
        raise FlatZincError(items.lines_before + error.line, cause) from None
    finally:
        del items.builder


def _unexpected_token(error: UnexpectedToken, parser: Lark) -> str:
    if error.token.type == "$END":
        return "the file ends in the middle of an item. Is it truncated, or is a `;` missing?"
    found = f"{excerpt(error.token)} at column {error.token.column}"
    accepted = (error.accepts or error.expected) - {"$END"}
    if "CONSTRAINT" in accepted:
        return f"expected the start of a FlatZinc item but found {found}"
    if len(accepted) > 5:
        return f"expected a {'type' if 'BOOL' in accepted else 'value'} but found {found}"
    words = sorted(
        _TERMINAL_WORDS.get(name) or f"`{parser.get_terminal(name).pattern.value}`"
        for name in accepted
    )
    return f"expected {' or '.join(words)} but found {found}"


def _unexpected_text(rest: str) -> str:
    if rest.startswith("/*"):
        return "this comment is not closed"
    if rest.startswith(('"', "'")):
        return "a quotation mark is not closed on this line"
    if rest.startswith("\0") or "\udc80" <= rest[0] <= "\udcff":
        return "this is not UTF-8 text; save the file as UTF-8"
    return f"unexpected character {excerpt(rest[0])}"
