"""Joins a level with the levels of its own kind directly inside it.

A model that declares one variable per level then gets one search, which can propagate and learn
across all of them. An inner level with few inputs is left alone: its memo serves it better.

A min or max also takes the simplest form that its term allows: over a Boolean it is an exists, and
over a fraction it optimises the numerator, as ints can be copied and bounded exactly.
"""

from __future__ import annotations

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.level import QUANTIFIERS, Level
from ncp_fzn.ir.nodes import Node, conjuncts

MANY_INPUTS = 6
_LARGEST = 2_000_000  # nodes copied for one fused level


class Fusion:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._fused: dict[Level, Level] = {}
        self._divisors: dict[Level, int] = {}
        self._budget = 0
        self._host = 0
        self.merged: dict[int, int] = {}  # level numbers: inner to outer

    def expand(self, call: Node, arguments: list[Node]) -> list[Node] | None:
        """For Builder.substitute: the call to the fused level, if there is one."""
        level = call.data[0]
        if level not in self._fused:
            self._budget, self._host = _LARGEST, level.number
            self._fused[level] = self._fuse(level)
            self._fused[self._fused[level]] = self._fused[level]
        fused, builder = self._fused[level], self._builder
        if fused is level or call.data[1:] != level.ranges[0]:
            return None
        value = builder.call(fused, arguments)
        if fused.kind != level.kind:
            value = builder.negation(value) if level.kind == "min" else value
            return [builder.to_float(value) if level.floating else value]
        if level.floating and not fused.floating:
            value = builder.ratio(value, self._divisors[fused])
            if level.undefined is not None:
                undefined = builder.constant(level.undefined)
                value = builder.choose(builder.defined(fused, arguments), value, undefined)
        return [value]

    def _fuse(self, level: Level) -> Level:
        if level.kind in QUANTIFIERS:
            return self._fuse_quantifier(level, level.kind, level.goal, list(level.body.locals))
        if level.kind not in ("min", "max"):
            return level
        variables, term = list(level.body.locals), level.body.terms[0]
        while self._can_join(term, (level.kind,)) and term.data[0].unconstrained:
            term = self._copy(term, variables)[term.data[0].body.terms[0]]
        truth = term.arguments[0] if term.operation == op.RATIO and term.data == 1 else term
        if level.unconstrained and truth.boolean and level.ranges[0] == (0, 1):
            goal = truth if level.kind == "max" else self._builder.negation(truth)
            return self._fuse_quantifier(level, "exists", goal, variables)
        fraction = term.operation == op.RATIO and not term.arguments[0].wide
        if term is level.body.terms[0] and not fraction:
            return level
        terms = term.arguments if fraction else (term,)
        body = level.body._replace(locals=tuple(variables), terms=terms)
        fused = Level(level.number, level.kind, body, level.goal)
        if fraction:
            self._divisors[fused] = term.data
        else:  # keep the range and the "undefined" value that its callers know
            fused.ranges, fused.undefined = level.ranges, level.undefined
        return fused

    def _fuse_quantifier(self, level: Level, kind: str, goal: Node, variables: list[Node]) -> Level:
        parts, pending = [], [goal]
        while pending:
            for node in conjuncts(pending.pop()):
                if self._can_join(node, QUANTIFIERS):
                    pending.append(self._copy(node, variables)[node.data[0].goal])
                else:
                    parts.append(node)
        if kind == level.kind and len(variables) == len(level.body.locals):
            return level
        goal = self._builder.conjunction(parts)
        body = level.body._replace(locals=tuple(variables), constraint=goal, terms=())
        return Level(level.number, kind, body, goal)

    def _can_join(self, node: Node, kinds: tuple[str, ...]) -> bool:
        if node.operation != op.CALL or len(node.arguments) < MANY_INPUTS:
            return False
        inner = node.data[0]
        return inner.kind in kinds and not inner.body.search and len(inner.nodes) <= self._budget

    def _copy(self, call: Node, variables: list[Node]) -> Mapping:
        self._budget -= len(call.data[0].nodes)
        fresh, copy = self._builder.fresh_copy(call)
        variables += fresh
        self.merged[call.data[0].number] = self._host
        return copy
