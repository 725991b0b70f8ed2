"""Moves the root's continuous variables to an inner level, for the engine to search the rest."""

from __future__ import annotations

import copy

from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.aggregators.quantifier import Exists
from ncp_fzn.ir.builder import Mapping
from ncp_fzn.ir.level import Body, Level, LocalName
from ncp_fzn.ir.nodes import Variable, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.rewrites.problem import ROOT


class ContinuousPart:
    """`program` has the ints alone, and calls `level`, whose locals stand for `variables`."""

    def __init__(self, whole: Program) -> None:
        builder = whole.builder
        self.variables = [variable for variable in whole.variables.values() if variable.floating]
        inner: list[Variable] = [builder.variable(v.domain, 1) for v in self.variables]
        mapping: Mapping = dict(zip(self.variables, inner, strict=True))
        builder.substitute(reachable(whole.roots()), mapping)
        conditions = [mapping[node] for node in whole.constraints]
        conditions += [
            builder.member(mapping[node.arguments[0]], ((node.lower, node.upper),))
            for node in whole.restrictions
            if mapping[node].rank
        ]
        self.program = program = copy.copy(whole)
        program.variables = {flat: v for flat, v in whole.variables.items() if not v.floating}
        program.restrictions = [node for node in whole.restrictions if not mapping[node].rank]
        program.constraints = [node for node in conditions if not node.rank]
        program.outputs, program.search, program.warm_start = [], [], []
        program.nested = True

        terms = [mapping[node] for node in filter(None, [whole.objective]) if mapping[node].rank]
        goal = builder.conjunction([node for node in conditions if node.rank])
        names = (LocalName("", (), False, helper=True),) * len(inner)
        body, self.arguments = builder.close(
            Body((), tuple(inner), names, goal, tuple(terms), None, ()), 1
        )
        aggregator = Exists() if not terms else Max() if whole.maximising else Min()
        self.level = Level(ROOT, aggregator, body, aggregator.goal(builder, body))
        call = builder.call(self.level, self.arguments)
        program.constraints.append(builder.defined(self.level, self.arguments) if terms else call)
        program.objective = call if terms else whole.objective
