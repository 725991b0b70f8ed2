"""Bounds an expectation or a sum before its inputs are fixed, by its tangent planes.

If the term is convex in the inputs, as a penalty for excess is, then so is the result. Its slope
along an input is the same aggregator over the term's slope. These are the cuts of the L-shaped
method, for more scenarios than could be listed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ncp_fzn.aggregators.average import Average
from ncp_fzn.aggregators.sum import Total
from ncp_fzn.evaluation.steps import completed
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import flattened
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.curvature import curvature_of
from ncp_fzn.ir.fragments import PURE, Fragment, Trait
from ncp_fzn.ir.keys import decode
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node, Number, dependents, reachable
from ncp_fzn.ir.polarity import DOWN, UP
from ncp_fzn.ir.slopes import has_slopes, slope_of
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.native.exact_sum import is_moderate
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.cdcl import Refiner
from ncp_fzn.search.result import HIGH, LOW, Result
from ncp_fzn.tuning import LARGEST_TANGENT_VALUE, MOST_SLOPES, MOST_TANGENTS, TANGENT_GAIN

_RESOLUTION = 1 << 30  # a plane is rounded to ints of about this size, which propagate exactly
_MARGIN = 100 * TOLERANCE  # relative to the size of a plane's terms; it covers all rounding
# Their result is linear in the terms. ir/curvature.py names the nodes that have a curvature.
_LINEAR_IN_TERMS = Fragment(
    Total, Average, *PURE, Trait.FLOATS, Trait.WIDE, Trait.WEIGHTS, Trait.UNDEFINED, Trait.SEARCH
)

Plane = tuple[Number, list[Number]]  # a constant, and a slope for each input


def _side(call: Call, polarity: int) -> int:
    """1 if tangents bound the call from below and that can prune, -1 from above, and else 0."""
    level, body = call.level, call.level.body
    if level.calls or not 0 < len(call.arguments) <= MOST_SLOPES:
        return 0
    if not _LINEAR_IN_TERMS.has_level(level) or level.aggregator.weighted_count(level) is None:
        return 0
    nodes = reachable([body.terms[0]])
    sizes = [node.upper - node.lower + abs(node.upper) for node in nodes]
    largest = max(map(abs, level.ranges[0]))  # planes are computed in plain doubles
    if max(*sizes, largest) > LARGEST_TANGENT_VALUE or not is_moderate(largest):
        return 0
    if dependents(reachable([body.constraint, *body.valued()[1:]]), op.INPUT):
        return 0
    curvature = curvature_of(body.terms[0], dict.fromkeys(body.inputs, 1))
    sides = [side for side, pull in ((1, DOWN), (-1, UP)) if polarity & pull and has_slopes(nodes)]
    return next((side for side in sides if not curvature.failing(side)), 0)


def with_tangents(
    assembly: Assembly, refiner: Refiner, polarity_of: dict[Node, int], objective: Sequence[Node]
) -> Refiner:
    """The refiner, extended to the calls that tangents can bound."""
    tangents = {
        site: _Tangents(assembly, own.call, side, objective[:1])
        for site, own in enumerate(assembly.circuit.sites)
        if (side := _side(own.call, polarity_of.get(own.call, 0)))
    }

    def refine(site: int, values: list[int]) -> None:
        if site in tangents:
            tangents[site].add()
        else:
            refiner.refine(site, values)

    return Refiner(refiner.costs, refine, {site: own.wants for site, own in tangents.items()})


class _Tangents:
    """The tangent planes of one call."""

    def __init__(
        self, assembly: Assembly, call: Call, side: int, objective: Sequence[Node]
    ) -> None:
        self._assembly = assembly
        self._context = assembly.context
        self._call = call
        self._side = side
        self._objective = [term for term in objective if not term.wide]
        self._planes: list[Plane] = []
        self._slopes: list[Level] = []
        self._oracle = self._context.new_oracle()
        self._point: list[Number] = []

    def wants(self, point: IntVector, result: Result) -> bool:
        """Whether a tangent at these inputs would improve on the others."""
        shared, level = self._context.shared, self._call.level
        if len(self._planes) >= MOST_TANGENTS or shared.refinement_work > shared.work:
            return False
        self._point = list(map(decode, level.body.inputs, point.to_list()[::2]))
        value = decode(self._call, result.bound(LOW if self._side > 0 else HIGH))
        known = (self._side * (c + _dot(slopes, self._point)) for c, slopes in self._planes)
        return bool(self._side * value - max(known, default=-math.inf) > TANGENT_GAIN * abs(value))

    def add(self) -> None:
        context, builder, call = self._context, self._context.builder, self._call
        level, body = call.level, call.level.body
        if not self._slopes:
            nodes = reachable([body.terms[0]])
            terms = [slope_of(builder, nodes, along) for along in body.inputs]
            self._slopes = [
                builder.level(level.aggregator, body._replace(terms=(term,))) for term in terms
            ]
        value, *slopes = map(self._solve, [level, *self._slopes])
        constant = value - _dot(slopes, self._point)
        self._planes.append((constant, slopes))
        context.counters["tangents"] += 1
        solver = context.solver_for(call)
        usual_work = solver.statistics().get("work", 0) // solver.runs
        context.shared.refinement_work += len(slopes) * usual_work
        # The slopes' own errors are relative to the term, which may be larger than its sum.
        error = _MARGIN * (abs(value) + max(map(abs, level.ranges[0])))
        plane = [(constant - self._side * error, builder.true)]
        plane += zip(slopes, call.arguments, strict=True)
        self._post(plane)
        self._assembly.admit_variables()

    def _solve(self, level: Level) -> Number:
        return completed(self._oracle.solve(level, self._point, False)).outputs[0]

    def _post(self, plane: list[tuple[Number, Node]]) -> None:
        builder, call, side = self._context.builder, self._call, self._side
        require = self._assembly.encoder.require
        if call.is_clamped():  # it only matters whether the plane passes the clamp
            end = call.upper if side > 0 else call.lower
            within = self._at_most(
                [*((side * c, n) for c, n in plane), (-side * end, builder.true)]
            )
            at_least = builder.float_at_least if call.floating else builder.at_least
            at_most = builder.float_at_most if call.floating else builder.at_most
            require(builder.disjunction([within, (at_least if side > 0 else at_most)(call, end)]))
            return
        require(self._at_most([(side * c, node) for c, node in plane], (-side, call)))
        # Within the objective, the plane and the direct costs of the same variables offset.
        for objective in self._objective:
            terms = _flattened(builder, [(1.0, objective)])
            factor = terms.pop(call, 0)
            if factor and terms:
                sign = side if factor > 0 else -side
                rest = [*((c, n) for n, c in terms.items()), *((factor * c, n) for c, n in plane)]
                require(self._at_most([(sign * c, node) for c, node in rest], (-sign, objective)))

    def _at_most(self, terms: Iterable[tuple[Number, Node]], *kept: tuple[int, Node]) -> Node:
        """A condition that holds if the terms add up to 0 or less. `kept` ones are not opened."""
        builder = self._context.builder
        opened = _flattened(builder, terms)
        sizes = {node: max(-node.lower, node.upper) for node in opened}
        total = sum(abs(c) * sizes[node] for node, c in opened.items()) or 1.0
        slack = _MARGIN * (total + sum(max(-node.lower, node.upper) for _, node in kept))
        unit = total / _RESOLUTION
        whole = {n: round(c / unit) for n, c in opened.items() if not (n.floating or n.wide)}
        slack += unit * sum(map(sizes.__getitem__, whole))
        floats = [(unit, builder.linear([(c, node) for node, c in whole.items()])), *kept]
        floats += [(c, node) for node, c in opened.items() if node not in whole]
        gap = builder.rounded_sum([(float(c), builder.to_float(node)) for c, node in floats], 0.0)
        return builder.float_at_most(gap, slack)


def _dot(left: Sequence[Number], right: Sequence[Number]) -> float:
    return math.fsum(a * b for a, b in zip(left, right, strict=True))


def _flattened(builder: Builder, terms: Iterable[tuple[Number, Node]]) -> dict[Node, Number]:
    """Negations are opened too, so that a Boolean and its opposite offset."""
    found, constant = flattened(terms)
    negated = [(c, node) for node, c in found.items() if node.operation == op.NOT]
    if negated:
        opened = [(-c, part) for c, node in negated for part in (node, node.arguments[0])]
        found, _ = flattened([*((c, node) for node, c in found.items()), *opened])
    return found | {builder.true: constant + sum(c for c, _ in negated)}
