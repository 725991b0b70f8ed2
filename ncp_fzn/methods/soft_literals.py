"""Recognises an objective that pays for Booleans, which a search for cores can bound."""

from __future__ import annotations

from typing import NamedTuple

from ncp_fzn.aggregators.quantifier import Quantifier
from ncp_fzn.aggregators.sum import Count
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.level import calls_in
from ncp_fzn.ir.nodes import RESTRICT, Node, Restriction, Sum, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.tuning import MOST_SOFT_LITERALS

# The search for cores copies the root into a level.
_COPYABLE = Fragment(*COMPUTABLE, RESTRICT, Trait.FLOATS, Trait.WIDE)


class SoftLiterals(NamedTuple):
    """The objective is better by each cost whose literal is false."""

    literals: list[Node]
    costs: list[int]
    best: int  # the objective if all are false


def find_soft_literals(program: Program) -> SoftLiterals | None:
    """None unless the objective adds up the constrained variables, under a count or quantifier."""
    objective = program.objective
    while isinstance(objective, Restriction):
        objective = objective.arguments[0]
    if not isinstance(objective, Sum) or objective.floating or objective.wide:
        return None
    constrained = variables_under(reachable(program.constraints))
    if (
        not constrained <= variables_under(reachable([objective]))
        or len(objective.arguments) > MOST_SOFT_LITERALS
    ):
        return None
    if calls_in(reachable([objective])) or not all(node.boolean for node in objective.arguments):
        return None
    nodes = reachable([*program.constraints, *program.restrictions, objective])
    calls = calls_in(nodes) if _COPYABLE.has_nodes(nodes) else []
    if not calls or not all(isinstance(c.level.aggregator, Quantifier | Count) for c in calls):
        return None
    builder, sign = program.builder, -1 if program.maximising else 1
    literals = [node if sign * c > 0 else builder.negation(node) for c, node in objective.terms()]
    costs = list(map(abs, objective.coefficients))
    best = objective.upper if program.maximising else objective.lower
    return SoftLiterals(literals, costs, best) if sum(costs) < ENGINE_LIMIT // 4 else None
