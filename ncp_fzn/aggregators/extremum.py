"""min, max, lex_min and lex_max."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.aggregators.quantifier import Exists
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.builder import Aggregator, Builder
from ncp_fzn.ir.keys import least_tie
from ncp_fzn.ir.level import Entry, Level, TermRule
from ncp_fzn.ir.nodes import Node, Range
from ncp_fzn.native.vector import IntVector


class Extremum(Aggregator):
    """The best first term; of the entries that tie with it, the best second term; and so on.

    Floats tie within the tolerance of all comparisons.
    """

    term_rule = TermRule()
    is_extremum = True

    def when_empty(self) -> None:
        return None

    def ranges(self, level: Level) -> list[Range]:
        return [(term.lower, term.upper) for term in level.body.terms]

    def accumulator(self, level: Level) -> Accumulator:
        return _Best(self.direction, level.floating)

    def defined(self, builder: Builder, level: Level, arguments: Sequence[Node]) -> Node:
        if builder.call(level, arguments).wide:  # the engine cannot hold "undefined"
            return builder.call(nonempty(builder, level), arguments)
        return super().defined(builder, level, arguments)

    def can_unroll(self, level: Level) -> bool:
        return True

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        minimum = self.direction < 0
        at_most = builder.tolerant_at_most if level.floating else builder.less_or_equal
        outputs: list[Node] = []
        alive = [entry.present for entry in entries]
        anything = builder.disjunction(alive)
        for position, (lower, upper) in enumerate(level.ranges):
            absent = builder.constant(upper if minimum else lower)
            terms = [builder.clamp(entry.terms[position], lower, upper) for entry in entries]
            options = [
                builder.choose(a, term, absent) for a, term in zip(alive, terms, strict=True)
            ]
            best = (builder.minimum if minimum else builder.maximum)([absent, *options])
            if position + 1 < len(level.ranges):
                bar = builder.safe_to_compute_with(best, anything)
                ties = [at_most(term, bar) if minimum else at_most(bar, term) for term in terms]
                alive = list(map(builder.conjunction, zip(alive, ties, strict=True)))
            if position and minimum:
                best = builder.choose(anything, best, builder.constant(lower))
            outputs.append(best)
        return outputs


def nonempty(builder: Builder, level: Level) -> Level:
    """The level that tells whether this one has an entry. Policies do not show it."""
    names = tuple(name._replace(helper=True) for name in level.body.names)
    return builder.level(Exists(), level.body._replace(names=names, terms=()))


class Min(Extremum):
    """The least term."""

    name = "min"
    direction = -1
    is_best_term = True


class Max(Extremum):
    """The greatest term."""

    name = "max"
    direction = 1
    is_best_term = True


class LexMin(Extremum):
    """The lexicographically least tuple of terms."""

    name = "lex_min"
    term_rule = TermRule(several=True)
    direction = -1


class LexMax(Extremum):
    """The lexicographically greatest tuple of terms."""

    name = "lex_max"
    term_rule = TermRule(several=True)
    direction = 1


class _Best(Accumulator):
    """The best entry so far."""

    def __init__(self, direction: int, floating: bool) -> None:
        super().__init__(direction > 0, True)
        self._direction = direction
        self._floating = floating
        self._ties: set[tuple[int, ...]] = set()  # in the first term; turned so that more is better

    def clear(self) -> None:
        self._ties = set()

    def add(self, terms: IntVector, weight: float) -> None:
        self.merge({tuple(self._direction * key for key in terms.to_list())})

    def _tying(self, rows: set[tuple[int, ...]], position: int) -> set[tuple[int, ...]]:
        best = max(row[position] for row in rows)
        needed = least_tie(best) if self._floating else best
        return {row for row in rows if row[position] >= needed}

    def result(self) -> list[int]:
        rows, outputs = self._ties, []
        for position in range(len(next(iter(rows), ()))):
            outputs.append(self._direction * max(row[position] for row in rows))
            rows = self._tying(rows, position)
        return outputs

    def state(self) -> set[tuple[int, ...]]:
        return self._ties

    def merge(self, state: set[tuple[int, ...]]) -> None:
        if state:
            self._ties = self._tying(self._ties | state, 0)
