"""exists and forall. Both search for one entry: a witness, or a counterexample."""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.builder import Aggregator, Builder
from ncp_fzn.ir.level import Body, Entry, Level, TermRule
from ncp_fzn.ir.nodes import Node, Range
from ncp_fzn.native.vector import IntVector


class Quantifier(Aggregator):
    """An aggregator whose level tells whether it has an entry."""

    direction = 1
    is_quantifier = ignores_repeats = True

    def ranges(self, level: Level) -> list[Range]:
        return [(level.goal.lower, level.goal.upper)]

    def accumulator(self, level: Level) -> Accumulator:
        return _Presence()

    def can_unroll(self, level: Level) -> bool:
        return True

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        return [builder.disjunction([entry.present for entry in entries])]


class Exists(Quantifier):
    """Its entries are the assignments that satisfy the body."""

    name = "exists"
    term_rule = TermRule("optional", boolean=True)

    def when_empty(self) -> int:
        return 0

    def goal(self, builder: Builder, body: Body) -> Node:
        return builder.conjunction([body.constraint, *body.terms])


class Forall(Quantifier):
    """Its entries are the counterexamples, so its value is its level's negation."""

    name = "forall"
    term_rule = TermRule(boolean=True)

    def when_empty(self) -> int:
        return 1

    def goal(self, builder: Builder, body: Body) -> Node:
        return builder.conjunction([body.constraint, builder.negation(body.terms[0])])

    def value(self, builder: Builder, output: Callable[[int], Node], position: int) -> Node:
        return builder.negation(output(position))


class _Presence(Accumulator):
    """Whether an entry has been seen."""

    def __init__(self) -> None:
        super().__init__(True, False)
        self.clear()

    def clear(self) -> None:
        self.low = 0

    def add(self, terms: IntVector, weight: float) -> None:
        self.low = 1

    def result(self) -> list[int]:
        return [self.low]

    def state(self) -> int:
        return self.low

    def merge(self, state: int) -> None:
        self.low = max(self.low, state)
