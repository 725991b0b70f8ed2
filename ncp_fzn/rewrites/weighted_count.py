"""A count, sum or average as one weighted counting problem, with inner levels merged into it."""

from __future__ import annotations

from ncp_fzn.aggregators.average import Average
from ncp_fzn.aggregators.quantifier import Exists, Forall
from ncp_fzn.aggregators.sum import Count, Total
from ncp_fzn.ir.builder import Builder, Expansion, Mapping
from ncp_fzn.ir.factors import split_product, total_product
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import OR, Node, Number, Sum, Variable, conjuncts
from ncp_fzn.ir.rationals import Fraction
from ncp_fzn.tuning import LONG_GATE, MANY_INPUTS, MERGED_NODES

# The levels that may be merged. Their locals join a search, which cannot try continuous ones.
_BODIES = Fragment(*COMPUTABLE, Trait.FLOATS, Trait.WIDE, Trait.CONTINUOUS_VALUES, Trait.SEARCH)
_QUANTIFIERS = _BODIES.plus(Exists, Forall)
_SUMS = _BODIES.plus(Count, Total, Average, Trait.WEIGHTS)


class Counting:
    """numerator / denominator * the sum, over the `counted` locals for which some `hidden` ones
    satisfy the constraints, of the product of the factors times the sum of the addends (if any).

    The level must have a weighted count. `expand` rewrites the calls in each copy.
    """

    def __init__(self, builder: Builder, level: Level, expand: Expansion) -> None:
        self._builder = builder
        self._expand = expand
        self._budget = MERGED_NODES
        self.counted = list(level.body.locals)
        self.hidden: list[Variable] = []
        self.constraints: list[Node] = []
        self.factors: list[Node] = []
        self.addends: list[tuple[Number, Node]] = []
        self.numerator = self.denominator = 1
        self.merged: list[Level] = []
        self._pending: list[Node] = []
        self._add_level(level, builder.substitute(level.nodes, {}, expand))
        while self._pending:
            self._add_factor(self._pending.pop())
        self._open_a_sum()
        self.whole: Fraction | None = None  # if set, the sum is taken from this
        self._count_complement()

    def _add_level(self, level: Level, copy: Mapping) -> None:
        count = level.aggregator.weighted_count(level)
        assert count is not None
        self._pending += [copy[node] for node in (level.body.constraint, *count.factors)]
        self.numerator *= count.scale[0]
        self.denominator *= count.scale[1]

    def _add_factor(self, node: Node) -> None:
        factors, (numerator, denominator) = split_product(node)
        self.numerator *= numerator
        self.denominator *= denominator
        for factor in factors:
            if isinstance(factor, Call) and self._is_mergeable(factor):
                self._add_level(factor.level, self._copy(factor, self.counted))
            elif factor.boolean:
                self._add_constraint(factor)
            else:
                self.factors.append(factor)

    def _add_constraint(self, condition: Node) -> None:
        pending = [condition]
        while pending:
            for node in conjuncts(pending.pop()):
                if (
                    isinstance(node, Call)
                    and _QUANTIFIERS.has_call(node)
                    and len(node.level.nodes) <= self._budget
                ):
                    pending.append(self._copy(node, self.hidden)[node.level.goal])
                else:
                    self.constraints.append(node)

    def _is_mergeable(self, call: Call) -> bool:
        level = call.level
        if len(level.nodes) > self._budget or len(call.arguments) < MANY_INPUTS:
            return False
        return _SUMS.has_call(call) and level.aggregator.weighted_count(level) is not None

    def _copy(self, call: Call, variables: list[Variable]) -> Mapping:
        self._budget -= len(call.level.nodes)
        fresh, copy = self._builder.fresh_copy(call, self._expand)
        variables += fresh
        self.merged.append(call.level)
        return copy

    def _count_complement(self) -> None:
        """That one of many things happens ties all locals together. That none does falls apart."""
        if len(self.constraints) != 1 or self.hidden or self.addends:
            return
        node = self.constraints[0]
        if node.operation != OR or len(node.arguments) <= LONG_GATE:
            return
        if all(factor.lower >= 0 and not factor.wide for factor in self.factors):
            self.whole = total_product(self.counted, self.factors, (1, 1))
        if self.whole is not None:
            self.constraints = list(map(self._builder.negation, node.arguments))

    def _open_a_sum(self) -> None:
        """Make the longest sum among the factors addends, which do not tie components together."""
        sums = [node for node in self.factors if isinstance(node, Sum)]
        longest = max(sums, key=lambda node: len(node.arguments), default=None)
        if longest is not None and len(longest.arguments) > 1:
            self.factors.remove(longest)
            self.addends = [*longest.terms(), (longest.constant, self._builder.true)]
