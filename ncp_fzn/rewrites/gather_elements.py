"""Turns a sum of `c[j] * (x = j)` into the element `c[x]`.

The bounds of the sum allow that no indicator holds, or all. Those of the element are the least and
the greatest `c[j]` that is still possible.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Mapping
from ncp_fzn.ir.fragments import Trait
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Comparison, Node, Ratio, Select, Sum, Variable
from ncp_fzn.rewrites.addends import Addend, addends_of, sum_of
from ncp_fzn.rewrites.level_pass import PLAIN_OPTIMISERS, LevelDraft, LevelPass
from ncp_fzn.rewrites.problem import Problem, Treatment

_TREATMENT = Treatment("given elements", "a sum weighs each value of a local by an indicator")


class GatherElements(LevelPass):
    """Finds the sums that pick one of several values."""

    understood = PLAIN_OPTIMISERS.plus(Trait.SEARCH)
    needs_calls = False

    def apply(self, problem: Problem) -> Problem:
        """The problem's own sums too, as a level may be solved without being called."""
        problem = super().apply(problem)
        if self.rewriter.options.learn and (
            mapping := self._gathered(problem.nodes, problem.valued)
        ):
            return problem.mapped(mapping)
        return problem

    def rewrite(self, level: Level) -> LevelDraft | None:
        draft = LevelDraft.of(level)
        if not (mapping := self._gathered(lambda: level.nodes, draft.terms)):
            return None
        self.record(level, _TREATMENT)
        return draft.mapped(mapping)

    def _gathered(self, all_nodes: Callable[[], list[Node]], terms: Sequence[Node]) -> Mapping:
        """Only sums that the terms read: in a constraint the indicators propagate as well."""
        sums = {
            node
            for node in op.reachable(terms)
            if isinstance(node, Sum) or _indicator(node) is not None
        }
        if all(isinstance(node, Sum) for node in sums):
            return {}
        nodes = all_nodes()
        outermost = {a for node in nodes if not isinstance(node, Sum) for a in node.arguments}
        outermost.update(terms)
        mapping: Mapping = {}
        changed = False
        for node in nodes:
            new = self.builder.substitute([node], mapping)[node]
            if node in sums and node in outermost and isinstance(new, Sum) and _is_plain(new):
                mapping[node] = self._with_elements(new)
                changed |= mapping[node] is not new
        return mapping if changed else {}

    def _with_elements(self, total: Sum) -> Node:
        builder, floating = self.builder, total.floating
        addends = addends_of(builder, total)
        tables: dict[Variable, dict[int, list[Addend]]] = {}
        for coefficient, node in addends:
            if found := _indicator(node):
                variable, value, factor = found
                factor = factor or builder.true
                addend = coefficient, builder.to_float(factor) if floating else factor
                tables.setdefault(variable, {}).setdefault(value, []).append(addend)
        tables = {
            variable: table
            for variable, table in tables.items()
            if len(table) > 1 and 2 * len(table) > variable.upper - variable.lower
        }
        if not tables:
            return total
        addends = [a for a in addends if not (found := _indicator(a[1])) or found[0] not in tables]
        for variable, table in tables.items():
            options = {v: sum_of(builder, table.get(v, ()), floating) for v in variable.values()}
            # A hole repeats another option, so that it does not widen the bounds.
            first = options[variable.lower]
            row = [options.get(v, first) for v in range(variable.lower, variable.upper + 1)]
            addends.append((1.0 if floating else 1, builder.select(variable, row, variable.lower)))
        return sum_of(builder, addends, floating)


def _is_plain(total: Sum) -> bool:
    return not (total.wide or total.continuous)


def _indicator(node: Node) -> tuple[Variable, int, Node | None] | None:
    """For `x = value`, or that times a factor: the three of them."""
    factor = None
    if isinstance(node, Ratio) and node.divisor == 1:
        node = node.numerator
    if isinstance(node, Select) and node.index.boolean:
        otherwise = node.arguments[1]
        if otherwise.lower == otherwise.upper == 0:
            node, factor = node.index, node.arguments[2]
    if isinstance(node, Comparison) and node.operation == op.EQUALS:
        variable = node.operand
        if isinstance(variable, Variable) and not variable.floating:
            return variable, node.bound, factor
    return None
