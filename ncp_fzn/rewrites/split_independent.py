"""Splits a min or max whose locals fall into independent groups into a sum of small ones.

An exists becomes a conjunction in the same way. One search would try combinations of the groups,
and each part also has fewer inputs, so its memo answers more often.
"""

from __future__ import annotations

from typing import NamedTuple

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.components import groups_by_variables
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node, conjuncts, dependents
from ncp_fzn.rewrites.addends import Addend, addends_of, sum_of
from ncp_fzn.rewrites.level_pass import (
    PLAIN,
    SCALAR_OPTIMISERS,
    Derived,
    LevelDraft,
    LevelPass,
    Replacement,
)
from ncp_fzn.rewrites.problem import Rewriter, Treatment
from ncp_fzn.rewrites.unroll import can_unroll, unrolled
from ncp_fzn.tuning import LARGEST_SPLIT_QUANTIFIER, UNROLLED_GROWTH

_TREATMENT = Treatment("split", "its locals fall into independent groups")


class _Part(NamedTuple):
    """One independent group of a level's locals."""

    derived: Derived
    has_term: bool


class SplitIndependent(LevelPass):
    """Splits a level into its connected components."""

    understood = PLAIN.plus(*SCALAR_OPTIMISERS)

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self._parts: dict[Level, list[_Part]] = {}

    def suits(self, call: Call) -> bool:
        level = call.level
        if level not in self._parts:
            self._parts[level] = self._split(level) if self._may_split(level) else []
        return bool(self._parts[level])

    def _may_split(self, level: Level) -> bool:
        if level.aggregator.is_quantifier and len(level.nodes) > LARGEST_SPLIT_QUANTIFIER:
            return False
        return len(level.body.locals) > 1 and self.is_large(level)

    def _split(self, level: Level) -> list[_Part]:
        builder, draft = self.builder, LevelDraft.of(level)
        conditions = set(conjuncts(level.goal))
        addends = {node: c for term in draft.terms for c, node in self._operands(term)}
        searched = dependents(level.nodes, op.VARIABLE)
        pieces = list(dict.fromkeys([*conjuncts(level.goal), *addends]))
        groups, outside = [], []
        for group in groups_by_variables(pieces, set(draft.locals)):
            node = group[0]
            if (node.arguments[0] if node.operation == op.RATIO else node) in searched:
                groups.append(group)
            else:
                outside += group
        if len(groups) < 2:
            return []
        self.record(level, _TREATMENT)
        parts = []
        for group in [*groups, outside]:
            goal = builder.conjunction([node for node in group if node in conditions])
            own = [(addends[node], node) for node in group if node in addends]
            terms = [self._joined(term, own) for term in draft.terms]
            parts.append(
                _Part(self.derive(level, LevelDraft(draft.locals, goal, terms)), bool(own))
            )
        return parts

    def _operands(self, term: Node) -> list[Addend]:
        """A maximum or minimum grows with each operand, as a sum does, so it splits too."""
        if term.operation in (op.MAXIMUM, op.MINIMUM):
            return [(1, node) for node in term.arguments]
        return addends_of(self.builder, term)

    def _joined(self, term: Node, operands: list[Addend]) -> Node:
        if operands and term.operation in (op.MAXIMUM, op.MINIMUM):
            best = self.builder.maximum if term.operation == op.MAXIMUM else self.builder.minimum
            return best([node for _, node in operands])
        return sum_of(self.builder, operands, term.floating)

    def replace(self, call: Call, arguments: list[Node]) -> Replacement:
        builder, level = self.builder, call.level
        parts = self._parts[level]
        results = [self._result(part.derived, arguments) for part in parts]
        if level.aggregator.is_quantifier:
            return Replacement(builder.true, [builder.conjunction(r.outputs[0] for r in results)])
        one = 1.0 if level.floating else 1
        values = [
            (one, r.outputs[0]) for r, part in zip(results, parts, strict=True) if part.has_term
        ]
        defined = builder.conjunction(result.defined for result in results)
        return Replacement(defined, [self._joined(level.body.terms[0], values)])

    def _result(self, derived: Derived, arguments: list[Node]) -> Replacement:
        """A part is unrolled, beyond the usual budget, if that makes it hardly larger."""
        builder, level = self.builder, derived.level
        operations = sum(bool(node.arguments) for node in level.nodes)
        edges = sum(len(node.arguments) for node in level.nodes)
        small = level.space * operations <= UNROLLED_GROWTH * edges and not level.calls
        if not (
            small and level.body.locals and self.rewriter.options.unroll_limit and can_unroll(level)
        ):
            return self.call(derived, arguments)
        outputs, entries = unrolled(builder, level, derived.arguments(arguments))
        if level.aggregator.is_quantifier:
            return Replacement(builder.true, outputs)
        return Replacement(builder.disjunction(entry.present for entry in entries), outputs)
