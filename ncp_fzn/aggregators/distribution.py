"""For aggregators whose result needs all entries at once: a table of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.builder import Aggregator
from ncp_fzn.ir.level import Level, TermRule
from ncp_fzn.ir.nodes import Range
from ncp_fzn.ir.tails import Rows, relative
from ncp_fzn.native.exact_sum import times
from ncp_fzn.native.primitives import float_key, key_float
from ncp_fzn.native.vector import IntVector

Counts = dict[tuple[int, float], int]  # how often each term's key and weight occurred


class Tabulation(Accumulator):
    """How often each pair of a term and a weight has occurred."""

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
    """A table whose result is a statistic of its rows."""

    _summarise: Callable[[Rows], float]

    def __init__(self, summarise: Callable[[Rows], float]) -> None:
        Tabulation.__init__(self)
        self._summarise = summarise

    def result(self) -> list[int]:
        entries = sorted(self.counts)
        weights = relative([times(entry[1], self.counts[entry]) for entry in entries])
        rows = [(key_float(entries[at][0]), weights[at]) for at in range(len(entries))]
        return [float_key(self._summarise(rows))] if rows else []


class Statistic(Aggregator):
    """A float that describes the weighted distribution of the terms."""

    term_rule = TermRule(weighted=True, floating=True)
    ignores_repeats = True

    def summarise(self, rows: Rows) -> float:
        raise NotImplementedError

    def when_empty(self) -> None:
        return None

    def ranges(self, level: Level) -> list[Range]:
        return [(level.body.terms[0].lower, level.body.terms[0].upper)]

    def accumulator(self, level: Level) -> Accumulator:
        return _Summary(self.summarise)
