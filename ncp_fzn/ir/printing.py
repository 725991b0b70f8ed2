"""Expressions as short text, for people."""

from __future__ import annotations

from collections.abc import Mapping

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Call, Output
from ncp_fzn.ir.nodes import Comparison, Constant, Function, Node, Ratio, Select, Sum

_DEEPEST = 3  # operations within operations
_MOST_ARGUMENTS = 3
_INFIX = {
    op.AND: " /\\ ",
    op.OR: " \\/ ",
    op.TIMES: " * ",
    op.QUOTIENT: " div ",
    op.REMAINDER: " mod ",
    op.FLOAT_AT_MOST: " <= ",
}
_PREFIX = {op.NOT: "not ", op.MAXIMUM: "max", op.MINIMUM: "min", op.GLOBAL: "a global"}


def show(node: Node, names: Mapping[Node, str], depth: int = 0) -> str:
    """What does not fit a short line becomes "..."."""
    if node in names:
        return names[node]
    if isinstance(node, Constant):
        return f"{node.value:.6g}" if node.floating else str(node.value)
    if isinstance(node, Call | Output):
        return f"level {(node.call if isinstance(node, Output) else node).level.number + 1}"
    if node.operation == op.RESTRICT or (isinstance(node, Ratio) and node.divisor == 1):
        return show(node.arguments[0], names, depth)
    if depth >= _DEEPEST or not node.arguments:
        return "..."
    parts = [show(argument, names, depth + 1) for argument in node.arguments[:_MOST_ARGUMENTS]]
    parts += ["..."] * (len(node.arguments) > _MOST_ARGUMENTS)
    if isinstance(node, Function) or node.operation in _PREFIX:
        name = node.name if isinstance(node, Function) else _PREFIX[node.operation]
        return f"{name}({', '.join(map(_bare, parts))})"
    parts = [f"({part})" if _needs_brackets(part) else part for part in parts]
    if isinstance(node, Sum):
        return _sum(node, parts)
    if isinstance(node, Comparison):
        return f"{parts[0]} {'<=' if node.operation == op.AT_MOST else '='} {node.bound}"
    if isinstance(node, Ratio):
        return f"{parts[0]} / {node.divisor}"
    if isinstance(node, Select):
        return f"[{', '.join(parts[1:])}][{_bare(parts[0])}]"
    return _INFIX[node.operation].join(parts)


def _needs_brackets(text: str) -> bool:
    return " " in text and not text.endswith((")", "]")) and not text.startswith("level ")


def _bare(text: str) -> str:
    return text[1:-1] if text.startswith("(") and text.count("(") == 1 else text


def _sum(total: Sum, parts: list[str]) -> str:
    terms = [
        part if part == "..." or abs(c) == 1 else f"{abs(c):.6g} * {part}"
        for c, part in zip(total.coefficients, parts, strict=False)
    ]
    signs = [" - " if c < 0 else " + " for c in total.coefficients[: len(terms)]]
    if total.constant:
        terms.append(f"{abs(total.constant):.6g}")
        signs.append(" - " if total.constant < 0 else " + ")
    text = "".join(sign + term for sign, term in zip(signs, terms, strict=True))
    return text[3:] if text.startswith(" + ") else "-" + text[3:]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
