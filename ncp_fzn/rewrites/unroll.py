"""Replaces aggregators by ordinary expressions over all their entries, within a size budget."""

from __future__ import annotations

import math
from itertools import product

from ncp_fzn.encoding.operands import PROPAGATION_LIMIT
from ncp_fzn.ir.builder import Builder, Expansion, aggregator_of
from ncp_fzn.ir.fragments import Trait
from ncp_fzn.ir.level import Call, Entry, Level
from ncp_fzn.ir.nodes import Node
from ncp_fzn.rewrites.level_pass import PLAIN
from ncp_fzn.rewrites.problem import Pass, Problem, Rewriter, Treatment
from ncp_fzn.tuning import FEW_ENTRIES, UNROLLED_DEPTH

_WHOLE = Treatment("unrolled", "all its entries, with their inner levels, fit --unroll-limit")
_OPENED = Treatment("unrolled", "it has few entries, and each can wait for its own inputs")
_UNROLLABLE = PLAIN.plus(
    Trait.WIDE, Trait.CONTINUOUS_VALUES, Trait.WEIGHTS, Trait.SEVERAL_OUTPUTS, Trait.SEARCH
)


class Unroll(Pass):
    """Writes small levels out entry by entry."""

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self._limit = rewriter.options.unroll_limit
        self._sizes: dict[Level, tuple[float, int]] = {}  # with the depth

    def apply(self, problem: Problem) -> Problem:
        """The cheapest aggregators go first."""
        budget: float = self._limit
        treatments: dict[Call, Treatment] = {}
        calls = [call for call in problem.calls if call.arguments and not call.is_clamped()]
        for call in sorted(calls, key=lambda call: self._size(call.level)):
            level = call.level
            if self._size(level) <= budget:
                budget -= self._size(level)
                treatments[call] = _WHOLE
            elif _worth_opening(level) and _shallow_size(level) <= budget:
                budget -= _shallow_size(level)
                treatments[call] = _OPENED

        def expand(call: Call, arguments: list[Node]) -> list[Node] | None:
            return (
                self._expand(call.level, arguments, treatments[call])
                if call in treatments
                else None
            )

        return self.rewriter.expand_calls(problem, expand) if treatments else problem

    def _size(self, level: Level) -> float:
        """The number of nodes that unrolling it and all below it would make."""
        pending = [] if level in self._sizes else [level]
        while pending:
            top = pending[-1]
            inner = [call.level for call in top.calls] if can_unroll(top) else []
            missing = [child for child in inner if child not in self._sizes]
            if missing and top.space <= self._limit:
                pending += missing
                continue
            pending.pop()
            if missing or not can_unroll(top):
                self._sizes[top] = math.inf, 0
                continue
            depth = 1 + max([self._sizes[child][1] for child in inner], default=0)
            size = _shallow_size(top) + top.space * sum(self._sizes[c][0] for c in inner)
            self._sizes[top] = size if depth <= UNROLLED_DEPTH else math.inf, depth
        return self._sizes[level][0]

    def _expand_all(self, call: Call, arguments: list[Node]) -> list[Node]:
        return self._expand(call.level, arguments, _WHOLE)

    def _expand(self, level: Level, arguments: list[Node], treatment: Treatment) -> list[Node]:
        self.rewriter.record(level, treatment, "unrolledLevels")
        inner = self._expand_all if treatment is _WHOLE else None
        return unrolled(self.builder, level, arguments, inner)[0]


def unrolled(
    builder: Builder, level: Level, arguments: list[Node], inner: Expansion | None = None
) -> tuple[list[Node], list[Entry]]:
    """The level's outputs as expressions, and the entries that they are made of."""
    body = level.body
    values = [list(map(builder.constant, local.values())) for local in body.locals]
    entries = []
    for constants in product(*values):
        copy = builder.instantiate(level, arguments, constants, inner)
        if copy[level.goal] is not builder.false:
            weight = copy[body.weight] if body.weight else builder.constant(1.0)
            entries.append(Entry(copy[level.goal], [copy[term] for term in body.terms], weight))
    return aggregator_of(level).unroll(builder, level, entries), entries


def _shallow_size(level: Level) -> int:
    return level.space * max(len(level.nodes) - len(level.body.inputs), 1)


def can_unroll(level: Level) -> bool:
    narrow = all(max(-lower, upper) <= PROPAGATION_LIMIT for lower, upper in level.ranges)
    offered = (level.floating or narrow) and level.aggregator.can_unroll(level)
    return offered and _UNROLLABLE.has_body(level)


def _worth_opening(level: Level) -> bool:
    return level.space <= FEW_ENTRIES and level.aggregator.is_monotone() and can_unroll(level)
