"""The weighted mean."""

from __future__ import annotations

from typing import Any, Final, final

from ncp_fzn.aggregators.sum import present_weights
from ncp_fzn.errors import FloatOverflow
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.builder import Aggregator, Builder
from ncp_fzn.ir.level import Entry, Level, TermRule, WeightedCount
from ncp_fzn.ir.nodes import Constant, Node, Range
from ncp_fzn.limits import CANCELLATION, FLOAT_LIMIT, NO_BOUND
from ncp_fzn.native.exact_sum import ExactSum, from_ratio, is_moderate, over, times
from ncp_fzn.native.primitives import float_key, key_float
from ncp_fzn.native.vector import IntVector

_MARGIN: Final = 10 * CANCELLATION  # covers rounding, and a result that cancels to 0


class Average(Aggregator):
    """The sum of weight times term, over the sum of the weights."""

    name = "average"
    ignores_repeats = True
    term_rule = TermRule(weighted=True, floating=True)

    def when_empty(self) -> None:
        return None

    def ranges(self, level: Level) -> list[Range]:
        return [(level.body.terms[0].lower, level.body.terms[0].upper)]

    def accumulator(self, level: Level) -> Accumulator:
        term = level.body.terms[0]
        top, bottom = level.total_weight or (0, 1)
        weight = from_ratio(top, bottom)
        # The margins of its bounds suit plain arithmetic only.
        bounded = is_moderate(weight) and is_moderate(max(-term.lower, term.upper))
        return Mean(term.lower, term.upper, weight if bounded else 0.0)

    def is_additive(self) -> bool:
        return True

    def can_unroll(self, level: Level) -> bool:
        return not level.may_have_negative_weight()

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        weights = present_weights(builder, entries)
        moments = [
            (weight.lower, entry.terms[0])
            if isinstance(weight, Constant)
            else (1.0, builder.float_times(weight, entry.terms[0]))
            for weight, entry in zip(weights, entries, strict=True)
        ]
        moment = builder.float_sum(moments)
        total = builder.float_sum([(1.0, weight) for weight in weights])
        return [weighted_mean(builder, level, moment, total)]

    def weighted_count(self, level: Level) -> WeightedCount | None:
        top, bottom = level.total_weight or (0, 1)
        if top == 0 or level.may_have_negative_weight():
            return None
        return WeightedCount(level.body.valued(), (bottom, top))


def weighted_mean(builder: Builder, level: Level, moment: Node, total: Node) -> Node:
    """An average's output, from its weighted sum and its total weight."""
    if isinstance(total, Constant) and total.value > 0:
        return builder.divided(moment, total.value)
    term = level.body.terms[0]
    mean = builder.clamp(builder.function("div", [moment, total]), term.lower, term.upper)
    if level.undefined is None:
        return mean
    return builder.choose(
        builder.float_at_most(total, 0.0), builder.constant(level.undefined), mean
    )


@final
class Mean(Accumulator):
    """The exact sums of the weights and of the weighted terms so far."""

    _least: float  # the bounds of a term
    _most: float
    _full_weight: float  # the weight of all entries if that is known beforehand, else 0
    _moment: ExactSum
    _weight: ExactSum
    _smallest: int  # of the terms so far: the average stays between them
    _largest: int

    def __init__(self, least: float, most: float, full_weight: float) -> None:
        Accumulator.__init__(self, False, True)
        self._least = least
        self._most = most
        self._full_weight = full_weight
        self._moment = ExactSum()
        self._weight = ExactSum()
        self.clear()

    def clear(self) -> None:
        self._moment.clear()
        self._weight.clear()
        self._smallest = -NO_BOUND
        self._largest = NO_BOUND

    def add(self, terms: IntVector, weight: float) -> None:
        key = terms.data[0]
        self._moment.add(times(weight, key_float(key)))
        self._weight.add(weight)
        self._smallest = min(self._smallest, key)
        self._largest = max(self._largest, key)

    def update_bounds(self) -> None:
        if self._full_weight > 0:
            known = self._moment.nearest() / self._full_weight
            left = max(1.0 - self._weight.nearest() / self._full_weight, 0.0)
            margin = _MARGIN * max(-self._least, self._most)
            self.low = float_key(known + left * self._least - margin)
            self.high = float_key(known + left * self._most + margin)

    def result(self) -> list[int]:
        if self._largest == NO_BOUND:
            return []
        moment, weight = self._moment.value(), self._weight.nearest()
        if max(abs(moment), weight) >= FLOAT_LIMIT:
            raise FloatOverflow
        key = float_key(over(moment, weight))
        return [min(max(key, self._smallest), self._largest)]

    def state(self) -> Any:
        return self._moment.state(), self._weight.state(), self._smallest, self._largest

    def merge(self, state: Any) -> None:
        self._moment.merge(state[0])
        self._weight.merge(state[1])
        self._smallest = min(self._smallest, state[2])
        self._largest = max(self._largest, state[3])
