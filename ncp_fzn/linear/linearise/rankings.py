"""A level that picks the best of a list of constants, such as a customer's nearest open site."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple, cast

from ncp_fzn.errors import NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call, Level, Output
from ncp_fzn.ir.nodes import Constant, Input, Node, Number, Select, reachable
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.linear.linearise.radius import chain_below, reached_so_far, staircase, value_along
from ncp_fzn.linear.prepare.extensive_form import ExtensiveForm
from ncp_fzn.tuning import MOST_UNROLLED_OPPOSED_NODES


class Ranking(NamedTuple):
    """A level's entries, from the best to the worst."""

    reached: list[Node]  # the last says that the level is defined
    values: list[tuple[Number, ...]]  # per output: those of the entries, and then of none


class Rankings:
    """The ranking of each call that has one."""

    def __init__(self, builder: Builder, extensive_form: ExtensiveForm) -> None:
        self._builder = builder
        self._extensive_form = extensive_form
        self._known: dict[Call, Ranking | None] = {}
        self._term_inputs: dict[Level, list[int] | None] = {}

    def calls(self) -> list[Call]:
        return [call for call, ranking in self._known.items() if ranking]

    def of(self, call: Call) -> Ranking | None:
        if call not in self._known:
            self._known[call] = self._ranking(call) if self._has_constant_terms(call) else None
        return self._known[call]

    def restated(self, node: Node) -> Node | None:
        """A ranked call's output as a staircase. So too `output = 3` or `cost[output]`."""
        if not isinstance(node, Call | Output | Select) and node.operation != op.EQUALS:
            return None
        path = chain_below(node, lambda part: isinstance(part, Call | Output))
        if path is None:
            return None
        end = path[-1]
        call, position = (end.call, end.position) if isinstance(end, Output) else (end, 0)
        ranking = self.of(cast(Call, call))
        if ranking is None:
            return None
        try:
            values = [value_along(path, value) for value in ranking.values[position]]
        except (NcpError, OverflowError):  # for a value that a search might never have tried
            return None
        finite = all(math.isfinite(as_bound(value)) for value in values)
        return staircase(self._builder, values, ranking.reached) if finite else None

    def _has_constant_terms(self, call: Call) -> bool:
        level = call.level
        if level not in self._term_inputs:
            one_list = len(level.body.locals) == 1 and not (level.calls or level.continuous)
            suits = one_list and level.aggregator.is_extremum
            self._term_inputs[level] = (
                [node.position for node in reachable(level.body.terms) if isinstance(node, Input)]
                if suits and self._extensive_form.size(level) <= MOST_UNROLLED_OPPOSED_NODES
                else None
            )
        inputs = self._term_inputs[level]
        if inputs is None or call.wide or call.is_clamped():
            return False
        return all(isinstance(call.arguments[at], Constant) for at in inputs)

    def _ranking(self, call: Call) -> Ranking | None:
        builder, level = self._builder, call.level
        entries = self._extensive_form.entries(level, call.arguments)
        if not entries or not all(isinstance(t, Constant) for e in entries for t in e.terms):
            return None
        entries.sort(key=lambda e: [-level.aggregator.direction * t.lower for t in e.terms])
        rows = [[term.lower for term in entry.terms] for entry in entries]
        if level.floating and _has_near_ties(rows):
            return None
        if level.undefined is not None:
            rows.append([level.undefined, *(lower for lower, _ in level.ranges[1:])])
        if any(math.isinf(as_bound(value)) for row in rows for value in row):
            return None
        reached = reached_so_far(builder, (entry.present for entry in entries))
        return Ranking(reached, list(zip(*rows, strict=True)))


def _has_near_ties(rows: list[list[float]]) -> bool:
    """Floats that differ but tie would let a later term decide, against their order."""
    columns = list(zip(*rows, strict=True))[:-1]
    return any(
        math.isclose(low, high, rel_tol=2 * TOLERANCE)
        for column in columns
        for low, high in pairwise(sorted(set(column)))
    )
