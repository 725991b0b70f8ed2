"""The arithmetic of weighted counting: floats scaled to exact ints."""

from __future__ import annotations

from typing import Any

from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Constant, Node, Number, Select, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.ir.rationals import exactly
from ncp_fzn.limits import CANCELLATION, ENGINE_LIMIT, FLOAT_LIMIT, LEAST_PLAIN
from ncp_fzn.native.exact_sum import exponent_of, from_ratio
from ncp_fzn.rewrites.weighted_count import Counting

_FINEST = 1 << 1074  # every plain float is a multiple of the inverse of this
_DIGITS = 52  # binary ones, after a float's first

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
    """A scaled sum, with the magnitude of its terms that may have been rounded; as in ExactSum.

    Both are divided by 2 to the power `shift`, which is 0 unless a far float was too fine to scale.
    """

    __slots__ = ("rounded", "shift", "value")

    def __init__(self, value: int, rounded: int, shift: int = 0) -> None:
        self.value = value
        self.rounded = rounded
        self.shift = shift

    def __int__(self) -> int:
        return self.value >> self.shift

    def __bool__(self) -> bool:
        return bool(self.value or self.rounded)

    def __add__(self, other: _Rounded | int) -> _Rounded:
        fine, coarse = self, _as_rounded(other)
        if fine.shift < coarse.shift:
            fine, coarse = coarse, fine
        gap = fine.shift - coarse.shift
        value, rounded = coarse.value << gap, coarse.rounded << gap
        return _Rounded(fine.value + value, fine.rounded + rounded, fine.shift)

    def __mul__(self, other: _Rounded | int) -> _Rounded:
        other = _as_rounded(other)
        rounded = max(self.rounded * abs(other.value), other.rounded * abs(self.value))
        return _Rounded(self.value * other.value, rounded, self.shift + other.shift)

    __radd__ = __add__
    __rmul__ = __mul__


def _as_rounded(number: _Rounded | int) -> _Rounded:
    return number if isinstance(number, _Rounded) else _Rounded(number, 0)


def _denominator(node: Node) -> int:
    """A power of two that makes each of the node's values an int, but perhaps for far ones."""
    found, seen, pending = 1, {node}, [node] if node.floating else []
    while pending:
        node = pending.pop()
        if isinstance(node, Select):
            pending += set(node.options()) - seen
            seen.update(node.options())
        elif isinstance(node, Constant):
            found = max(found, exactly(node.value)[1])
        elif (least := max(node.lower, -node.upper)) >= LEAST_PLAIN:
            found = max(found, 1 << max(_DIGITS - exponent_of(least), 0))
        else:
            found = max(found, _FINEST)
    return found


class Scale:
    """The units in which a level's weights and moments are whole numbers."""

    def __init__(self, level: Level, counting: Counting) -> None:
        self.floating = level.floating
        self.growing = _is_growing(counting)
        self.is_complement = counting.whole is not None
        self.additive = bool(counting.addends)
        self.numerator, self.denominator = counting.numerator, counting.denominator
        self.is_whole = True  # no value so far was too fine for its node's denominator
        valued = [*counting.factors, *(node for _, node in counting.addends)]
        self._denominators = {node: _denominator(node) for node in valued}
        self.powers: dict[Node, int] = {}
        for node in counting.factors:
            self.powers[node] = self.powers.get(node, 0) + 1
            self.denominator <<= self._denominators[node].bit_length() - 1
        self._whole = None
        if counting.whole is not None:
            top, bottom = counting.whole
            self._whole = top * (self.denominator // counting.denominator), bottom
        common = max(
            [exactly(c)[1] * self._denominators[n] for c, n in counting.addends], default=1
        )
        self.denominator *= common
        self.coefficients = {
            node: self._scaled(c, common // self._denominators[node])
            for c, node in counting.addends
        }

    def _scaled(self, value: Number, denominator: int) -> Scaled:
        top, bottom = exactly(value)
        if bottom > denominator:
            self.is_whole = False
            return _Rounded(top, 0, bottom.bit_length() - denominator.bit_length())
        scaled = top << (denominator.bit_length() - bottom.bit_length())
        # Only terms of both signs can cancel, so others are spared the slower arithmetic.
        return scaled if bottom == 1 or self.growing else _Rounded(scaled, abs(scaled))

    def scaled(self, node: Node, value: Number) -> Scaled:
        return self._scaled(value, self._denominators[node])

    def scaled_range(self, node: Node) -> tuple[int, int]:
        """The node's bounds, rounded outwards."""
        (low, below), (high, above) = exactly(node.lower), exactly(node.upper)
        denominator = self._denominators[node]
        return low * denominator // below, -(-high * denominator // above)

    def unscaled(self, total: int, shift: int = 0) -> Number:
        """The level's result for a sum of `total` over 2 to the power `shift`."""
        denominator = self.denominator << shift
        if self._whole is not None:
            whole, divisor = self._whole
            total, denominator = (whole << shift) - total * divisor, denominator * divisor
        if self.floating:
            return from_ratio(total * self.numerator, denominator)
        return total * self.numerator // denominator

    def worth(self, node: Node, value: Number) -> tuple[Scaled, Scaled]:
        """What a factor or an addend brings to a weight and to a moment."""
        value = self.scaled(node, value)
        weight = 1
        for _ in range(self.powers.get(node, 0)):
            weight *= value
        return weight, weight * value * self.coefficients.get(node, 0)


class ScaledTotal(Accumulator):
    """It takes no single entries: only the totals of whole cubes."""

    def __init__(self, scale: Scale) -> None:
        super().__init__(scale.growing and not scale.is_complement, True)
        self._scale = scale
        self._total = _Rounded(0, 0)

    def merge(self, state: tuple[Scaled, Scaled]) -> None:
        weight, moment = state
        self._total += moment if self._scale.additive else weight

    def update_bounds(self) -> None:
        if self.growing:
            self.low = min(encode(self._value()), encode(self._limit()) - 1)

    def _value(self) -> Number:
        return self._scale.unscaled(self._total.value, self._total.shift)

    def _limit(self) -> Number:
        return FLOAT_LIMIT if self._scale.floating else ENGINE_LIMIT + 1

    def result(self) -> list[int]:
        scale, total, value = self._scale, self._total, self._value()
        if abs(value) >= self._limit():
            raise FloatOverflow if scale.floating else IntegerOverflow("a sum or count")
        cancels = abs(total.value) * round(1 / CANCELLATION) <= total.rounded
        return [0 if scale.floating and cancels and not scale.is_complement else encode(value)]
