"""A level that picks the best of a list of constants, such as a customer's nearest open site."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from ncp_fzn.aggregators.extremum import Extremum
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Call, Constant, Input, Node, reachable
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.linear.model import as_bound
from ncp_fzn.linear.opening import Opener
from ncp_fzn.linear.staircases import reached_so_far, staircase
from ncp_fzn.tuning import MOST_UNROLLED_OPPOSED_NODES


class Ranking(NamedTuple):
    defined: Node
    outputs: list[Node]


class Rankings:
    def __init__(self, builder: Builder, opener: Opener) -> None:
        self._builder = builder
        self._opener = opener
        self._known: dict[Call, Ranking | None] = {}
        self._term_inputs: dict[Level, list[int] | None] = {}

    def calls(self) -> list[Call]:
        return [call for call, ranking in self._known.items() if ranking]

    def of(self, call: Call) -> Ranking | None:
        if call not in self._known:
            self._known[call] = self._ranking(call) if self._has_constant_terms(call) else None
        return self._known[call]

    def _has_constant_terms(self, call: Call) -> bool:
        level = call.level
        if level not in self._term_inputs:
            one_list = len(level.body.locals) == 1 and not (level.calls or level.continuous)
            suits = one_list and isinstance(level.aggregator, Extremum)
            self._term_inputs[level] = (
                [node.position for node in reachable(level.body.terms) if isinstance(node, Input)]
                if suits and self._opener.size(level) <= MOST_UNROLLED_OPPOSED_NODES
                else None
            )
        inputs = self._term_inputs[level]
        if inputs is None or call.wide or call.is_clamped():
            return False
        return all(isinstance(call.arguments[at], Constant) for at in inputs)

    def _ranking(self, call: Call) -> Ranking | None:
        builder, level = self._builder, call.level
        entries = self._opener.entries(level, call.arguments)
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
        outputs = [staircase(builder, values, reached) for values in zip(*rows, strict=True)]
        return Ranking(reached[-1], outputs)


def _has_near_ties(rows: list[list[float]]) -> bool:
    """Floats that differ but tie would let a later term decide, against their order."""
    columns = list(zip(*rows, strict=True))[:-1]
    return any(
        math.isclose(low, high, rel_tol=2 * TOLERANCE)
        for column in columns
        for low, high in pairwise(sorted(set(column)))
    )
