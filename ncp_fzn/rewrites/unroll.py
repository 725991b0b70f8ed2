"""Replaces aggregators by ordinary expressions over all their entries, within a size budget."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.level import MAXIMA, MINIMA, QUANTIFIERS, Level
from ncp_fzn.ir.nodes import ENGINE_LIMIT, Node, reachable, values_of

Entry = tuple[Node, list[Node], Node]  # whether it is in the list, its terms, its weight

MAX_DEPTH = 24
# A sum or average with this few entries is worth opening even if its inner levels stay native:
# each copy then waits only for its own inputs.
FEW_ENTRIES = 64


class Unroller:
    def __init__(self, builder: Builder, limit: int) -> None:
        self._builder = builder
        self._limit = limit
        self._sizes: dict[Level, tuple[float, int]] = {}
        self.unrolled: set[Level] = set()

    def size(self, level: Level) -> float:
        """The number of nodes that unrolling it and all below it would make."""
        pending = [level]
        while pending:
            top = pending[-1]
            inner = [call.data[0] for call in top.calls] if _can_unroll(top) else []
            missing = [child for child in inner if child not in self._sizes]
            if missing and top.space <= self._limit:
                pending += missing
                continue
            pending.pop()
            if missing or not _can_unroll(top):
                self._sizes[top] = math.inf, 0
                continue
            depth = 1 + max([self._sizes[child][1] for child in inner], default=0)
            size = _shallow_size(top) + top.space * sum(self._sizes[c][0] for c in inner)
            self._sizes[top] = size if depth <= MAX_DEPTH else math.inf, depth
        return self._sizes[level][0]

    def unroll(self, roots: Sequence[Node]) -> Mapping | None:
        """What the nodes under the roots become, or None. The cheapest aggregators go first."""
        nodes = reachable(roots)
        calls = [node for node in nodes if node.operation == op.CALL and node.arguments]
        budget: float = self._limit
        whole, opened = set(), set()
        for call in sorted(calls, key=lambda node: self.size(node.data[0])):
            level = call.data[0]
            if self.size(level) <= budget:
                budget -= self.size(level)
                whole.add(call)
            elif _worth_opening(level) and _shallow_size(level) <= budget:
                budget -= _shallow_size(level)
                opened.add(call)
        if not whole and not opened:
            return None

        def expand(call: Node, arguments: list[Node]) -> list[Node] | None:
            if call in whole:
                return self._expand_all(call, arguments)
            return self._expand(call.data[0], arguments, False) if call in opened else None

        return self._builder.substitute(nodes, {}, expand)

    def _expand_all(self, call: Node, arguments: list[Node]) -> list[Node]:
        return self._expand(call.data[0], arguments, True)

    def _expand(self, level: Level, arguments: list[Node], nested: bool) -> list[Node]:
        builder, body = self._builder, level.body
        self.unrolled.add(level)
        entries: list[Entry] = []
        for values in product(*map(values_of, body.locals)):
            constants = list(map(builder.constant, values))
            copy = builder.instantiate(
                level, arguments, constants, self._expand_all if nested else None
            )
            if copy[level.goal] is not builder.false:
                weight = copy[body.weight] if body.weight else builder.constant(1.0)
                entries.append((copy[level.goal], [copy[term] for term in body.terms], weight))
        return self._combine(level, entries)

    def _combine(self, level: Level, entries: list[Entry]) -> list[Node]:
        builder, kind = self._builder, level.kind
        if kind in QUANTIFIERS:
            return [builder.disjunction(present for present, _, _ in entries)]
        if kind == "count":
            return [builder.linear((1, present) for present, _, _ in entries)]
        if kind in MAXIMA + MINIMA:
            return self._optimum(level, entries)
        if kind == "average":
            return [self._average(level, entries)]
        neutral = builder.constant(type(level.ranges[0][0])(kind == "product"))
        values = [_masked(builder, present, terms[0], neutral) for present, terms, _ in entries]
        if kind == "product":
            for value in values:
                neutral = (builder.float_times if level.floating else builder.times)(neutral, value)
            return [neutral]
        if level.floating:
            return [builder.float_sum((1.0, value) for value in values)]
        return [builder.linear((1, value) for value in values)]

    def _optimum(self, level: Level, entries: list[Entry]) -> list[Node]:
        builder = self._builder
        minimum = level.kind in MINIMA
        outputs: list[Node] = []
        alive = [present for present, _, _ in entries]
        anything = builder.disjunction(alive)
        for position, (lower, upper) in enumerate(level.ranges):
            absent = builder.constant(upper if minimum else lower)
            terms = [builder.clamp(terms[position], lower, upper) for _, terms, _ in entries]
            options = [
                builder.choose(a, term, absent) for a, term in zip(alive, terms, strict=True)
            ]
            best = (builder.minimum if minimum else builder.maximum)([absent, *options])
            if position + 1 < len(level.ranges):
                ties = [(term, best) if minimum else (best, term) for term in terms]
                alive = [
                    builder.conjunction([present, builder.less_or_equal(*tie)])
                    for present, tie in zip(alive, ties, strict=True)
                ]
            if position and minimum:
                best = builder.choose(anything, best, builder.constant(lower))
            outputs.append(best)
        return outputs

    def _average(self, level: Level, entries: list[Entry]) -> Node:
        builder = self._builder
        zero = builder.constant(0.0)
        weights = [_masked(builder, present, weight, zero) for present, _, weight in entries]
        terms = [terms[0] for _, terms, _ in entries]
        total = builder.float_sum((1.0, weight) for weight in weights)
        if level.undefined is None and total.operation == op.CONSTANT:
            shares = [
                weight.data / total.data for weight in weights if weight.lower == weight.upper
            ]
            if len(shares) == len(terms):
                return builder.float_sum(zip(shares, terms, strict=True))
        moment = builder.float_sum((1.0, node) for node in map(builder.float_times, weights, terms))
        return weighted_mean(builder, level, moment, total)


def weighted_mean(builder: Builder, level: Level, moment: Node, total: Node) -> Node:
    """An average's output, from its weighted sum and its total weight."""
    term = level.body.terms[0]
    mean = builder.clamp(builder.function("div", [moment, total]), term.lower, term.upper)
    if level.undefined is None:
        return mean
    return builder.choose(
        builder.float_at_most(total, 0.0), builder.constant(level.undefined), mean
    )


def _masked(builder: Builder, present: Node, value: Node, neutral: Node) -> Node:
    if value.floating and neutral.data == 0:  # this keeps fractions exact
        return builder.float_times(builder.to_float(present), value)
    return builder.choose(present, value, neutral)


def _shallow_size(level: Level) -> int:
    return level.space * max(len(level.nodes) - len(level.body.inputs), 1)


def _can_unroll(level: Level) -> bool:
    body = level.body
    if level.kind in ("variance", "stddev", "median") or (body.weight and body.weight.lower < 0):
        return False
    if level.floating:  # ties between floats would depend on rounding
        return len(level.ranges) == 1
    return all(max(-lower, upper) <= ENGINE_LIMIT // 4 for lower, upper in level.ranges)


def _worth_opening(level: Level) -> bool:
    additive = level.kind in ("sum", "count", "average") and _can_unroll(level)
    return additive and level.space <= FEW_ENTRIES
