"""An int that is read as a float, and that rests on an aggregator too large for the engine's ints.

In `ncp_count(...) / 8.0` over 300 Booleans, the count is computed as a float. So is any arithmetic
on it in which nothing can cancel, because rounding then changes only the last digits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.comparisons import ComparisonBuilder
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Node, Select, Sum, by_number
from ncp_fzn.native.exact_sum import from_ratio


def as_floats(
    builder: ComparisonBuilder, whole: Node, float_call: Callable[[Call], Node | None]
) -> Node | None:
    """The same expression on floats. None if it reads no such aggregator, or has to stay exact."""
    found: dict[Node, Node] = {}
    for node in _wide_part(whole):
        converted = None
        if isinstance(node, Call):
            converted = float_call(node)
        elif not found.keys().isdisjoint(node.arguments):
            operands = [found.get(each) or builder.to_float(each) for each in node.arguments]
            converted = _operation(builder, node, operands)
        if converted is not None:
            found[node] = converted
    return found.get(whole)


def _wide_part(whole: Node) -> list[Node]:
    """Arguments first."""
    seen, pending = {whole}, [whole]
    while pending:
        node = pending.pop()
        fresh = {argument for argument in node.arguments if argument.wide} - seen
        if node.operation != op.CALL:
            seen |= fresh
            pending += fresh
    return sorted(seen, key=by_number)


def _operation(builder: ComparisonBuilder, node: Node, operands: Sequence[Node]) -> Node | None:
    if isinstance(node, Sum):
        ends = [c * end for c, term in node.terms() for end in (term.lower, term.upper)]
        if min(*ends, node.constant) < 0 < max(*ends, node.constant):
            return None
        coefficients = [from_ratio(coefficient, 1) for coefficient in node.coefficients]
        terms = zip(coefficients, operands, strict=True)
        return builder.float_sum(terms, from_ratio(node.constant, 1))
    if isinstance(node, Select):
        return builder.select(node.index, operands[1:], node.first)
    if node.operation == op.TIMES:
        return builder.float_times(*operands)
    if node.operation in (op.MAXIMUM, op.MINIMUM):
        return (builder.maximum if node.operation == op.MAXIMUM else builder.minimum)(operands)
    return None
