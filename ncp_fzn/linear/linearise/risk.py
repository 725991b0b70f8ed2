"""The linear forms of a quantile and of a CVaR, on each side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.nodes import Constant, Function, Node, Ratio
from ncp_fzn.ir.polarity import DOWN, UP
from ncp_fzn.ir.tails import apply_tail, needed_weight, split
from ncp_fzn.limits import CONTINUOUS_LIMIT, INFINITY, TAIL_ROUNDING, TOLERANCE, WIDEST_LP_ROW
from ncp_fzn.linear.lp.model import ONE, Affine, LinearModel, combination

_STEP = WIDEST_LP_ROW**-0.5  # the weights in one row are no further apart than this
_Slope = frozenset[tuple[int, float]]  # an affine function without its constant


class Form(Protocol):
    """The part of a Linearizer that these forms use."""

    builder: Builder
    model: LinearModel
    opaque: list[Node]

    def value(self, node: Node) -> Affine: ...

    def linked(self, node: Node, polarity: int) -> Affine: ...

    def require(self, condition: Node, guard: Affine = ONE) -> None: ...

    def at_most_zero(self, gap: Affine, guard: Affine, most: float, origin: Node) -> None: ...


def link_tail(form: Form, node: Function, side: int) -> None:
    share, terms, weights = split(node.arguments)
    if node.name == "quantile":
        _link_quantile(form, node, side)
    elif not _are_fixed(weights):
        if side == DOWN and node.continuous and not any(w.continuous for w in weights):
            _link_small_weighted_mean(form, node)
        else:
            form.opaque.append(node)
    else:
        tail = share.lower * math.fsum(weight.lower for weight in weights)
        parts = [min(weight.lower / tail, 1.0) for weight in weights]
        (_link_small_mean if side == DOWN else _link_large_mean)(form, node, terms, parts)


def _are_fixed(weights: Sequence[Node]) -> bool:
    return all(isinstance(weight, Constant) for weight in weights)


def _link_quantile(form: Form, node: Function, side: int) -> None:
    """A chance constraint: a binary for each entry says that it is no further than the column.

    All is turned so that the column must be at least the quantile. An entry that is a maximum gets
    a row for each of its *pieces*, so that a joint chance constraint needs no further columns.
    """
    builder, sign = form.builder, 1 if side == DOWN else -1
    share, terms, weights = split(node.arguments)
    column = combination([(sign, form.value(node))])
    floor = as_bound(node.lower if side == DOWN else -node.upper)
    joint = op.MAXIMUM if side == DOWN else op.MINIMUM
    entries = [
        [
            (piece, combination([(sign, form.linked(piece, side))]))
            for piece in (term.arguments if term.operation == joint else [term])
        ]
        for term in terms
    ]
    shifts = _shifts(node, [[value for _, value in pieces] for pieces in entries], sign)
    steps: dict[_Slope, list[tuple[float, Affine]]] = {slope: [] for slope in shifts}
    flags = []
    for pieces in entries:
        flag = builder.true
        for piece, value in pieces:
            slope = frozenset(value.terms.items())
            most = as_bound(piece.upper if side == DOWN else -piece.lower) - floor
            if most <= 0 or value.constant <= shifts.get(slope, -INFINITY):
                continue
            flag = builder.variable(((0, 1),)) if flag is builder.true else flag
            if slope in shifts:
                steps[slope].append((value.constant, form.value(flag)))
            else:
                form.at_most_zero(value - column, form.value(flag), most, node)
        flags.append(flag)
    for slope, shift in shifts.items():
        rise = _staircase(form.model, shift, steps[slope])
        form.model.at_least_zero((1, column), (-1, Affine(dict(slope), shift)), (-1, rise))
    counted = flags if side == DOWN else list(map(builder.negation, flags))
    if _are_fixed(weights):
        _require_share(form, share.lower, counted, [weight.lower for weight in weights], side)
    else:
        form.require(_varying_share(builder, share.lower, counted, weights, side))


def _shifts(node: Function, entries: list[list[Affine]], sign: int) -> dict[_Slope, float]:
    """For the pieces that differ only in their constants: the quantile of those constants.

    The column is at least that slope plus that shift, whichever entries are left out.
    """
    share, _, weights = split(node.arguments)
    if not _are_fixed(weights):
        return {}
    constants: dict[_Slope, dict[int, float]] = {}
    for at, pieces in enumerate(entries):
        for piece in pieces:
            own = constants.setdefault(frozenset(piece.terms.items()), {})
            own[at] = max(own.get(at, -INFINITY), piece.constant)
    fixed = [weight.lower for weight in weights]
    fewest = min(share.lower, 1 - share.lower) * len(entries)  # rarer slopes are not worth a sort
    shifts = {}
    for slope, own in constants.items():
        if len(own) > max(fewest, 1):
            turned = [sign * own.get(at, -INFINITY) for at in range(len(entries))]
            shifts[slope] = sign * apply_tail("quantile", share.lower, *turned, *fixed)
    return {slope: shift for slope, shift in shifts.items() if shift > -INFINITY}


def _staircase(model: LinearModel, base: float, steps: list[tuple[float, Affine]]) -> Affine:
    """At least `height - base` for each step whose flag is 1, with no big-M.

    This is the extended formulation of Luedtke, Ahmed and Nemhauser (2010): a column for each
    height says that it is reached, and it can be only if the one below is.
    """
    rises: list[tuple[float, Affine]] = []
    for height, flag in sorted(steps, key=lambda step: step[0]):
        if height - base > TOLERANCE * abs(base):  # a smaller rise is only rounding
            reached = model.column(0, 1)
            if rises:
                model.at_least_zero((1, rises[-1][1]), (-1, reached))
            rises.append((height - base, reached))
            base = height
        if rises:
            model.at_least_zero((1, rises[-1][1]), (-1, flag))
    most = max([rise for rise, _ in rises], default=1.0)
    return combination([(most, _scaled_sum(model, [(rise / most, r) for rise, r in rises]))])


def _require_share(
    form: Form, share: float, counted: list[Node], weights: list[float], side: int
) -> None:
    """The counted entries reach the share; on the UP side, they fall short of it."""
    builder, heaviest = form.builder, max(weights)
    unit = heaviest if min(weights) == heaviest or heaviest < _STEP else 1.0
    needed = needed_weight(share, weights)
    parts = list(zip(weights, counted, strict=True))
    total = builder.float_sum([(weight / unit, builder.to_float(flag)) for weight, flag in parts])
    if isinstance(total, Ratio | Constant) and min(weights) * WIDEST_LP_ROW >= heaviest:
        reached = builder.float_at_least(total, needed / unit)  # it compares ints, so it is exact
        form.require(reached if side == DOWN else builder.negation(reached))
    else:
        row = _scaled_sum(form.model, [(w / heaviest, form.value(flag)) for w, flag in parts])
        bounds = (needed / heaviest, INFINITY) if side == DOWN else (-INFINITY, needed / heaviest)
        form.model.row(row, *bounds)


def _varying_share(
    builder: Builder, share: float, counted: list[Node], weights: Sequence[Node], side: int
) -> Node:
    """The same as a condition, for weights that vary. It holds if they are all 0."""
    zero = builder.constant(0.0)
    surplus = builder.float_sum(
        [(1.0, builder.choose(flag, w, zero)) for flag, w in zip(counted, weights, strict=True)]
        + [(-share, weight) for weight in weights]
    )
    if side == DOWN:
        return builder.float_at_least(surplus, -TOLERANCE * sum(w.upper for w in weights))
    weightless = builder.float_at_most(builder.float_sum([(1.0, w) for w in weights]), 0.0)
    return builder.disjunction([builder.negation(builder.float_at_least(surplus, 0.0)), weightless])


def _edge_range(terms: Sequence[Node], parts: list[float]) -> tuple[float, float]:
    """Bounds on the term of the entry at which the tail ends."""

    def edge(bounds: list[float]) -> float:
        left = 1.0
        for bound, part in sorted(zip(bounds, parts, strict=True), reverse=True):
            left -= part
            if left <= TAIL_ROUNDING:
                return bound
        return min(bounds)

    return edge([as_bound(t.lower) for t in terms]), edge([as_bound(t.upper) for t in terms])


def _link_small_mean(form: Form, node: Function, terms: Sequence[Node], parts: list[float]) -> None:
    """The least `t + sum(part * max(term - t, 0))` over all t (Rockafellar and Uryasev 2000).

    An entry's part is its weight over that of the tail, and at most 1.
    """
    model = form.model
    lowest, highest = _edge_range(terms, parts)
    edge, excesses = model.column(lowest, highest, implied=False), []
    for term, part in zip(terms, parts, strict=True):
        if term.upper > lowest:
            excess = model.column(0.0, as_bound(term.upper) - lowest)
            model.at_least_zero((1, excess), (1, edge), (-1, form.linked(term, DOWN)))
            excesses.append((part, excess))
    model.at_least_zero((1, form.value(node)), (-1, edge), (-1, _scaled_sum(model, excesses)))


def _link_small_weighted_mean(form: Form, node: Function) -> None:
    """The same where ints decide the weights, so that each excess is multiplied by its part."""
    builder, (share, terms, weights) = form.builder, split(node.arguments)
    edge = builder.variable(
        ((max(node.lower, -CONTINUOUS_LIMIT), min(node.upper, CONTINUOUS_LIMIT)),)
    )
    zero, tail = builder.constant(0.0), builder.float_sum([(share.lower, w) for w in weights])
    addends: list[tuple[float, Node]] = [(1.0, edge)]
    for term, weight in zip(terms, weights, strict=True):
        excess = builder.maximum([builder.float_sum([(1.0, term), (-1.0, edge)]), zero])
        part = builder.clamp(builder.function("div", [weight, tail]), 0.0, 1.0)
        addends.append((1.0, builder.float_times(part, excess)))
    form.model.at_least_zero(
        (1, form.value(node)), (-1, form.linked(builder.float_sum(addends), DOWN))
    )


def _link_large_mean(form: Form, node: Function, terms: Sequence[Node], parts: list[float]) -> None:
    """The same sum, but over entries that binaries pick, and with a t that they pin down.

    The entries that are `inside` weigh at most the tail, and only their excesses count. With some
    more they weigh at least the tail, and all those are `reached`: their terms are t or more.
    """
    model = form.model
    lowest, highest = _edge_range(terms, parts)
    edge = model.column(lowest, highest)
    excesses, insides, reacheds = [], [], []
    for term, part in zip(terms, parts, strict=True):
        if term.upper >= lowest:
            most = as_bound(term.upper) - lowest
            excess = model.column(0.0, most)
            inside, reached = model.column(0, 1, True), model.column(0, 1, True)
            model.at_least_zero((1, reached), (-1, inside))
            form.at_most_zero(excess, ONE - inside, most, node)
            gap = excess + edge - form.linked(term, UP)
            form.at_most_zero(gap, reached, highest - as_bound(term.lower), node)
            excesses.append((part, excess))
            insides.append((part, inside))
            reacheds.append((part, reached))
    model.row(_scaled_sum(model, insides), -INFINITY, 1.0)
    model.row(_scaled_sum(model, reacheds), 1.0 - TOLERANCE, INFINITY)
    model.at_least_zero((1, edge), (1, _scaled_sum(model, excesses)), (-1, form.value(node)))


def _scaled_sum(model: LinearModel, parts: list[tuple[float, Affine]]) -> Affine:
    """Of columns that are not negative. Small multiples go to a column of their own, scaled up.

    The probabilities in a tail can be far too different in size for one row.
    """
    small = [(scale / _STEP, part) for scale, part in parts if scale < _STEP]
    total = combination((scale, part) for scale, part in parts if scale >= _STEP)
    if not small:
        return total
    rest = model.column(0.0, INFINITY)
    model.row(_scaled_sum(model, small) - rest, 0, 0)
    return combination([(1, total), (_STEP, rest)])
