"""Bounds on a count that is not finished: what it has added up, and all that the rest could add."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from ncp_fzn.counting.weights import Scale, Scaled
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.intervals import product
from ncp_fzn.ir.nodes import Node, Range, Variable, reachable
from ncp_fzn.ir.operations import compute_all
from ncp_fzn.limits import CANCELLATION, FLOAT_LIMIT, TRUSTED
from ncp_fzn.rewrites.weighted_count import Counting
from ncp_fzn.tuning import LARGEST_WEIGHTED_DOMAIN


class Span(NamedTuple):
    """Bounds on a weight and a moment, in the units of a Scale."""

    weight: Range
    moment: Range

    @staticmethod
    def exactly(weight: Scaled, moment: Scaled) -> Span:
        return Span((int(weight),) * 2, (int(moment),) * 2)

    def plus(self, other: Span) -> Span:
        return Span(_sum(self.weight, other.weight), _sum(self.moment, other.moment))

    def times(self, other: Span) -> Span:
        moment = _sum(product(self.moment, other.weight), product(self.weight, other.moment))
        return Span(product(self.weight, other.weight), moment)


def _sum(left: Range, right: Range) -> Range:
    return left[0] + right[0], left[1] + right[1]


class Remainders:
    """Bounds what any part of a counting problem can add up to, whatever its constraints."""

    def __init__(self, counting: Counting, scale: Scale) -> None:
        self._scale = scale
        self._counted = set(counting.counted)
        # For each factor that reads one local and nothing else: that local, and its weights.
        self.tables: dict[Node, tuple[Variable, dict[int, int]]] = {}
        for factor in scale.powers:
            nodes = reachable([factor])
            read = [node for node in nodes if node.operation in (op.VARIABLE, op.INPUT, op.CALL)]
            local = read[0]
            if len(read) == 1 and isinstance(local, Variable) and _is_plain(local, nodes):
                values = {v: compute_all(nodes, {local: v})[factor] for v in local.values()}
                weights = {v: int(scale.worth(factor, value)[0]) for v, value in values.items()}
                self.tables[factor] = local, weights
        self._valued = {*scale.powers, *scale.coefficients}
        self._trusted = all(map(_has_bounds, self._valued))
        # Without bounds no span is read, and any ends will do.
        self._ends = {n: scale.scaled_range(n) if self._trusted else (0, 0) for n in self._valued}

    @cached_property
    def _whole(self) -> Span:
        return self.of([*self._counted, *self._valued], {})

    def of(self, nodes: Iterable[Node], ranges: Mapping[Node, Range]) -> Span:
        """For the locals, factors and addends among the nodes, with some locals confined."""
        scale, present = self._scale, set(nodes)
        tables: dict[Node, list[dict[int, int]]] = {}
        factors, addends = (1, 1), (0, 0)
        for node in self._valued & present:
            ends = self._ends[node]
            addends = _sum(addends, product(ends, (int(scale.coefficients.get(node, 0)),) * 2))
            if node in self.tables and self.tables[node][0] in present:
                tables.setdefault(self.tables[node][0], []).append(self.tables[node][1])
            else:
                for _ in range(scale.powers.get(node, 0)):
                    factors = product(factors, ends)
        mass = 1
        for local in self._counted.intersection(present):
            low, high = ranges.get(local, (local.lower, local.upper))
            if own := tables.get(local):
                mass *= sum(math.prod(t[v] for t in own) for v in own[0] if low <= v <= high)
            else:
                mass *= sum(max(min(b, high) - max(a, low) + 1, 0) for a, b in local.domain)
        weight = product((0, mass), factors)
        return Span(weight, product(weight, addends))

    def value(self, span: Span) -> Range:
        """Bounds on the level's result, from those on the whole sum."""
        scale = self._scale
        if not (self._trusted and scale.is_whole):
            return -math.inf, math.inf
        low, high = span.moment if scale.additive else span.weight
        if scale.floating and not scale.growing:  # a sum that nearly cancels counts as zero
            most = max(map(abs, self._whole.moment if scale.additive else self._whole.weight))
            if min(abs(low), abs(high)) * round(0.5 / CANCELLATION) <= most + self._slack():
                low, high = min(low, 0), max(high, 0)
        ends = sorted([scale.unscaled(low), scale.unscaled(high)])
        return ends[0], ends[1]

    def _slack(self) -> int:
        """How large the terms of the sum can be, if addends cancel each other."""
        scale = self._scale
        sizes = (
            abs(int(c)) * max(map(abs, self._ends[node])) for node, c in scale.coefficients.items()
        )
        return int(max(map(abs, self._whole.weight)) * sum(sizes))

    def prefers_high_values(self) -> Sequence[Variable]:
        """The locals whose last value weighs more than their first."""
        return [local for local, t in self.tables.values() if t[local.upper] > t[local.lower]]


def _has_bounds(node: Node) -> bool:
    return bool(max(-node.lower, node.upper) < (FLOAT_LIMIT if node.floating else TRUSTED))


def _is_plain(local: Variable, nodes: Sequence[Node]) -> bool:
    """Whether a factor over this local is quick to tabulate, never negative, and never an error."""
    if local.size() > LARGEST_WEIGHTED_DOMAIN or nodes[-1].lower < 0:
        return False
    return not any(n.wide or n.operation == op.FUNCTION or n.upper > TRUSTED for n in nodes)
