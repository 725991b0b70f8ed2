"""The arithmetic of weighted counting: floats scaled to exact ints."""

from __future__ import annotations

import math
from typing import Any

from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Constant, Node, Number, Select, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.limits import CANCELLATION, ENGINE_LIMIT, FLOAT_LIMIT
from ncp_fzn.rewrites.weighted_count import Counting

_FINEST = 1 << 1074  # every double is a multiple of the inverse of this

Scaled = Any  # an int, or a _Rounded


def _is_growing(counting: Counting) -> bool:
    """Whether no entry is negative."""
    signs = [counting.numerator, *(node.lower for node in counting.factors)]
    signs += [
        value for coefficient, node in counting.addends for value in (coefficient, node.lower)
    ]
    return bool(min(signs) >= 0)


def rises_with(level: Level, counting: Counting) -> list[int]:
    """Per slot of a region: whether the sum can only grow as that view of an input does."""
    if not _is_growing(counting):
        return [0] * (2 * len(level.body.inputs))
    roots = [*counting.constraints, *counting.factors, *(node for _, node in counting.addends)]
    found = polarities(reachable(roots), dict.fromkeys(roots, UP))
    others = (DOWN, UP) if counting.whole is None else (UP, DOWN)
    return [not found.get(node, 0) & other for node in level.body.inputs for other in others]


class _Rounded:
    """A scaled sum, with the magnitude of its terms that may have been rounded; as in ExactSum."""

    __slots__ = ("rounded", "value")

    def __init__(self, value: int, rounded: int) -> None:
        self.value = value
        self.rounded = rounded

    def __int__(self) -> int:
        return self.value

    def __bool__(self) -> bool:
        return bool(self.value or self.rounded)

    def __add__(self, other: _Rounded | int) -> _Rounded:
        other = _as_rounded(other)
        return _Rounded(self.value + other.value, self.rounded + other.rounded)

    def __mul__(self, other: _Rounded | int) -> _Rounded:
        other = _as_rounded(other)
        rounded = max(self.rounded * abs(other.value), other.rounded * abs(self.value))
        return _Rounded(self.value * other.value, rounded)

    __radd__ = __add__
    __rmul__ = __mul__


def _as_rounded(number: _Rounded | int) -> _Rounded:
    return number if isinstance(number, _Rounded) else _Rounded(number, 0)


def _denominator(node: Node) -> int:
    """A power of two that makes each of the node's values an int."""
    if not node.floating:
        return 1
    options = node.options() if isinstance(node, Select) else (node,)
    if all(isinstance(option, Constant) for option in options):
        return int(max(option.lower.as_integer_ratio()[1] for option in options))
    return _FINEST


class Scale:
    def __init__(self, level: Level, counting: Counting) -> None:
        self.floating = level.floating
        self.growing = _is_growing(counting)
        self.is_complement = counting.whole is not None
        self.additive = bool(counting.addends)
        self.numerator, self.denominator = counting.numerator, counting.denominator
        self.powers: dict[Node, int] = {}
        for node in counting.factors:
            self.powers[node] = self.powers.get(node, 0) + 1
            self.denominator *= _denominator(node)
        self._whole = None
        if counting.whole is not None:
            top, bottom = counting.whole
            self._whole = top * (self.denominator // counting.denominator) // bottom
        common = max(
            [c.as_integer_ratio()[1] * _denominator(node) for c, node in counting.addends],
            default=1,
        )
        self.denominator *= common
        self.coefficients = {
            node: self._scaled(c, common // _denominator(node)) for c, node in counting.addends
        }

    def _scaled(self, value: Number, denominator: int) -> Scaled:
        top, bottom = value.as_integer_ratio()
        scaled = top * (denominator // bottom)
        # Only terms of both signs can cancel, so others are spared the slower arithmetic.
        return scaled if bottom == 1 or self.growing else _Rounded(scaled, abs(scaled))

    def scaled(self, node: Node, value: Number) -> Scaled:
        return self._scaled(value, _denominator(node))

    def numerator_of(self, total: int) -> int:
        """That of the level's result, for this sum."""
        return (total if self._whole is None else self._whole - total) * self.numerator

    def unscaled(self, total: int) -> Number:
        """The level's result for this sum, or infinity if no float is that large."""
        total = self.numerator_of(total)
        if not self.floating:
            return total // self.denominator
        if abs(total) >= int(FLOAT_LIMIT) * self.denominator:
            return math.inf if total > 0 else -math.inf
        return total / self.denominator

    def worth(self, node: Node, value: Number) -> tuple[Scaled, Scaled]:
        """What a factor or an addend brings to a weight and to a moment."""
        value = self.scaled(node, value)
        weight = 1
        for _ in range(self.powers.get(node, 0)):
            weight *= value
        return weight, weight * value * self.coefficients.get(node, 0)


class Total(Accumulator):
    """It takes no single entries: only the totals of whole cubes."""

    def __init__(self, scale: Scale) -> None:
        super().__init__(scale.growing and not scale.is_complement, True)
        self._scale = scale
        self._total = _Rounded(0, 0)

    def merge(self, state: tuple[Scaled, Scaled]) -> None:
        weight, moment = state
        self._total += moment if self._scale.additive else weight

    def update_bounds(self) -> None:
        if self.growing and not self._overflows():
            self.low = self.result()[0]
        elif self.growing and not self._scale.floating:
            self.low = ENGINE_LIMIT

    def _overflows(self) -> bool:
        scale = self._scale
        limit = int(FLOAT_LIMIT) if scale.floating else ENGINE_LIMIT + 1
        return abs(scale.numerator_of(self._total.value)) >= limit * scale.denominator

    def result(self) -> list[int]:
        scale, total = self._scale, self._total
        if self._overflows():
            raise FloatOverflow if scale.floating else IntegerOverflow("a sum or count")
        if not scale.floating:
            return [scale.unscaled(total.value)]
        if not scale.is_complement and abs(total.value) * round(1 / CANCELLATION) <= total.rounded:
            return [0]
        return [encode(scale.unscaled(total.value))]
