"""Proves that a min or max is defined wherever it is used: "relatively complete recourse".

Otherwise its entry might drop out of the list around it, and an average whose number of entries
varies has no linear form.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import permutations

from ncp_fzn.aggregators.quantifier import Exists
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.components import groups_by_variables, variables_under
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Body, Call, Level, LocalName
from ncp_fzn.ir.nodes import Constant, Node, Number, Variable, conjuncts, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.linear.prepare.slack import without_loose_floats, without_slack

# A level's outputs for given inputs; None if they take too long to tell.
Attempt = Callable[[Level, Sequence[Number]], list[Number] | None]

_OUTER, _INNER = 1, 2  # ranks


class Prover:
    """Decides whether levels have a solution for the inputs that they may get."""

    def __init__(self, builder: Builder, attempt: Attempt, opened: Callable[[Node], Node]) -> None:
        self._opened = opened
        self._builder = builder
        self._attempt = attempt
        self._decided: dict[Level, bool | None] = {}
        self._for_all_inputs: dict[Level, bool] = {}
        self._failures: Counter[Level] = Counter()

    def is_always_defined(self, level: Level) -> bool:
        """Many scenarios share a level, so one cheap proof for all of them is worth trying."""
        if level not in self._for_all_inputs:
            inputs = [self._builder.variable(((n.lower, n.upper),)) for n in level.body.inputs]
            self._for_all_inputs[level] = self._holds(level, inputs, None)
        return self._for_all_inputs[level]

    def is_defined(self, level: Level, arguments: Sequence[Node], context: Sequence[Node]) -> bool:
        """For all values of the arguments' variables that meet the context's conditions."""
        if self._failures[level]:  # one scenario without a proof spoils the whole form anyway
            return False
        proved = self._holds(level, arguments, context)
        self._failures[level] += not proved
        return proved

    def _holds(
        self, level: Level, arguments: Sequence[Node], context: Sequence[Node] | None
    ) -> bool:
        builder = self._builder
        inner = [builder.variable(local.domain) for local in level.body.locals]
        mapping: Mapping = dict(
            zip((*level.body.inputs, *level.body.locals), (*arguments, *inner), strict=True)
        )
        goal = self._opened(builder.substitute(reachable([level.goal]), mapping)[level.goal])
        own = set(inner)
        parts = without_slack(builder, conjuncts(goal), own)
        parts = without_loose_floats(builder, parts, own)
        for group in groups_by_variables(parts, own):
            part = builder.conjunction(group)
            if self._holds_at_worst(part, own):
                continue
            if context is None:
                return False
            attempts = filter(None, [self._with_unchanged_plan(part, own), part])
            if all(self._has_counterexample(one, own, context) is not False for one in attempts):
                return False
        return True

    def _with_unchanged_plan(self, part: Node, own: set[Variable]) -> Node | None:
        """The part where each local equals the outer variable that it is paired with.

        A recourse that may revise a plan can usually leave it alone, which no search would guess.
        """
        nodes = reachable([part])
        partners: Mapping = {}
        for node in nodes:
            cores = [a.arguments[0] if a.operation == op.NOT else a for a in node.arguments]
            pair = [core for core in cores if not isinstance(core, Constant)]
            for local, outer in permutations(pair) if len(pair) == 2 else ():
                if not (isinstance(local, Variable) and isinstance(outer, Variable)):
                    continue
                alike = local.domain == outer.domain and local.floating == outer.floating
                if alike and local in own and outer not in own:
                    partners.setdefault(local, outer)
        if len(partners) < len(variables_under(nodes) & own):
            return None
        return self._builder.substitute(nodes, partners)[part]

    def _holds_at_worst(self, part: Node, own: set[Variable]) -> bool:
        """If the part is monotone in all outer variables, only one corner needs a solution."""
        builder, nodes = self._builder, reachable([part])
        polarity_of = polarities(nodes, {part: UP})
        worst: Mapping = {}
        for variable in variables_under(nodes) - own:
            if polarity_of[variable] not in (UP, DOWN):
                return False
            end = variable.lower if polarity_of[variable] == UP else variable.upper
            if math.isinf(as_bound(end)):
                return False
            worst[variable] = builder.constant(end)
        corner = builder.substitute(nodes, worst)[part]
        return self._truth(self._exists(corner, own, _OUTER, {})) is True

    def _has_counterexample(
        self, part: Node, own: set[Variable], context: Sequence[Node]
    ) -> bool | None:
        builder = self._builder
        outer = variables_under(reachable([part])) - own
        # Conditions on other variables too are left out, which can only add counterexamples.
        known = [c for c in context if variables_under(reachable([c])) <= outer]
        mapping: Mapping = {
            v: builder.variable(v.domain, _OUTER) for v in sorted(outer, key=op.by_number)
        }
        fresh = [node for node in mapping.values() if isinstance(node, Variable)]
        assumed = builder.substitute(reachable(known), dict(mapping))
        solvable = self._exists(part, own, _INNER, mapping)
        failing = builder.conjunction(
            [builder.negation(solvable), *map(assumed.__getitem__, known)]
        )
        return self._truth(self._closed(failing, fresh, _OUTER))

    def _exists(self, condition: Node, own: set[Variable], rank: int, mapping: Mapping) -> Node:
        builder, nodes = self._builder, reachable([condition])
        old = [node for node in nodes if isinstance(node, Variable) and node in own]
        new = [builder.variable(variable.domain, rank) for variable in old]
        copy = builder.substitute(nodes, mapping | dict(zip(old, new, strict=True)))
        return self._closed(copy[condition], new, rank)

    def _closed(self, condition: Node, variables: list[Variable], rank: int) -> Node:
        if condition.rank < rank:
            return condition
        names = (LocalName("", (), False, helper=True),) * len(variables)
        body = Body((), tuple(variables), names, condition, (), None, ())
        body, arguments = self._builder.close(body, rank)
        return self._builder.call(self._builder.level(Exists(), body), arguments)

    def _truth(self, node: Node) -> bool | None:
        if isinstance(node, Constant):
            return bool(node.value)
        if not isinstance(node, Call) or node.arguments:
            return None
        if node.level not in self._decided:
            outputs = self._attempt(node.level, ())
            self._decided[node.level] = None if outputs is None else bool(outputs[0])
        return self._decided[node.level]
