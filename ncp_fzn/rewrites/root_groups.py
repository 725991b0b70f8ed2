"""Optimises each small independent group of the root's variables by itself.

The group becomes a level without inputs, and the root must give the group's part of the objective
that level's value. Otherwise the proof would go through combinations of the groups.
"""

from __future__ import annotations

from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.components import groups_by_variables, variables_under
from ncp_fzn.ir.level import Body, space_of
from ncp_fzn.ir.nodes import Node, Ratio, conjuncts, reachable
from ncp_fzn.rewrites.addends import addends_of
from ncp_fzn.rewrites.level_pass import PLAIN
from ncp_fzn.rewrites.problem import Pass, Problem, Treatment
from ncp_fzn.tuning import TINY_SPACE

_TREATMENT = Treatment("split", "its variables fall into independent groups")


class SplitRoot(Pass):
    """Splits the root into independent groups."""

    needs_calls = False

    def apply(self, problem: Problem) -> Problem:
        builder, options = self.builder, self.rewriter.options
        few = space_of(problem.variables) <= min(TINY_SPACE, options.unroll_limit)
        if problem.aim is None or few or not options.learn:
            return problem
        objective = problem.valued[problem.aim.position]
        total = objective.numerator if isinstance(objective, Ratio) else objective
        if total.operation != op.LINEAR or total.wide:
            return problem
        addends = {node: c for c, node in addends_of(builder, total)}
        conditions = dict.fromkeys(part for node in problem.conditions for part in conjuncts(node))
        parts = [*(conditions | addends), *problem.valued[: problem.aim.position]]
        groups = groups_by_variables(parts, set(problem.variables))
        weighed = [g for g in groups if any(node in addends and node.arguments for node in g)]
        optima, ties = [], []
        for group in weighed if len(weighed) > 1 else ():
            if _is_small(group):
                goal = builder.conjunction(node for node in group if node in conditions)
                term = builder.linear((addends.pop(n), n) for n in group if n in addends)
                optima.append((1, self._optimum(goal, term, problem.aim.direction)))
                ties.append(builder.same(term, optima[-1][1]))
        if not optima:
            return problem
        self.rewriter.record_root(_TREATMENT)
        mapping = {total: builder.linear([*optima, *((c, node) for node, c in addends.items())])}
        builder.substitute(reachable([objective]), mapping)
        # Only the objective changes, and a Restriction of it would have tied all groups together.
        valued = [mapping[objective] if node is objective else node for node in problem.valued]
        return problem._replace(conditions=[*problem.conditions, *ties], valued=valued).with_calls()

    def _optimum(self, goal: Node, term: Node, direction: int) -> Node:
        builder, nodes = self.builder, reachable([goal, term])
        variables = sorted(variables_under(nodes), key=op.by_number)
        locals_ = tuple(builder.local(at, node.domain) for at, node in enumerate(variables))
        copy = builder.substitute(nodes, dict(zip(variables, locals_, strict=True)))
        body = Body((), locals_, (), copy[goal], (copy[term],), None, ())
        return builder.call(builder.level(Max() if direction > 0 else Min(), body), ())


def _is_small(group: list[Node]) -> bool:
    """A large group could keep the root from its first solution for long."""
    nodes = reachable(group)
    return 1 < space_of(list(variables_under(nodes))) <= TINY_SPACE and PLAIN.has_nodes(nodes)
