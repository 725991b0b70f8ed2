"""Joins a level with the levels of its own kind directly inside it, as QBF solvers merge blocks.

A model that declares one variable per level then gets one search, which can propagate and learn
across all of them. An inner level with few inputs is left alone: its memo serves it better.

A min or max also takes the simplest form that its term allows: over a Boolean it is an exists, and
over a fraction it optimises the numerator, as ints can be copied and bounded exactly.
"""

from __future__ import annotations

from ncp_fzn.aggregators.quantifier import Exists, Quantifier
from ncp_fzn.ir.builder import Mapping
from ncp_fzn.ir.fragments import Trait
from ncp_fzn.ir.level import Aggregation, Call, Level
from ncp_fzn.ir.nodes import Node, Ratio, conjuncts
from ncp_fzn.rewrites.level_pass import PLAIN, SCALAR_OPTIMISERS
from ncp_fzn.rewrites.problem import Pass, Problem, Rewriter, Treatment
from ncp_fzn.tuning import MANY_INPUTS, MERGED_NODES

_JOINABLE = PLAIN.plus(*SCALAR_OPTIMISERS, Trait.WIDE, Trait.CONTINUOUS_VALUES)
_HOSTS = _JOINABLE.plus(Trait.SEARCH)


class MergeBlocks(Pass):
    """Merges nested levels of one kind."""

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self._merged: dict[Level, tuple[Level, int]] = {}  # with the divisor taken out of its term

    def apply(self, problem: Problem) -> Problem:
        if not self.rewriter.options.learn:
            return problem
        if all(self._merge(call.level)[0] is call.level for call in problem.calls):
            return problem
        return self.rewriter.expand_calls(problem, self.expand)

    def expand(self, call: Call, arguments: list[Node]) -> list[Node] | None:
        """The call in terms of the merged level, if there is one."""
        level, builder = call.level, self.builder
        merged, divisor = self._merge(level)
        if merged is level or call.is_clamped():
            return None
        value = builder.call(merged, arguments)
        if merged.aggregator != level.aggregator:
            value = builder.negation(value) if level.aggregator.direction < 0 else value
            return [builder.to_float(value) if level.floating else value]
        if level.floating and not merged.floating:
            value = builder.ratio(value, divisor)
            if level.undefined is not None:
                undefined = builder.constant(level.undefined)
                value = builder.choose(builder.defined(merged, arguments), value, undefined)
        return [value]

    def _merge(self, level: Level) -> tuple[Level, int]:
        if level not in self._merged:
            merged, _ = self._merged[level] = _Block(self.rewriter, level).merge()
            self._merged.setdefault(merged, (merged, 1))
        return self._merged[level]


class _Block:
    """A level while the ones inside it are being merged into it."""

    def __init__(self, rewriter: Rewriter, level: Level) -> None:
        self._rewriter = rewriter
        self._level = level
        self._variables = list(level.body.locals)
        self._budget = MERGED_NODES

    def merge(self) -> tuple[Level, int]:
        level, aggregator = self._level, self._level.aggregator
        if not _HOSTS.has_level(level):
            return level, 1
        if aggregator.is_quantifier:
            return self._quantifier(aggregator, level.goal), 1
        term = level.body.terms[0]
        while (call := self._joinable(term, type(aggregator))) and call.level.unconstrained:
            term = self._copy(call)[call.level.body.terms[0]]
        truth = term.numerator if isinstance(term, Ratio) and term.divisor == 1 else term
        if level.unconstrained and truth.boolean and level.ranges[0] == (0, 1):
            goal = truth if aggregator.direction > 0 else self._rewriter.builder.negation(truth)
            return self._quantifier(Exists(), goal), 1
        body = level.body._replace(locals=tuple(self._variables), terms=(term,))
        if isinstance(term, Ratio) and not term.numerator.wide:
            body = body._replace(terms=(term.numerator,))
            return Level(level.number, aggregator, body, level.goal), term.divisor
        if term is level.body.terms[0]:
            return level, 1
        return Level(level.number, aggregator, body, level.goal, like=level), 1

    def _quantifier(self, aggregator: Aggregation, goal: Node) -> Level:
        level, parts, pending = self._level, [], [goal]
        while pending:
            for node in conjuncts(pending.pop()):
                if call := self._joinable(node, Quantifier):
                    pending.append(self._copy(call)[call.level.goal])
                else:
                    parts.append(node)
        if aggregator == level.aggregator and len(self._variables) == len(level.body.locals):
            return level
        goal = self._rewriter.builder.conjunction(parts)
        body = level.body._replace(locals=tuple(self._variables), constraint=goal, terms=())
        return Level(level.number, aggregator, body, goal)

    def _joinable(self, node: Node, kind: type[Aggregation]) -> Call | None:
        if not isinstance(node, Call) or len(node.arguments) < MANY_INPUTS:
            return None
        inner = node.level
        fits = len(inner.nodes) <= self._budget and _JOINABLE.has_call(node)
        return node if fits and isinstance(inner.aggregator, kind) else None

    def _copy(self, call: Call) -> Mapping:
        self._budget -= len(call.level.nodes)
        fresh, copy = self._rewriter.builder.fresh_copy(call)
        self._variables += fresh
        record_merge(self._rewriter, call.level, self._level)
        return copy


def record_merge(rewriter: Rewriter, inner: Level, host: Level) -> None:
    treatment = Treatment(
        f"merged into level {host.number + 1}", "one search can learn across both"
    )
    rewriter.record(inner, treatment, "mergedLevels")
