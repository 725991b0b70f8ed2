"""Values as compiled code holds them: every int and float has a 64-bit *key* in the same order."""

from __future__ import annotations

import math

from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.limits import ENGINE_LIMIT, INFINITY, NO_BOUND, SATURATED
from ncp_fzn.native.exact_sum import tolerant_ceiling
from ncp_fzn.native.primitives import float_key, key_float


def encode(value: Number) -> int:
    """An int beyond the engine's range becomes the *cap* on its side: one past that range."""
    if type(value) is float:
        return float_key(value)
    if value > ENGINE_LIMIT:
        return ENGINE_LIMIT + 1
    if value < -ENGINE_LIMIT:
        return -ENGINE_LIMIT - 1
    key: int = value
    return key


def decode(node: Node, key: int) -> Number:
    if node.floating:
        return key_float(key)
    return key


def decode_bounds(floating: bool, low: int, high: int) -> tuple[Number, Number]:
    """A missing bound, or an int bound at a cap that it may pass, becomes infinite."""
    if floating:
        least: Number = key_float(low) if low > NO_BOUND + 1 else -math.inf
        return least, key_float(high) if high < -NO_BOUND - 1 else math.inf
    least = min(low, ENGINE_LIMIT)
    most: Number = max(high, -ENGINE_LIMIT)
    return least if low >= -ENGINE_LIMIT else -math.inf, most if high <= ENGINE_LIMIT else math.inf


def greatest_tie(key: int) -> int:
    """For the key of a float: that of the greatest float which counts as equal to it."""
    return float_key(tolerant_ceiling(key_float(key)))


def least_tie(key: int) -> int:
    return -greatest_tie(-key)


def as_bound(value: Number) -> float:
    """A node's bound for a linear program. One that the node only has by saturating is infinite.

    One that is just beside 0, for "undefined" or for an underflow, is 0.
    """
    if abs(value) < 1 / SATURATED:
        return 0.0
    return float(value) if abs(value) < SATURATED else math.copysign(INFINITY, value)
