"""What each operation means, in exact Python arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from ncp_fzn.errors import FloatOverflow, IntegerOverflow, NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import Node, Number, Sum
from ncp_fzn.ir.tails import TAILS, apply_tail
from ncp_fzn.limits import CANCELLATION, FLOAT_LIMIT, MAX_POWER_BITS, TOLERANCE
from ncp_fzn.native.exact_sum import sum_of

LARGEST_EXPONENT = 256  # beyond it, even a power of 2 is past what the bounds of a node can be


def tolerant_ceiling(value: float) -> float:
    """The greatest float that counts as equal to this one."""
    return value + TOLERANCE * abs(value)


def integer_power(base: int, exponent: int) -> int:
    if abs(base) <= 1:
        return int(base ** abs(exponent))
    if exponent * abs(base).bit_length() > MAX_POWER_BITS:
        raise IntegerOverflow("a power")
    return int(base**exponent) if exponent >= 0 else 0


def _floor(value: float) -> int:
    """A value that only rounding keeps below a whole number counts as that number."""
    above = math.ceil(value)
    return above if above - value <= min(CANCELLATION * abs(value), 1e-3) else above - 1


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
    "div": lambda a, b: a / b,
    "pow": math.pow,
    "ln": math.log,
    "floor": _floor,
    "ceil": lambda a: -_floor(-a),
    "round": lambda a: (_floor(2 * abs(a)) + 1) // 2 * (1 if a >= 0 else -1),
    **{name: partial(apply_tail, name) for name in TAILS},
    **{
        name: getattr(math, name)
        for name in (
            *("sqrt", "exp", "log2", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
            *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
        )
    },
}


def apply_function(name: str, values: Sequence[Number]) -> Number:
    """Outside its domain a function is 0; a constraint elsewhere keeps that from mattering."""
    try:
        return FUNCTIONS[name](*values)
    except (ValueError, ZeroDivisionError):
        return 0.0
    except OverflowError:
        raise FloatOverflow from None


def _terms(total: Sum, values: Iterable[Number]) -> list[Number]:
    return [total.constant, *(c * v for c, v in zip(total.coefficients, values, strict=True))]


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
    op.TIMES: lambda _, values: values[0] * values[1],
    op.MAXIMUM: lambda _, values: max(values),
    op.MINIMUM: lambda _, values: min(values),
    op.SELECT: lambda node, values: values[1 + values[0] - node.first],
    op.QUOTIENT: lambda _, values: values[0] // values[1],
    op.REMAINDER: lambda _, values: values[0] % values[1],
    op.FUNCTION: lambda node, values: apply_function(node.name, values),
    op.RATIO: lambda node, values: float(values[0]) / node.divisor,
    op.RESTRICT: lambda _, values: values[0],
}


def compute(node: Node, values: Sequence[Number]) -> Number:
    """The value of any node but a variable, an input or a call, from its arguments' values."""
    value = _MEANINGS[node.operation](node, values)
    if node.floating:
        if abs(value) >= FLOAT_LIMIT:
            raise FloatOverflow
        return min(max(value, node.lower), node.upper)
    return value


def compute_all(nodes: Iterable[Node], values: dict[Node, Number]) -> dict[Node, Number]:
    """Extend `values` to nodes that are listed arguments first."""
    for node in nodes:
        if node not in values:
            values[node] = compute(node, [values[argument] for argument in node.arguments])
    return values
