"""Sums of sums, flattened, so that expressions which were grouped differently can be compared."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from typing import final

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Comparison, Constant, Node, Ratio, Sum
from ncp_fzn.limits import CANCELLATION, CONTINUOUS_TOLERANCE

Terms = dict[Node, float]
Direction = tuple[frozenset[tuple[Node, float]], float]

_KEPT_BITS = 40  # of a coefficient in a Direction; the rest may be rounding


@final
class _Pending:
    """The nodes of a sum that are still to be opened, each with its coefficient."""

    latest: list[tuple[int, Node]]  # a heap, so that a node is opened after all that read it
    scales: dict[Node, float]
    sizes: dict[Node, float]  # of what was added up for each node

    def __init__(self) -> None:
        self.latest, self.scales, self.sizes = [], {}, {}

    def add(self, scale: float, node: Node) -> None:
        if node not in self.scales:
            heapq.heappush(self.latest, (-node.number, node))
        self.scales[node] = self.scales.get(node, 0.0) + scale
        self.sizes[node] = self.sizes.get(node, 0.0) + abs(scale)


def flattened(parts: Iterable[tuple[float, Node]]) -> tuple[Terms, float]:
    """A weighted sum of nodes as terms that are no sums themselves, and a constant."""
    pending: _Pending = _Pending()
    node: Node
    scale: float
    for scale, node in parts:
        pending.add(scale, node)
    terms: dict[Node, float] = {}
    constant = 0.0
    while pending.latest:
        node = heapq.heappop(pending.latest)[1]
        scale = pending.scales[node]
        if isinstance(node, Constant):
            constant += scale * node.value
        elif isinstance(node, Sum):
            constant += scale * node.constant
            for coefficient, part in node.terms():
                pending.add(scale * coefficient, part)
        elif isinstance(node, Ratio):
            pending.add(scale / node.divisor, node.numerator)
        elif abs(scale) > CANCELLATION * pending.sizes[node]:
            terms[node] = scale
    return terms, constant


def summed(builder: Builder, terms: Terms, constant: float) -> Node:
    return builder.float_sum([(c, builder.to_float(node)) for node, c in terms.items()], constant)


def direction(terms: Terms, constant: float) -> tuple[Direction, float]:
    """A key that all multiples of a sum share, and which multiple this one is."""
    scale = next(iter(terms.values()), 1.0)
    scaled = frozenset([(node, _rounded(c / scale)) for node, c in terms.items()])
    return (scaled, _rounded(constant / scale)), scale


def _rounded(value: float) -> float:
    fraction, exponent = math.frexp(value)
    return math.ldexp(round(math.ldexp(fraction, _KEPT_BITS)), exponent - _KEPT_BITS)


def continuous_gap(condition: Node) -> Node | None:
    """If the condition is a comparison of continuous values: what it holds to be at most zero."""
    if isinstance(condition, Comparison) and condition.bound == CONTINUOUS_TOLERANCE:
        return condition.operand if condition.operand.continuous else None
    return None


def strict_gap(condition: Node) -> Node | None:
    """The same for a negated comparison: what it holds to be above zero."""
    return continuous_gap(condition.arguments[0]) if condition.operation == op.NOT else None
