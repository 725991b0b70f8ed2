"""The linear program of a level that has no inner levels, for any values of its inputs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Input, Node, Variable, reachable
from ncp_fzn.ir.polarity import DOWN, EITHER, UP
from ncp_fzn.linear.linearise.inner_levels import InnerLevels
from ncp_fzn.linear.linearise.linearizer import Linearizer
from ncp_fzn.linear.lp.model import Affine, combination
from ncp_fzn.linear.lp.unimodular import is_totally_unimodular
from ncp_fzn.linear.prepare.separable import separate

_MULTIPLYING = (op.TIMES, op.SELECT, op.FUNCTION, op.QUOTIENT, op.REMAINDER, op.GLOBAL)


class LevelForm:
    """Minimise the sum of `costs`: each a node over the inputs times an affine function.

    An input in a constraint is a column, which a solve fixes. `sign` is -1 for a maximum.
    """

    def __init__(
        self,
        builder: Builder,
        variables: Sequence[Variable],
        goal: Node,
        term: Node,
        sign: int,
        switches: Sequence[Node] = (),
    ) -> None:
        """`switches` are conditions on the inputs that count as further inputs, for a dual."""
        self.goal, self.term, self.sign = goal, term, sign
        self.form = form = Linearizer(builder, InnerLevels(), False)
        self.model = form.model
        products = separate(builder, term)
        parts = [part for _, _, part in products]
        inputs = [node for node in reachable([goal, *parts]) if isinstance(node, Input)]
        self.input_columns: dict[Node, int] = {
            node: next(iter(form.add_input(node).terms)) for node in (*inputs, *switches)
        }
        form.values.survey([goal, *parts])
        form.require(goal)
        grouped: dict[Node, list[tuple[float, Affine]]] = {}
        for scale, coefficient, part in products:
            scale *= sign
            ends = scale * coefficient.lower, scale * coefficient.upper
            polarity = DOWN if min(ends) >= 0 else UP if max(ends) <= 0 else EITHER
            grouped.setdefault(coefficient, []).append((scale, form.linked(part, polarity)))
        self.costs = {coefficient: combination(terms) for coefficient, terms in grouped.items()}
        self.locals = [form.value(variable) for variable in variables]
        form.finish()

    def is_exact(self) -> bool:
        return not self.form.opaque and not self.model.pairs

    @cached_property
    def own_rows(self) -> list[dict[int, float]]:
        """The rows without their input columns."""
        inputs = set(self.input_columns.values())
        return [{at: c for at, c in row.items() if at not in inputs} for row in self.model.rows]

    @cached_property
    def is_unimodular(self) -> bool:
        return is_totally_unimodular(self.own_rows)

    @cached_property
    def is_integral(self) -> bool:
        """Whether the linear relaxation has the same optimum, for all inputs."""
        return not any(self.model.integer) or self.has_whole_vertices()

    def has_whole_vertices(self) -> bool:
        model = self.model
        numbers = [*model.lower, *model.upper, *model.row_lower, *model.row_upper]
        numbers += [c for row in model.rows for c in row.values()]
        whole = all(math.isinf(number) or float(number).is_integer() for number in numbers)
        floats = {column for node, column in self.input_columns.items() if node.floating}
        return whole and all(map(floats.isdisjoint, model.rows)) and self.is_unimodular

    def limiting_inputs(self) -> set[Node]:
        """Those that only shift rows, and so need no form of their own for each constant."""
        multiplied = [n for n in reachable([self.goal, self.term]) if n.operation in _MULTIPLYING]
        pricing = set(
            reachable(
                [*self.costs, *(a for n in multiplied for a in n.arguments if not a.arguments)]
            )
        )
        return set(self.input_columns) - pricing


def is_best_at_booleans(builder: Builder, level: Level) -> bool:
    """Whether its priced fractions may as well be 0 or 1, as those of a shortest path may.

    The product of a price and a Boolean has a far tighter form than that with a fraction.
    """
    body = level.body
    fractions = all(v.floating and (v.lower, v.upper) == (0, 1) for v in body.locals)
    if level.calls or not fractions or not any(n.operation == op.TIMES for n in level.nodes):
        return False
    for term in body.terms:
        form = LevelForm(builder, body.locals, level.goal, term, -level.aggregator.direction)
        plain = len(form.model.lower) == len(body.locals) + len(form.input_columns)
        if not (plain and form.is_exact() and form.has_whole_vertices()):
            return False
    return bool(body.terms)
