"""Recognises an objective that counts clues, which a search for cores can bound."""

from __future__ import annotations

from typing import NamedTuple

from ncp_fzn.aggregators.quantifier import Quantifier
from ncp_fzn.aggregators.sum import Count
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.nodes import RESTRICT, Node, Restriction, Sum, Variable, calls_in, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.tuning import MOST_CLUES

# The search for cores copies the root into a level.
_COPYABLE = Fragment(*COMPUTABLE, RESTRICT, Trait.FLOATS, Trait.WIDE)


class Clues(NamedTuple):
    """The objective is better by each cost whose literal is false."""

    literals: list[Node]
    costs: list[int]
    best: int  # the objective if all are false


def find_clues(program: Program) -> Clues | None:
    """None unless the objective adds up the variables, and a count or quantifier restricts them."""
    objective = program.objective
    while isinstance(objective, Restriction):
        objective = objective.arguments[0]
    if not isinstance(objective, Sum) or objective.floating or objective.wide:
        return None
    read = {node for node in reachable([objective]) if isinstance(node, Variable)}
    if len(read) < len(program.variables) or len(objective.arguments) > MOST_CLUES:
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
    return Clues(literals, costs, best) if sum(costs) < ENGINE_LIMIT // 4 else None
