"""Replaces an inner linear program by its optimality conditions (Karush, Kuhn and Tucker).

They are a solution, a dual solution, and complementarity: each row is tight or has no multiplier.
No bound on the multipliers is needed, because branching enforces that.
"""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.ir.nodes import Node
from ncp_fzn.ir.polarity import EITHER
from ncp_fzn.limits import CONTINUOUS_LIMIT, INFINITY
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.linearise.linearizer import Linearizer
from ncp_fzn.linear.lp.model import ZERO, Affine, combination


class OptimalityConditions:
    """Adds them to the parent. They hold where the guard is 1.

    `outer` turns a node over the level's inputs into one of the parent.
    """

    def __init__(
        self, parent: Linearizer, form: LevelForm, outer: Callable[[Node], Node], guard: Affine
    ) -> None:
        self._parent, self._form, self._outer, self._guard = parent, form, outer, guard
        model, builder = form.model, parent.builder
        inputs = {column: outer(node) for node, column in form.input_columns.items()}
        self._nodes = [
            inputs.get(at)
            or builder.variable(((max(low, -CONTINUOUS_LIMIT), min(high, CONTINUOUS_LIMIT)),))
            for at, (low, high) in enumerate(zip(model.lower, model.upper, strict=True))
        ]
        self._columns = [parent.linked(node, EITHER) for node in self._nodes]
        # Per column of the level: its cost, less what the multipliers pay for it.
        reduced: dict[int, list[tuple[float, Affine]]] = {
            at: [] for at in range(len(model.lower)) if at not in inputs
        }
        for node, cost in form.costs.items():
            for at in cost.terms.keys() & reduced.keys():
                reduced[at].append((cost.terms[at], parent.linked(outer(node), EITHER)))
        rows = zip(model.rows, form.own_rows, model.row_lower, model.row_upper, strict=True)
        for row, own, lower, upper in rows:
            if own:
                multiplier = self._multiplier(self.in_parent(Affine(row)), lower, upper)
                for at, coefficient in own.items():
                    reduced[at].append((-coefficient, multiplier))
        for at, parts in reduced.items():
            multiplier = self._multiplier(self._columns[at], model.lower[at], model.upper[at])
            self._equate(combination([*parts, (-1, multiplier)]))

    def in_parent(self, total: Affine) -> Affine:
        """An affine function of the level's columns, at its optimal solution."""
        parts = [(c, self._columns[at]) for at, c in total.terms.items()]
        return combination(parts, total.constant)

    def minimum(self, polarity: int) -> Affine:
        builder = self._parent.builder
        products = []
        for node, cost in self._form.costs.items():
            terms = [(c, builder.to_float(self._nodes[at])) for at, c in cost.terms.items()]
            price = builder.to_float(self._outer(node))
            products.append(
                (1.0, builder.float_times(price, builder.float_sum(terms, cost.constant)))
            )
        return self._parent.linked(builder.float_sum(products), polarity)

    def _multiplier(self, total: Affine, lower: float, upper: float) -> Affine:
        """Of the constraint `lower <= total <= upper`, which this adds."""
        model = self._parent.model
        if lower == upper:
            self._equate(combination([(1, total)], -lower))
            return model.column(-INFINITY, INFINITY)
        parts = []
        for sign, end in ((1, lower), (-1, upper)):
            if abs(end) < INFINITY:
                slack, multiplier = (
                    combination([(sign, total)], -sign * end),
                    model.column(0, INFINITY),
                )
                if not model.is_nonnegative_column(slack):
                    defined, slack = slack, model.column(0, INFINITY)
                    self._equate(defined - slack)
                model.complementary(slack, multiplier)
                parts.append((sign, multiplier))
        return combination(parts)

    def _equate(self, total: Affine) -> None:
        for gap in (total, ZERO - total):
            self._parent.at_most_zero(gap, self._guard, INFINITY, self._form.goal)
