"""The spelling and the values of FlatZinc's tokens, shared by both readers."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ncp_fzn.flatzinc.ast import Argument, Ranges

INFINITY = float("inf")

PLAIN_NAME = r"[^\W\d]\w*"
QUOTED_NAME = r"'[^'\n]+'"
STRING = r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"'
NUMBER = r"[-+]?(?:infinity\b|0x[0-9A-Fa-f]+|0o[0-7]+|[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)"

KEYWORDS = frozenset({
    "ann", "array", "bool", "constraint", "false", "float", "infinity", "int", "maximize",
    "minimize", "of", "predicate", "satisfy", "set", "solve", "string", "true", "union", "var",
})  # fmt: skip

_LONGEST_NUMBER = 400  # characters; enough for any double written without an exponent
_CONTROL_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class Malformed(Exception):
    """An item breaks FlatZinc's rules. The message gives the cause; the reader adds the place."""


def excerpt(text: str) -> str:
    """Quote a piece of the input for a one-line message."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:40])
    return f"`{shown}...`" if len(text) > 40 else f"`{shown}`"


def number_value(token: str) -> int | float:
    if len(token) > _LONGEST_NUMBER:
        raise Malformed(f"the number {excerpt(token)} is too long")
    digits = token.lstrip("+-")
    if digits.isdigit():
        return int(token)
    if digits.startswith(("0x", "0o")):
        return int(token, 0)
    value = float(token)
    if abs(value) == INFINITY and digits != "infinity":
        raise Malformed(f"the number {excerpt(token)} is too large for a float")
    return value


def string_value(token: str) -> str:
    text = token[1:-1]
    try:
        text.encode()
    except UnicodeEncodeError:
        raise Malformed("a string is not valid UTF-8; save the file as UTF-8") from None
    if "\\" not in text:
        return text
    return re.sub(r"\\(x[0-9A-Fa-f]{2}|[0-7]{1,3}|.)", _unescape, text)


def _unescape(match: re.Match[str]) -> str:
    escape = match[1]
    if escape[0] in "01234567":
        return chr(int(escape, 8))
    if len(escape) == 3:
        return chr(int(escape[1:], 16))
    return _CONTROL_ESCAPES.get(escape, escape)


def set_value(intervals: Iterable[tuple[Argument, Argument]]) -> Ranges:
    """Sort and merge intervals. One finite float among the bounds makes it a set of floats."""
    given = list(intervals)
    of_floats = any(is_finite_float(bound) for interval in given for bound in interval)
    if of_floats:
        given = [(as_float(low), as_float(high)) for low, high in given]
    gap = 0 if of_floats else 1
    merged: list[tuple[Argument, Argument]] = []
    for low, high in sorted(given):
        if low > high or low == INFINITY or high == -INFINITY:
            continue
        if merged and low <= merged[-1][1] + gap:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return Ranges(tuple(merged))


def is_finite_float(value: Argument) -> bool:
    return type(value) is float and abs(value) != INFINITY


def as_float(number: int | float) -> float:
    try:
        return float(number)
    except OverflowError:
        raise Malformed(f"the number {excerpt(str(number))} is too large for a float") from None
