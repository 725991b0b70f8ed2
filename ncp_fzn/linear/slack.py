"""Eliminates slack variables from constraints whose solvability is in question."""

from __future__ import annotations

from collections import Counter

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.nodes import Comparison, Node, Sum, Variable, reachable


def without_slack(builder: Builder, parts: list[Node], own: set[Variable]) -> list[Node]:
    """Conjuncts that have a solution in the `own` variables exactly when these do.

    A variable that stands in one equation alone, with a coefficient of 1 or -1, can take up any
    difference within its range. So `x + slack = d` becomes `d - most <= x <= d - least`.
    """
    uses = Counter(v for part in parts for v in variables_under(reachable([part])) & own)
    result = []
    for part in parts:
        if not (isinstance(part, Comparison) and part.operation == op.EQUALS):
            result.append(part)
            continue
        total = part.operand
        terms = total.terms() if isinstance(total, Sum) else []
        nested = variables_under(reachable([n for _, n in terms if not isinstance(n, Variable)]))
        slack = {
            node: c
            for c, node in terms
            if isinstance(node, Variable) and uses[node] == 1 and node not in nested
            if abs(c) == 1 and len(node.domain) == 1
        }
        if not slack or not isinstance(total, Sum):
            result.append(part)
            continue
        rest = builder.linear([term for term in terms if term[1] not in slack], total.constant)
        taken = builder.linear([(c, node) for node, c in slack.items()])
        result += [
            builder.at_most(rest, part.bound - taken.lower),
            builder.at_least(rest, part.bound - taken.upper),
        ]
    return [part for part in result if part is not builder.true]
