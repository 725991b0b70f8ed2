"""A count, sum or average as one weighted counting problem, with inner levels merged into it."""

from __future__ import annotations

import math

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.factors import split_product
from ncp_fzn.ir.level import QUANTIFIERS, Level
from ncp_fzn.ir.nodes import UNBOUNDED, Node, Number, conjuncts, size_of
from ncp_fzn.rewrites.merge_blocks import MANY_INPUTS, Fusion

_MERGED_NODES = 2_000_000


def is_countable(level: Level) -> bool:
    if level.kind == "average":
        known = level.total_weight is not None and level.total_weight[0] > 0
        return known and (level.body.weight is None or level.body.weight.lower >= 0)
    return level.kind in ("count", "sum")


class Counting:
    """numerator / denominator * the sum, over the `counted` locals for which some `hidden` ones
    satisfy the constraints, of the product of the factors times the sum of the addends (if any).
    """

    def __init__(self, builder: Builder, fusion: Fusion, level: Level) -> None:
        self._builder = builder
        self._fusion = fusion
        self._budget = _MERGED_NODES
        self.counted = list(level.body.locals)
        self.hidden: list[Node] = []
        self.constraints: list[Node] = []
        self.factors: list[Node] = []
        self.addends: list[tuple[Number, Node]] = []
        self.numerator = self.denominator = 1
        self.merged: list[int] = []  # the numbers of the inner levels
        self._pending: list[Node] = []
        self._add_level(level, builder.substitute(level.nodes, {}, fusion.expand))
        while self._pending:
            self._add_factor(self._pending.pop())
        self._open_a_sum()

    @property
    def space(self) -> int:
        return min(math.prod(map(size_of, self.counted)), UNBOUNDED)

    def _add_level(self, level: Level, copy: Mapping) -> None:
        body = level.body
        self._pending += [copy[node] for node in (body.constraint, *body.terms)]
        if body.weight is not None:
            self._pending.append(copy[body.weight])
        if level.total_weight is not None:
            self.numerator *= level.total_weight[1]
            self.denominator *= level.total_weight[0]

    def _add_factor(self, node: Node) -> None:
        factors, (numerator, denominator) = split_product(node)
        self.numerator *= numerator
        self.denominator *= denominator
        for factor in factors:
            if self._is_mergeable(factor):
                self._add_level(factor.data[0], self._copy(factor, self.counted))
            elif factor.boolean:
                self._add_constraint(factor)
            else:
                self.factors.append(factor)

    def _add_constraint(self, condition: Node) -> None:
        pending = [condition]
        while pending:
            for node in conjuncts(pending.pop()):
                if self._is_affordable(node) and node.data[0].kind in QUANTIFIERS:
                    pending.append(self._copy(node, self.hidden)[node.data[0].goal])
                else:
                    self.constraints.append(node)

    def _is_affordable(self, node: Node) -> bool:
        return node.operation == op.CALL and len(node.data[0].nodes) <= self._budget

    def _is_mergeable(self, node: Node) -> bool:
        if not self._is_affordable(node) or len(node.arguments) < MANY_INPUTS:
            return False
        return is_countable(node.data[0]) and node.data[1:] == node.data[0].ranges[0]

    def _copy(self, call: Node, variables: list[Node]) -> Mapping:
        self._budget -= len(call.data[0].nodes)
        fresh, copy = self._builder.fresh_copy(call, self._fusion.expand)
        variables += fresh
        self.merged.append(call.data[0].number)
        return copy

    def _open_a_sum(self) -> None:
        """Make the longest sum among the factors addends, which do not tie components together."""
        sums = [n for n in self.factors if n.operation in (op.LINEAR, op.FLOAT_SUM)]
        longest = max(sums, key=lambda node: len(node.arguments), default=None)
        if longest is not None and len(longest.arguments) > 1:
            self.factors.remove(longest)
            coefficients, constant = longest.data
            self.addends = [*zip(coefficients, longest.arguments, strict=True)]
            self.addends.append((constant, self._builder.true))
