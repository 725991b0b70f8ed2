"""For aggregators whose result needs all entries at once: a table of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any

from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.aggregator import Aggregator, Range, TermRule
from ncp_fzn.ir.level import Level
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.native.primitives import float_key, key_float
from ncp_fzn.native.vector import IntVector

Rows = list[tuple[float, float]]  # (term, weight), least term first; not empty
Counts = dict[tuple[int, float], int]  # how often each term's key and weight occurred


class Tabulation(Accumulator):
    counts: Counts

    def __init__(self) -> None:
        Accumulator.__init__(self, False, True)
        self.counts = {}

    def clear(self) -> None:
        self.counts = {}

    def add(self, terms: IntVector, weight: float) -> None:
        entry = terms.data[0], weight
        self.counts[entry] = self.counts.get(entry, 0) + 1

    def state(self) -> Any:
        return self.counts

    def merge(self, state: Any) -> None:
        for entry, count in state.items():
            self.counts[entry] = self.counts.get(entry, 0) + count


class _Summary(Tabulation):
    _summarise: Callable[[Rows], float]

    def __init__(self, summarise: Callable[[Rows], float]) -> None:
        Tabulation.__init__(self)
        self._summarise = summarise

    def result(self) -> list[int]:
        rows = [(key_float(e[0]), e[1] * self.counts[e]) for e in sorted(self.counts)]
        return [float_key(self._summarise(rows))] if rows else []


class Statistic(Aggregator):
    """A float that describes the weighted distribution of the terms."""

    term_rule = TermRule(weighted=True, floating=True)

    def summarise(self, rows: Rows) -> float:
        raise NotImplementedError

    def when_empty(self) -> None:
        return None

    def ranges(self, level: Level) -> list[Range]:
        return [(level.body.terms[0].lower, level.body.terms[0].upper)]

    def accumulator(self, level: Level) -> Accumulator:
        return _Summary(self.summarise)


def slack_of(target: float, weights: Iterable[float]) -> float:
    """By how much a sum of these weights may miss the target, and still count as reaching it."""
    # Whole weights add up exactly, and with many entries one of them is less than the tolerance.
    whole = all(weight.is_integer() for weight in weights)
    return min(TOLERANCE * target, 0.25 if whole else math.inf)


def first_to_reach(share: float, rows: Rows) -> float:
    """The term of the first row at which the weights so far make up this share of them all."""
    if share < 1:  # no entry is so light that the whole can do without it
        weights = [weight for _, weight in rows]
        target = share * math.fsum(weights)
        needed = target - slack_of(target, weights)
        for (term, _), total in zip(rows, accumulate(weights), strict=True):
            if total >= needed:
                return term
    return rows[len(rows) - 1][0]
