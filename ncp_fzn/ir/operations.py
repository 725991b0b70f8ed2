"""What each operation means, in exact Python arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ncp_fzn.errors import FloatOverflow, IntegerOverflow, NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import FLOAT_LIMIT, Node, Number

TOLERANCE = 1e-9  # relative, for every comparison of floats


def integer_power(base: int, exponent: int) -> int:
    if abs(base) <= 1:
        return int(base ** abs(exponent))
    if exponent > 256:
        raise IntegerOverflow("a power")
    return int(base**exponent) if exponent >= 0 else 0


def _insist(defined: int) -> int:
    if not defined:
        raise NcpError(
            "an aggregator is undefined where MiniZinc forgot that it could be, as in "
            "2 * ncp_min(...). Write let { var int: m = ncp_min(...) } in 2 * m instead."
        )
    return 1


FUNCTIONS: dict[str, Callable[..., Number]] = {
    "insist": _insist,
    "int_pow": integer_power,
    "div": lambda a, b: a / b,
    "pow": math.pow,
    "ln": math.log,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda a: math.floor(abs(a) + 0.5) * (1 if a >= 0 else -1),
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


def weighted_sum(data: Any, values: Iterable[Number]) -> Number:
    coefficients, total = data
    for coefficient, value in zip(coefficients, values, strict=True):
        total += coefficient * value
    return total


_MEANINGS: dict[int, Callable[[Any, Sequence[Number]], Number]] = {
    op.CONSTANT: lambda data, _: data,
    op.NOT: lambda _, values: 1 - values[0],
    op.AND: lambda _, values: min(values),
    op.OR: lambda _, values: max(values),
    op.AT_MOST: lambda data, values: int(values[0] <= data),
    op.EQUALS: lambda data, values: int(values[0] == data),
    op.GLOBAL: lambda data, values: int(data.holds(values)),
    op.LINEAR: weighted_sum,
    op.TIMES: lambda _, values: values[0] * values[1],
    op.MAXIMUM: lambda _, values: max(values),
    op.MINIMUM: lambda _, values: min(values),
    op.SELECT: lambda data, values: values[1 + values[0] - data],
    op.QUOTIENT: lambda _, values: values[0] // values[1],
    op.REMAINDER: lambda _, values: values[0] % values[1],
    op.FUNCTION: apply_function,
    op.RATIO: lambda data, values: float(values[0]) / data,
    op.FLOAT_SUM: weighted_sum,
    op.RESTRICT: lambda _, values: values[0],
}


def compute(node: Node, values: Sequence[Number]) -> Number:
    """The value of any node but a variable, an input or a call, from its arguments' values."""
    value = _MEANINGS[node.operation](node.data, values)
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
