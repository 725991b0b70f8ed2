"""The arithmetic of counting by components: floats scaled to exact ints."""

from __future__ import annotations

from typing import Any

from ncp_fzn.encoding.evaluated import exact_value
from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Constant, Node, Number, Select, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.limits import CANCELLATION, ENGINE_LIMIT, FLOAT_LIMIT
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.rewrites.weighted_count import Counting
from ncp_fzn.search.components import HIDDEN, REQUIRED, VALUED
from ncp_fzn.search.model_counter import CountingRules, ModelCounter

_FINEST = 1 << 1074  # every double is a multiple of the inverse of this


def make_counter(assembly: Assembly, level: Level, counting: Counting) -> ModelCounter:
    parts = assembly.parts(enumerating=True, in_order=True)
    # Without a table a local's holes are unseen, so it must be branched on until it is fixed.
    holed = [
        local
        for local, view in zip(counting.counted, assembly.locals, strict=False)
        if len(local.domain) > 1 and not parts.engine.has_table(view)
    ]
    roles = [(gate, REQUIRED) for gate in parts.goals]
    roles += [(gate, VALUED) for gate in (*parts.valued, *assembly.gates(holed))]
    roles += [(gate, HIDDEN) for gate in assembly.gates(counting.hidden)]
    scale = _Scale(level, counting, parts.circuit.offsets)
    rules = CountingRules(roles, scale.worth, lambda: _Total(scale), _rises_with(level, counting))
    return ModelCounter(parts, rules)


def _is_growing(counting: Counting) -> bool:
    """Whether no entry is negative."""
    signs = [counting.numerator, *(node.lower for node in counting.factors)]
    signs += [
        value for coefficient, node in counting.addends for value in (coefficient, node.lower)
    ]
    return bool(min(signs) >= 0)


def _rises_with(level: Level, counting: Counting) -> list[int]:
    """Per slot of a region: whether the sum can only grow as that view of an input does."""
    if not _is_growing(counting):
        return [0] * (2 * len(level.body.inputs))
    roots = [*counting.constraints, *counting.factors, *(node for _, node in counting.addends)]
    found = polarities(reachable(roots), dict.fromkeys(roots, UP))
    return [not found.get(node, 0) & other for node in level.body.inputs for other in (DOWN, UP)]


class _Rounded:
    """A scaled sum, with the magnitude of its terms that may have been rounded; as in ExactSum."""

    __slots__ = ("rounded", "value")

    def __init__(self, value: int, rounded: int) -> None:
        self.value = value
        self.rounded = rounded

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


class _Scale:
    def __init__(self, level: Level, counting: Counting, gates: dict[Node, int]) -> None:
        self.floating = level.floating
        self.growing = _is_growing(counting)
        self.additive = bool(counting.addends)
        self.numerator, self.denominator = counting.numerator, counting.denominator
        self._nodes = {gate: node for node, gate in gates.items()}
        self._powers: dict[Node, int] = {}
        for node in counting.factors:
            self._powers[node] = self._powers.get(node, 0) + 1
            self.denominator *= _denominator(node)
        common = max(
            [c.as_integer_ratio()[1] * _denominator(node) for c, node in counting.addends],
            default=1,
        )
        self.denominator *= common
        self._coefficients = {
            node: self._scaled(c, common // _denominator(node)) for c, node in counting.addends
        }

    def _scaled(self, value: Number, denominator: int) -> Any:
        top, bottom = value.as_integer_ratio()
        scaled = top * (denominator // bottom)
        # Only terms of both signs can cancel, so others are spared the slower arithmetic.
        return scaled if bottom == 1 or self.growing else _Rounded(scaled, abs(scaled))

    def worth(self, gate: int, key: int) -> tuple[Any, Any]:
        node = self._nodes[gate]
        value = self._scaled(exact_value(node, key), _denominator(node))
        weight = 1
        for _ in range(self._powers.get(node, 0)):
            weight *= value
        return weight, weight * value * self._coefficients.get(node, 0)


class _Total(Accumulator):
    """It takes no single entries: only the totals of whole cubes."""

    def __init__(self, scale: _Scale) -> None:
        super().__init__(scale.growing, True)
        self._scale = scale
        self._total = _Rounded(0, 0)

    def merge(self, state: tuple[Any, Any]) -> None:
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
        return abs(self._total.value * scale.numerator) >= limit * scale.denominator

    def result(self) -> list[int]:
        scale, total = self._scale, self._total
        if self._overflows():
            raise FloatOverflow if scale.floating else IntegerOverflow("a sum or count")
        if not scale.floating:
            return [total.value * scale.numerator // scale.denominator]
        if abs(total.value) * round(1 / CANCELLATION) <= total.rounded:
            return [0]
        return [encode(total.value * scale.numerator / scale.denominator)]
