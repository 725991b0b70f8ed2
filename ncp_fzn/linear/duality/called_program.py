"""The linear program of a level as one call poses it, ready to be dualised.

The call's constants are put in, and a row on one column becomes that column's bound. A row that a
Boolean can shut, so that its columns must stay at their bounds, is left open; leaving those bounds
is then penalised instead (Cormican, Morton and Wood, 1998). The dual needs no product for that.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ncp_fzn.ir.affine import flattened
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.nodes import Node
from ncp_fzn.limits import CANCELLATION, INFINITY
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.lp.multipliers import Limit, Range, multiplier_ranges
from ncp_fzn.linear.lp.unimodular import Costs, Line


class Row(NamedTuple):
    """entries + shift <= side, or the same as an equation. The shift is over the caller's nodes."""

    entries: Line
    shift: list[tuple[float, Node]]
    side: float
    is_equation: bool

    def limit(self) -> Limit:
        ends = [sorted((c * as_bound(n.lower), c * as_bound(n.upper))) for c, n in self.shift]
        least, most = (self.side - sum(pair[at] for pair in ends) for at in (1, 0))
        return Limit(self.entries, least, most, self.is_equation)


class Shutter(NamedTuple):
    """Where the node has this truth, `sign * column` must stay at its least value, `floor`."""

    node: Node
    truth: bool
    column: int
    sign: int
    floor: float


class CalledProgram:
    """`outer` turns a node over the level's inputs into one of the caller."""

    def __init__(self, form: LevelForm, costs: Costs, outer: Callable[[Node], Node]) -> None:
        stated = list(_rows(form, outer))
        for may_shut in (True, False):
            self.bounds = {at: (form.model.lower[at], form.model.upper[at]) for at in costs}
            self.shutters: list[Shutter] = []
            self.rows = self._without_bounds(stated)
            if may_shut:
                self.rows = self._without_bounds([self._opened(row) for row in self.rows])
            ranges = self._ranges(form, costs)
            self.ranges = ranges[: len(self.rows)]  # of the rows' multipliers
            self.penalties = [high for _, high in ranges[len(self.rows) :]]  # per unit and shutter
            if INFINITY not in self.penalties:
                break

    def _without_bounds(self, rows: list[Row]) -> list[Row]:
        kept = []
        for row in rows:
            if row.shift or len(row.entries) > 1:
                kept.append(row)
                continue
            ((column, entry),) = row.entries.items()
            (lower, upper), value = self.bounds[column], row.side / entry
            lower = max(lower, value) if entry < 0 or row.is_equation else lower
            upper = min(upper, value) if entry > 0 or row.is_equation else upper
            is_fixed = math.isclose(lower, upper, rel_tol=CANCELLATION)  # apart by rounding alone
            self.bounds[column] = lower, lower if is_fixed else upper
        return kept

    def _opened(self, row: Row) -> Row:
        terms, constant = flattened(row.shift)
        if row.is_equation or len(terms) != 1:
            return row
        ((node, scale),) = terms.items()
        floors = {at: self.bounds[at][0 if c > 0 else 1] for at, c in row.entries.items()}
        least = sum(c * floors[at] for at, c in row.entries.items())
        if not node.boolean or least != row.side - constant - max(scale, 0):
            return row
        for at, entry in row.entries.items():
            sign = 1 if entry > 0 else -1
            self.shutters.append(Shutter(node, scale > 0, at, sign, sign * floors[at]))
        return Row(row.entries, [], row.side - constant - min(scale, 0), False)

    def _ranges(self, form: LevelForm, costs: Costs) -> list[Range]:
        limits = [row.limit() for row in self.rows]
        if not (self.shutters or any(row.shift for row in self.rows)):  # no product needs a bound
            return [(-INFINITY if limit.is_equation else 0.0, INFINITY) for limit in limits]
        limits += [Limit({s.column: s.sign}, s.floor, INFINITY) for s in self.shutters]
        return multiplier_ranges(limits, self.bounds, costs, form.is_unimodular)


def _rows(form: LevelForm, outer: Callable[[Node], Node]) -> Iterator[Row]:
    model = form.model
    inputs = {column: outer(node) for node, column in form.input_columns.items()}
    rows = zip(model.rows, form.own_rows, model.row_lower, model.row_upper, strict=True)
    for row, own, lower, upper in rows:
        shift = [(c, inputs[at]) for at, c in row.items() if at not in own]
        fixed = sum(c * node.lower for c, node in shift if node.lower == node.upper)
        shift = [(c, node) for c, node in shift if node.lower < node.upper]
        if own and upper < INFINITY:
            yield Row(own, shift, upper - fixed, lower == upper)
        if own and -INFINITY < lower != upper:
            negated = {at: -c for at, c in own.items()}
            yield Row(negated, [(-c, node) for c, node in shift], fixed - lower, False)
