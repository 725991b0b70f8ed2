"""What each operation means, in exact Python arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import mul
from typing import Any

from ncp_fzn.errors import FloatOverflow, IntegerOverflow, NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.functions import FLOAT_FUNCTIONS
from ncp_fzn.ir.nodes import Node, Number, Sum, ratio_value
from ncp_fzn.ir.tails import TAILS, apply_tail
from ncp_fzn.limits import FLOAT_LIMIT, MAX_POWER_BITS
from ncp_fzn.native.exact_sum import sum_of, times
from ncp_fzn.native.exact_sum import tolerant_ceiling as tolerant_ceiling

LARGEST_EXPONENT = 256  # beyond it, even a power of 2 is past what the bounds of a node can be


def integer_power(base: int, exponent: int) -> int:
    if abs(base) <= 1:
        return int(base ** abs(exponent))
    if exponent * abs(base).bit_length() > MAX_POWER_BITS:
        raise IntegerOverflow("a power")
    return int(base**exponent) if exponent >= 0 else 0


def _insist(defined: int) -> int:
    if not defined:
        raise NcpError(
            "an aggregator or an array element is undefined where MiniZinc forgot that it could "
            "be, as in c * ncp_min(...) with a variable c that is fixed. "
            "Write let { var int: m = ncp_min(...) } in c * m instead."
        )
    return 1


FUNCTIONS: dict[str, Callable[..., Number]] = {
    "insist": _insist,
    "int_pow": integer_power,
    **FLOAT_FUNCTIONS,
    **{name: partial(apply_tail, name) for name in TAILS},
}


def apply_function(name: str, values: Sequence[Number]) -> Number:
    """Outside its domain a function is 0; a constraint elsewhere keeps that from mattering."""
    try:
        return FUNCTIONS[name](*values)
    except ValueError:
        return 0.0


def _terms(total: Sum, values: Iterable[Number]) -> list[Number]:
    return [total.constant, *map(times if total.floating else mul, total.coefficients, values)]


_MEANINGS: dict[int, Callable[[Any, Sequence[Number]], Number]] = {
    op.CONSTANT: lambda node, _: node.value,
    op.NOT: lambda _, values: 1 - values[0],
    op.AND: lambda _, values: min(values),
    op.OR: lambda _, values: max(values),
    op.AT_MOST: lambda node, values: int(values[0] <= node.bound),
    op.EQUALS: lambda node, values: int(values[0] == node.bound),
    op.FLOAT_AT_MOST: lambda _, values: int(values[0] <= tolerant_ceiling(values[1])),
    op.GLOBAL: lambda node, values: int(node.relation.holds(values)),
    op.LINEAR: lambda node, values: sum(_terms(node, values)),
    op.FLOAT_SUM: lambda node, values: sum_of(_terms(node, values)),
    op.TIMES: lambda node, values: (times if node.floating else mul)(*values),
    op.MAXIMUM: lambda _, values: max(values),
    op.MINIMUM: lambda _, values: min(values),
    op.SELECT: lambda node, values: values[1 + values[0] - node.first],
    op.QUOTIENT: lambda _, values: values[0] // values[1],
    op.REMAINDER: lambda _, values: values[0] % values[1],
    op.FUNCTION: lambda node, values: apply_function(node.name, values),
    op.RATIO: lambda node, values: ratio_value(values[0], node.divisor),
    op.RESTRICT: lambda _, values: values[0],
}


def compute(node: Node, values: Sequence[Number]) -> Number:
    """The value of any node but a variable, an input or a call, from its arguments' values."""
    value = _MEANINGS[node.operation](node, values)
    if node.floating:
        # An argument at the limit stands for "undefined", and a guard elsewhere discards this.
        if abs(value) >= FLOAT_LIMIT and not _has_limit(values):
            raise FloatOverflow
        return min(max(value, node.lower), node.upper)
    return value


def _has_limit(values: Sequence[Number]) -> bool:
    return any(type(value) is float and abs(value) >= FLOAT_LIMIT for value in values)


def compute_all(nodes: Iterable[Node], values: dict[Node, Number]) -> dict[Node, Number]:
    """Extend `values` to nodes that are listed arguments first."""
    for node in nodes:
        if node not in values:
            values[node] = compute(node, [values[argument] for argument in node.arguments])
    return values
