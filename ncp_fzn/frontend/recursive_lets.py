"""Finds the lets that a recursion can re-enter in MiniZinc source, and splits them.

`let { a; b } in e` becomes `let { a } in let { b } in e`, which means the same. The source has
compiled once already, so its tokens and brackets are all that must be understood.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

_TOKEN = re.compile(r"%.*|/\*[\s\S]*?\*/|'[^'\n]*'|\w+|::|[][(){};:,=\"]")
_STRING_PIECE = re.compile(r'(?:[^"\\]|\\[^(])*("|\\\()')  # up to the end, or an interpolation
_REIFIED = re.compile("_(reif|imp)$")  # the compiler calls p_reif and p_imp in place of p
_OPERATOR = "an operator"


class _Token(NamedTuple):
    """A word or symbol of the source, and how deep in brackets it lies."""

    text: str
    start: int
    depth: int  # the number of brackets around it


class _Item(NamedTuple):
    """A top-level item: the name that it defines, and the tokens after that name."""

    name: str
    tokens: list[_Token]

    def uses(self, after: int = 0) -> set[str]:
        """The top-level names that it may evaluate, from its token number `after` on."""
        words = [token.text for token in self.tokens]
        called = {word for word, following in pairwise(words) if following == "("}
        declared = {word for previous, word in pairwise(words) if previous == ":"}
        names = set(words[after:]) - (declared - called)
        return {_callee(name) for name in names} | {_OPERATOR}


class SplitSource(NamedTuple):
    """A source file after its lets were split, and the line of the first of them."""

    text: str
    line: int


def split_recursive_lets(texts: Mapping[str, str]) -> dict[str, SplitSource]:
    """Those of a model's files, given by their paths, that have a let to split."""
    if not any("let" in text for text in texts.values()):
        return {}
    items = {file: list(_items(text)) for file, text in texts.items()}
    uses: dict[str, set[str]] = {}
    for found in items.values():
        for item in found:
            uses.setdefault(item.name, set()).update(item.uses())
    splits = {}
    for file, text in texts.items():
        cuts = sorted(cut for item in items[file] for cut in _cuts(item, uses))
        if cuts:
            pieces = [text[start + 1 : end] for start, end in pairwise([-1, *cuts, len(text)])]
            splits[file] = SplitSource("} in let {".join(pieces), text.count("\n", 0, cuts[0]) + 1)
    return splits


def _cuts(item: _Item, uses: Mapping[str, set[str]]) -> Iterator[int]:
    """Where the item's lets are to be split. A let is taken to reach to the end of the item."""
    for number, token in enumerate(item.tokens):
        if token.text == "let":
            separators = _separators(item.tokens[number + 2 :], token.depth + 1)
            if separators and item.name in _reachable(item.uses(number), uses):
                yield from separators


def _separators(tokens: list[_Token], depth: int) -> list[int]:
    """The position of the `;` or `,` before each of a let's declarations but the first."""
    positions = []
    separator = None
    is_first = True
    for token in tokens:
        if token.depth < depth:
            break
        if token.depth == depth and token.text in (";", ","):
            separator = token.start
        elif token.depth == depth and token.text == ":":  # only a declaration has one
            if not is_first and separator is not None:
                positions.append(separator)
            is_first = False
    return positions


def _reachable(names: set[str], uses: Mapping[str, set[str]]) -> set[str]:
    reached: set[str] = set()
    while names := (names & uses.keys()) - reached:
        reached |= names
        names = set().union(*(uses[name] for name in names))
    return reached


def _callee(name: str) -> str:
    """Operators have no tokens here, so any item is taken to call all that the model defines."""
    return _OPERATOR if name.startswith("'") else _REIFIED.sub("", name)


def _items(text: str) -> Iterator[_Item]:
    """The functions, declarations and assignments. Nothing can call the other items."""
    tokens: list[_Token] = []
    for token in [*_tokens(text), _Token(";", len(text), 0)]:
        if token.text != ";" or token.depth:
            tokens.append(token)
            continue
        for number, (word, _, depth) in enumerate(tokens[:-1]):
            if not depth and word in (":", "predicate", "test", "="):
                name = number - 1 if word == "=" else number + 1
                if tokens[0].text not in ("constraint", "solve", "output"):
                    yield _Item(_callee(tokens[name].text), tokens[name + 1 :])
                break
        tokens = []


def _tokens(text: str) -> Iterator[_Token]:
    """The words, brackets and separators, outside comments and strings."""
    open_brackets: list[str] = []
    position = 0
    while found := _TOKEN.search(text, position):
        word, position = found[0], found.end()
        closed = open_brackets.pop() if word in ")]}" and open_brackets else None
        if word == '"' or closed == "\\(":
            if piece := _STRING_PIECE.match(text, position):
                position = piece.end()
                if piece[1] != '"':
                    open_brackets.append(piece[1])
        elif word[0] not in "%/":
            yield _Token(word, found.start(), len(open_brackets))
            if word in "([{":
                open_brackets.append(word)
