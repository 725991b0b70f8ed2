"""Eliminates slack variables from constraints whose solvability is in question."""

from __future__ import annotations

from collections import Counter

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import Terms, continuous_gap, direction, flattened, summed
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Comparison, Node, Sum, Variable, conjuncts, reachable
from ncp_fzn.limits import CONTINUOUS_TOLERANCE, INFINITY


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


class _Row:
    """`lower <= sum(terms) <= upper`."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.lower, self.upper = -INFINITY, INFINITY
        self.scale = 0.0  # the multiple of it that was stated, to which the tolerance applies

    def absorb(self, variable: Variable, least: float, most: float) -> None:
        """Drop the variable, which may be chosen from this range."""
        coefficient = self.terms.pop(variable)
        low, high = sorted((coefficient * least, coefficient * most))
        self.lower -= high if self.lower > -INFINITY else 0.0
        self.upper -= low if self.upper < INFINITY else 0.0

    def is_hurt_by(self, variable: Variable, sign: int) -> bool:
        """By moving it in this direction."""
        return self.upper < INFINITY if sign * self.terms[variable] > 0 else self.lower > -INFINITY


def without_loose_floats(builder: Builder, parts: list[Node], own: set[Variable]) -> list[Node]:
    """The same for continuous variables: those in one row, and those that one bound suits best."""
    rows: dict[frozenset[tuple[Node, float]], _Row] = {}
    others = [part for part in parts if continuous_gap(part) is None]
    for gap in filter(None, map(continuous_gap, parts)):
        terms, constant = flattened([(1.0, gap)])
        (key, _), scale = direction(terms, 0.0)
        row = rows.setdefault(key, _Row({node: c / scale for node, c in terms.items()}))
        row.scale = max(row.scale, abs(scale))
        if scale > 0:
            row.upper = min(row.upper, -constant / scale)
        else:
            row.lower = max(row.lower, -constant / scale)
    if any(row.lower > row.upper for row in rows.values()):
        return parts
    nested = [node for row in rows.values() for node in row.terms if node.arguments]
    loose = {v for v in own - variables_under(reachable([*others, *nested])) if v.floating}
    uses: dict[Variable, list[_Row]] = {
        variable: [] for variable in sorted(loose, key=op.by_number)
    }
    for row in rows.values():
        for node in row.terms:
            if isinstance(node, Variable) and node in uses:
                uses[node].append(row)
    while eliminated := [variable for variable, used in uses.items() if _eliminate(variable, used)]:
        for variable in eliminated:
            del uses[variable]
    for row in rows.values():
        total = summed(builder, row.terms, 0.0)
        for factor, end in ((row.scale, row.upper), (-row.scale, row.lower)):
            if abs(end) < INFINITY:
                gap = builder.float_sum([(factor, total)], -factor * end)
                others.append(builder.float_at_most(gap, CONTINUOUS_TOLERANCE))
    return [part for part in others if part is not builder.true]


def projection(builder: Builder, call: Call) -> Node | None:
    """A continuous quantifier's output as a condition on its arguments, if no local remains."""
    level = call.level
    if not (level.continuous and level.aggregator.is_quantifier) or level.calls:
        return None
    own, copy = builder.fresh_copy(call)
    parts = without_loose_floats(builder, conjuncts(copy[level.goal]), set(own))
    is_closed = variables_under(reachable(parts)).isdisjoint(own)
    return builder.conjunction(parts) if is_closed else None


def _eliminate(variable: Variable, rows: list[_Row]) -> bool:
    least, most = as_bound(variable.lower), as_bound(variable.upper)
    rows = [row for row in rows if row.lower > -INFINITY or row.upper < INFINITY]
    if len(rows) > 1 and not any(row.is_hurt_by(variable, 1) for row in rows):
        least = most
    elif len(rows) > 1 and not any(row.is_hurt_by(variable, -1) for row in rows):
        most = least
    elif len(rows) > 1:
        return False
    for row in rows:
        row.absorb(variable, least, most)
    return True
