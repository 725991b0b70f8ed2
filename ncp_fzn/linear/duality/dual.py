"""Replaces an inner linear program by its dual, so that an opposed level pulls the same way.

A minimum is at least the objective of any dual solution, and equal to that of the best. So where
the parent would like a minimum to be large, it may choose the dual solution itself.
"""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.nodes import Constant, Node
from ncp_fzn.ir.polarity import DOWN, EITHER, UP
from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.duality.called_program import CalledProgram
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.linearise.linearizer import Linearizer
from ncp_fzn.linear.lp.model import Affine, combination
from ncp_fzn.linear.lp.unimodular import Costs, largest_circuit_cost
from ncp_fzn.tuning import LARGEST_WHOLE_MULTIPLIER


class Dual:
    """Of a LevelForm. Use it only if it `exists`."""

    def __init__(self, form: LevelForm) -> None:
        self._form = form
        self._inputs = {column: node for node, column in form.input_columns.items()}
        self._costs = self._cost_ranges()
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
        # An input in a constraint multiplies a dual variable, so one of them must be whole.
        limiting = {self._inputs[at] for row in model.rows for at in row if at in self._inputs}
        widths = [as_bound(n.upper) - as_bound(n.lower) for n in limiting if n.continuous]
        return not widths or (max(widths) < INFINITY and self._has_small_whole_multipliers())

    def _has_small_whole_multipliers(self) -> bool:
        """As a maximum flow has, whose dual is a cut."""
        whole = all(low == high and low.is_integer() for low, high in self._costs.values())
        if not (whole and self._form.is_unimodular):
            return False
        return largest_circuit_cost(self._form.own_rows, self._costs) <= LARGEST_WHOLE_MULTIPLIER

    def _cost_ranges(self) -> Costs:
        columns = range(len(self._form.model.lower))
        ranges = {column: (0.0, 0.0) for column in columns if column not in self._inputs}
        for node, cost in self._form.costs.items():
            for column, c in cost.terms.items():
                if column in ranges:
                    low, high = sorted((c * as_bound(node.lower), c * as_bound(node.upper)))
                    ranges[column] = ranges[column][0] + low, ranges[column][1] + high
        return ranges

    def objective(self, parent: Linearizer, outer: Callable[[Node], Node]) -> Affine:
        """Add the dual's columns and rows to the parent. The result is at most the level's minimum,
        and can reach it. `outer` turns a node over the level's inputs into one of the parent.
        """
        builder, program = parent.builder, CalledProgram(self._form, self._costs, outer)
        objective: list[tuple[float, Affine]] = []
        # Per column of the level: its cost, and what the multipliers and penalties add to it.
        reduced: dict[int, list[tuple[float, Affine]]] = {column: [] for column in self._costs}

        def add(scale: float, node: Node) -> None:
            if scale:
                objective.append((scale, parent.linked(node, UP if scale > 0 else DOWN)))

        for node, cost in self._form.costs.items():
            add(cost.constant, outer(node))
            for column, c in cost.terms.items():
                if column in self._inputs:
                    add(c * node.lower, outer(self._inputs[column]))
                else:
                    reduced[column].append((c, parent.linked(outer(node), EITHER)))
        for row, (least, most) in zip(program.rows, program.ranges, strict=True):
            if not row.shift:
                value = parent.model.column(least, most)
            elif least < most:
                if any(node.continuous for _, node in row.shift):
                    multiplier = builder.variable(((round(least), round(most)),))
                else:
                    multiplier = parent.values.multiplier(least, most)
                value, factor = parent.value(multiplier), builder.to_float(multiplier)
                for c, node in row.shift:
                    add(c, builder.float_times(builder.to_float(node), factor))
            else:
                continue
            objective.append((-row.side, value))
            for column, c in row.entries.items():
                reduced[column].append((c, value))
        for shutter, penalty in zip(program.shutters, program.penalties, strict=True):
            if penalty:
                node = shutter.node if shutter.truth else builder.negation(shutter.node)
                shut = parent.linked(node, UP)
                objective.append((-penalty * shutter.floor, shut))
                reduced[shutter.column].append((penalty * shutter.sign, shut))
        for column, parts in reduced.items():
            terms = _bound_terms(parent, combination(parts), *program.bounds[column])
            objective.append((1, terms))
        return combination(objective)


def _bound_terms(parent: Linearizer, reduced_cost: Affine, lower: float, upper: float) -> Affine:
    """The least that a column can add to the objective at its reduced cost."""
    model = parent.model
    if lower > -INFINITY and upper < INFINITY:
        gain = model.column(0, INFINITY)  # what it saves by being at its upper bound
        if not lower:
            model.at_least_zero((1, reduced_cost), (1, gain))
            return combination([(-upper, gain)])
        loss = model.column(0, INFINITY)  # a column, lest the multiples of a loose bound cancel
        model.row(reduced_cost + gain - loss, 0, 0)
        return combination([(lower, loss), (-upper, gain)])
    model.row(
        reduced_cost, -INFINITY if upper < INFINITY else 0, INFINITY if lower > -INFINITY else 0
    )
    end = lower if lower > -INFINITY else upper if upper < INFINITY else 0.0
    return combination([(end, reduced_cost)])
