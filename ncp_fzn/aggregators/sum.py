"""count, sum and sum_float."""

from __future__ import annotations

from typing import Any, Final, final

from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.builder import Aggregator, Builder
from ncp_fzn.ir.level import Entry, Level, TermRule, WeightedCount
from ncp_fzn.ir.nodes import Constant, Node, Range
from ncp_fzn.ir.tails import relative
from ncp_fzn.limits import ENGINE_LIMIT, FLOAT_LIMIT, PLAIN_LIMIT, UNBOUNDED
from ncp_fzn.native.exact_sum import ExactSum, from_ratio, times
from ncp_fzn.native.primitives import BigInt, float_key, key_float
from ncp_fzn.native.vector import IntVector

_ALL_EXACT: Final = 1 << 53  # a double holds every int up to this


class _Additive(Aggregator):
    """An aggregator that adds something up over its entries."""

    def when_empty(self) -> int:
        return 0

    def can_unroll(self, level: Level) -> bool:
        return True

    def is_additive(self) -> bool:
        return True

    def weighted_count(self, level: Level) -> WeightedCount:
        return WeightedCount(list(level.body.terms), (1, 1))

    def float_form(self, builder: Builder, level: Level) -> Level | None:
        (term,) = level.body.terms or (builder.true,)
        if term.lower < 0 < term.upper and max(-term.lower, term.upper) > _ALL_EXACT:
            return None  # rounded terms could cancel
        return builder.level(Total(), level.body._replace(terms=(builder.to_float(term),)))


class Count(_Additive):
    """The number of entries."""

    name = "count"
    term_rule = TermRule("forbidden")

    def ranges(self, level: Level) -> list[Range]:
        fewest = level.space if level.unconstrained else 0
        return [(fewest if fewest < UNBOUNDED else 1, level.space)]

    def accumulator(self, level: Level) -> Accumulator:
        return IntTotal(1, 1, level.space)

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        return [builder.linear([(1, entry.present) for entry in entries])]


class Total(_Additive):
    """The sum of the terms."""

    name = "sum"
    term_rule = TermRule()

    def ranges(self, level: Level) -> list[Range]:
        term = level.body.terms[0]
        if term.floating:
            most = from_ratio(level.assignments, 1)
            counts = most if level.unconstrained else 0.0, most
            ends = [times(bound, n) for bound in (term.lower, term.upper) for n in counts]
            # Two bounds at the limit would pass for a constant.
            return [(min(min(ends), PLAIN_LIMIT), max(max(ends), -PLAIN_LIMIT))]
        # A saturated space leaves one bound unknown, and says nothing about the other.
        fewest = level.space if level.unconstrained and level.space < UNBOUNDED else 0
        ends = [bound * n for bound in (term.lower, term.upper) for n in (fewest, level.space)]
        return [(min(ends), max(ends))]

    def accumulator(self, level: Level) -> Accumulator:
        term = level.body.terms[0]
        if term.floating:
            return FloatTotal(term.lower)
        return IntTotal(term.lower, term.upper, level.space)

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        values = [masked(builder, entry.present, entry.terms[0]) for entry in entries]
        if level.floating:
            return [builder.float_sum([(1.0, value) for value in values])]
        return [builder.linear([(1, value) for value in values])]


def present_weights(builder: Builder, entries: list[Entry]) -> list[Node]:
    """Each entry's weight, or 0 where it is absent. Constant ones are made `relative`."""
    weights = [entry.weight for entry in entries]
    if all(isinstance(weight, Constant) for weight in weights):
        weights = [builder.constant(w) for w in relative([weight.lower for weight in weights])]
    return [masked(builder, entries[at].present, weights[at]) for at in range(len(entries))]


def masked(builder: Builder, present: Node, value: Node) -> Node:
    """The value if it is present, and otherwise 0."""
    if value.floating:
        return builder.float_times(builder.to_float(present), value)
    return builder.choose(present, value, builder.false)


@final
class IntTotal(Accumulator):
    """The sum of the int terms so far, at any size."""

    _least: int  # what an entry yet to come may add, counting its absence as 0
    _most: int
    _space: int  # how many entries there can be; -1 if that gives no usable bound
    _total: int
    _entries: int

    def __init__(self, least: BigInt, most: BigInt, space: BigInt) -> None:
        Accumulator.__init__(self, least >= 0, least != most)
        self._least = max(min(least, 0), -ENGINE_LIMIT)
        self._most = min(max(most, 0), ENGINE_LIMIT)
        self._space = space if space * max(-least, most, 1) <= ENGINE_LIMIT else -1
        self.clear()

    def clear(self) -> None:
        self._total = self._entries = 0

    def add(self, terms: IntVector, weight: float) -> None:
        self._add(terms.data[0] if terms.size else 1, 1)

    def _add(self, total: int, entries: int) -> None:
        self._total += total
        self._entries += entries
        if abs(self._total) > ENGINE_LIMIT:
            raise IntegerOverflow("a sum or count")

    def update_bounds(self) -> None:
        left = self._space - self._entries
        if self._space >= 0 or self._least == 0:
            self.low = self._total + left * self._least
        if self._space >= 0 or self._most == 0:
            self.high = self._total + left * self._most

    def result(self) -> list[int]:
        return [self._total]

    def state(self) -> Any:
        return self._total, self._entries

    def merge(self, state: Any) -> None:
        self._add(state[0], state[1])


@final
class FloatTotal(Accumulator):
    """The sum of the float terms so far, without rounding."""

    _total: ExactSum

    def __init__(self, least: float) -> None:
        Accumulator.__init__(self, least >= 0, True)
        self._total = ExactSum()

    def clear(self) -> None:
        self._total.clear()

    def add(self, terms: IntVector, weight: float) -> None:
        self._total.add(key_float(terms.data[0]))

    def update_bounds(self) -> None:
        if self.growing:
            self.low = float_key(self._total.nearest())

    def result(self) -> list[int]:
        total = self._total.value()
        if abs(total) >= FLOAT_LIMIT:
            raise FloatOverflow
        return [float_key(total)]

    def state(self) -> Any:
        return self._total.state()

    def merge(self, state: Any) -> None:
        self._total.merge(state)
