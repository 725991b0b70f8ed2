"""The elementary functions, on plain and on far floats (see native/exact_sum.py).

Outside its domain, a function raises ValueError. Past the greatest float it gives FLOAT_LIMIT.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from ncp_fzn.errors import FloatUnderflow
from ncp_fzn.ir.nodes import Number
from ncp_fzn.limits import CANCELLATION, FLOAT_LIMIT, LEAST_DIVISOR, LEAST_FLOAT
from ncp_fzn.native.exact_sum import (
    as_ratio,
    exponent_of,
    is_plain,
    mantissa_of,
    over,
    scaled,
    times,
    to_double,
)

_PLAIN_POWER = 1000  # of 2: a double holds every result up to it, with all its digits
_FARTHEST_POWER = 1e6  # past every float


def _power_of_two(exponent: float) -> float:
    exponent = max(-_FARTHEST_POWER, min(exponent, _FARTHEST_POWER))
    whole = math.floor(exponent)
    return scaled(2.0 ** (exponent - whole), whole)


def _logarithm(function: Callable[[float], float], value: float) -> float:
    if is_plain(value) or value < 0:
        return function(value)
    if value < LEAST_FLOAT:
        raise ValueError
    if value < LEAST_DIVISOR:
        raise FloatUnderflow
    return function(mantissa_of(value)) + exponent_of(value) * function(2.0)


def _exp(value: float) -> float:
    power = value / math.log(2.0)
    return scaled(math.exp(value), 0) if abs(power) < _PLAIN_POWER else _power_of_two(power)


def _pow(base: float, exponent: float) -> float:
    if abs(base) < LEAST_FLOAT:
        return math.pow(0.0, exponent)
    sign = math.pow(math.copysign(1.0, base), exponent)
    if abs(base) == LEAST_FLOAT and exponent >= 1:
        return sign * LEAST_FLOAT
    power = exponent * _logarithm(math.log2, abs(base))
    if is_plain(base) and abs(power) < _PLAIN_POWER:
        return scaled(math.pow(base, exponent), 0)
    return sign * _power_of_two(power)


def _sqrt(value: float) -> float:
    return math.sqrt(value) if is_plain(value) else _pow(value, 0.5)


def _hyperbolic(function: Callable[[float], float], value: float) -> float:
    if abs(value) < _PLAIN_POWER / 2:
        return function(value)
    return math.copysign(times(0.5, _exp(abs(value))), function(math.copysign(1.0, value)))


def _of_a_double(function: Callable[[float], float], value: float) -> float:
    """Close to 0 each of these is a constant or its own argument, so that may be a code."""
    return function(value if abs(value) < 1 else to_double(value, "a function's argument"))


def _floor(value: float) -> int:
    """A value that only rounding keeps below a whole number counts as that number."""
    if abs(value) > 1 and not is_plain(value):
        return as_ratio(max(-FLOAT_LIMIT, min(value, FLOAT_LIMIT)))[0]
    above = math.ceil(value)
    return above if above - value <= min(CANCELLATION * abs(value), 1e-3) else above - 1


FLOAT_FUNCTIONS: dict[str, Callable[..., Number]] = {
    "div": over,
    "pow": _pow,
    "sqrt": _sqrt,
    "exp": _exp,
    "floor": _floor,
    "ceil": lambda a: -_floor(-a),
    "round": lambda a: (_floor(times(2.0, abs(a))) + 1) // 2 * (1 if a >= 0 else -1),
    "ln": partial(_logarithm, math.log),
    "log2": partial(_logarithm, math.log2),
    "log10": partial(_logarithm, math.log10),
    "sinh": partial(_hyperbolic, math.sinh),
    "cosh": partial(_hyperbolic, math.cosh),
    "tanh": math.tanh,
    "atan": math.atan,
    "asin": math.asin,
    "acos": math.acos,
    "atanh": math.atanh,
    **{
        name: partial(_of_a_double, getattr(math, name))
        for name in ("sin", "cos", "tan", "asinh", "acosh")
    },
}
