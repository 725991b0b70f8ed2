"""Replaces an inner linear program by its dual, so that an opposed level pulls the same way.

A minimum is at least the objective of any dual solution, and equal to that of the best. So where
the parent would like a minimum to be large, it may choose the dual solution itself.
"""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.ir.nodes import Constant, Node
from ncp_fzn.ir.polarity import DOWN, EITHER, UP
from ncp_fzn.linear.level_form import LevelForm
from ncp_fzn.linear.linearise import Linearizer
from ncp_fzn.linear.model import INFINITY, ZERO, Affine, as_bound, combination


class Dual:
    """Of a LevelForm. Use it only if it `exists`."""

    def __init__(self, form: LevelForm) -> None:
        self._form = form
        self._inputs = {column: node for node, column in form.input_columns.items()}
        self._own = form.own_rows
        self._bound = self._multiplier_bound()
        self.exists = self._exists()

    def _exists(self) -> bool:
        form, model = self._form, self._form.model
        if not form.is_exact():
            return False
        # An input that both prices and limits would give a product of three.
        if any(
            not isinstance(node, Constant) and not self._inputs.keys().isdisjoint(cost.terms)
            for node, cost in form.costs.items()
        ):
            return False
        if not form.is_integral:
            return False
        # An input in a constraint multiplies a dual variable, which takes Booleans.
        limiting = {at for row in model.rows for at in row if at in self._inputs}
        return not any(self._inputs[at].continuous for at in limiting)

    def _multiplier_bound(self) -> float:
        """A totally unimodular basis has an inverse of 0, 1 and -1, so no multiplier at a vertex
        exceeds the sum of the costs.
        """
        if not self._form.is_unimodular:
            return INFINITY
        sizes: dict[int, tuple[float, float]] = {}
        for node, cost in self._form.costs.items():
            for column, c in cost.terms.items():
                low, high = sorted((c * as_bound(node.lower), c * as_bound(node.upper)))
                before = sizes.get(column, (0.0, 0.0))
                sizes[column] = before[0] + low, before[1] + high
        own = [max(-low, high) for at, (low, high) in sizes.items() if at not in self._inputs]
        return sum(own, 0.0)

    def objective(self, parent: Linearizer, outer: Callable[[Node], Node]) -> Affine:
        """Add the dual's columns and rows to the parent. The result is at most the level's minimum,
        and can reach it. `outer` turns a node over the level's inputs into one of the parent.
        """
        model, builder = self._form.model, parent.builder
        objective: list[tuple[float, Affine]] = []
        # Per column of the level: its cost, less what the multipliers pay for it.
        reduced: dict[int, list[tuple[float, Affine]]] = {
            column: [] for column in range(len(model.lower)) if column not in self._inputs
        }

        def add(scale: float, node: Node) -> None:
            if scale:
                objective.append((scale, parent.tied(node, UP if scale > 0 else DOWN)))

        for node, cost in self._form.costs.items():
            add(cost.constant, outer(node))
            for column, c in cost.terms.items():
                if column in self._inputs:
                    add(c * node.lower, outer(self._inputs[column]))
                else:
                    reduced[column].append((c, parent.tied(outer(node), EITHER)))
        rows = zip(model.rows, self._own, model.row_lower, model.row_upper, strict=True)
        for row, own, lower, upper in rows:
            limiting = [(c, outer(self._inputs[at])) for at, c in row.items() if at not in own]
            for side, least, most in _multiplier_ranges(lower, upper) if own else ():
                if limiting and self._bound > 0:
                    multiplier = parent.multiplier(max(least, -self._bound), min(most, self._bound))
                    value = parent.value(multiplier)
                    for c, node in limiting:
                        add(-c, builder.float_times(builder.to_float(node), multiplier))
                else:
                    value = ZERO if limiting else parent.model.column(least, most)
                objective.append((side, value))
                for column, c in own.items():
                    reduced[column].append((-c, value))
        for column, parts in reduced.items():
            ends = model.lower[column], model.upper[column]
            objective.append((1, _bound_terms(parent, combination(parts), *ends)))
        return combination(objective)


def _multiplier_ranges(lower: float, upper: float) -> list[tuple[float, float, float]]:
    """For each side of a row: that side, and the range of its multiplier."""
    if lower == upper:
        return [(lower, -INFINITY, INFINITY)]
    sides = [(lower, 0.0, INFINITY), (upper, -INFINITY, 0.0)]
    return [side for side in sides if abs(side[0]) < INFINITY]


def _bound_terms(parent: Linearizer, reduced_cost: Affine, lower: float, upper: float) -> Affine:
    """The least that a column can add to the objective at its reduced cost."""
    model = parent.model
    if lower > -INFINITY and upper < INFINITY:
        gain = model.column(0, INFINITY)  # what it saves by being at its upper bound
        model.at_least_zero((1, reduced_cost), (1, gain))
        return combination([(lower, reduced_cost), (lower - upper, gain)])
    model.row(
        reduced_cost, -INFINITY if upper < INFINITY else 0, INFINITY if lower > -INFINITY else 0
    )
    end = lower if lower > -INFINITY else upper if upper < INFINITY else 0.0
    return combination([(end, reduced_cost)])
