"""Cuts for the nodes that have no linear form.

Once the ints under such a node are fixed, it is a constant, or a multiple of a continuous value.
So wherever the master is wrong about it, it learns the node's value for those ints. That is slow,
and is used only for problems that the engine cannot take over.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.affine import continuous_gap
from ncp_fzn.ir.nodes import Constant, Node, Number
from ncp_fzn.ir.polarity import DOWN, UP
from ncp_fzn.limits import INFINITY, RELATIVE_MARGIN
from ncp_fzn.linear.cuts.generator import CutGenerator, Point, Separation
from ncp_fzn.linear.lp.model import Affine, combination
from ncp_fzn.linear.master.refusal import is_nonlinear_in_continuous, is_tail


class ValueCuts(CutGenerator):
    """Teaches the master the value of each opaque node at the point."""

    name = "valueCuts"

    def __init__(self, separation: Separation) -> None:
        super().__init__(separation)
        self._known: set[tuple[Node, tuple[Number, ...]]] = set()

    def separate(self, point: Point) -> Steps[None]:
        master, builder, evaluation = self._master, self._master.builder, point.evaluation
        for node in dict.fromkeys(master.form.opaque):
            ints = _ints_under(node, master.aliases)
            if is_nonlinear_in_continuous(node) or not evaluation.covers([node]):
                continue
            key = node, tuple((yield from evaluation.of(ints)))
            if key in self._known:
                continue
            self._known.add(key)
            self._count()
            value = yield from self._relation(node, evaluation)
            master.form.require(
                builder.implication(self._fixed(ints, key[1]), self._link(node, value))
            )
        master.form.finish()

    def _link(self, node: Node, value: Node) -> Node:
        builder = self._master.builder
        if not is_tail(node):
            return (builder.tolerant_same if node.floating else builder.same)(node, value)
        column, sides = self._master.column_of(node), self._master.form.linked_sides[node]
        pairs = [(value, column)] * bool(sides & DOWN) + [(column, value)] * bool(sides & UP)
        return builder.conjunction([builder.tolerant_at_most(*pair) for pair in pairs])

    def sharpen(self, values: Sequence[float], evaluation: Evaluation) -> Steps[bool]:
        """Cut off a point that is in the master only because a strict comparison is not strict."""
        master, count = self._master, len(self._master.model.rows)
        for node, guard in list(master.form.relaxed_strict):
            known = max(guard.terms, default=0) < len(values) and evaluation.covers([node])
            if not known or guard.at(values) < 0.5 or not (yield from evaluation.of([node]))[0]:
                continue
            if gap := continuous_gap(node):
                self._widen_margin(node, master.form.value(gap), guard, values)
            elif not is_nonlinear_in_continuous(node):
                ints = _ints_under(node, master.aliases)
                fixed = self._fixed(ints, (yield from evaluation.of(ints)))
                master.form.require(master.builder.negation(fixed), guard)
                self._count()
        master.form.finish()
        return len(master.model.rows) > count

    def _widen_margin(
        self, node: Node, gap: Affine, guard: Affine, values: Sequence[float]
    ) -> None:
        """Where the usual one is lost in rounding. The new row holds for any signs of the terms."""
        master = self._master
        if max(gap.terms, default=0) >= len(values):
            return
        continuous = [at for at in gap.terms if values[at] and not master.model.integer[at]]
        sizes = {at: math.copysign(gap.terms[at], values[at]) for at in continuous}
        if sizes and (key := (node, (id(guard), *sizes.items()))) not in self._known:
            self._known.add(key)
            shortfall = combination([(RELATIVE_MARGIN, Affine(sizes)), (-1, gap)])
            master.form.at_most_zero(shortfall, guard, INFINITY, node)

    def _fixed(self, ints: list[Node], values: Sequence[Number]) -> Node:
        builder = self._master.builder
        return builder.conjunction(list(map(builder.equals, ints, values)))

    def _relation(self, node: Node, evaluation: Evaluation) -> Steps[Node]:
        """The node's value while the ints under it keep theirs."""
        builder = self._master.builder
        if not any(argument.continuous for argument in node.arguments):
            return builder.constant((yield from evaluation.of([node]))[0])
        if is_tail(node):
            fixed = [argument for argument in node.arguments if not argument.continuous]
            constants = dict(zip(fixed, (yield from evaluation.of(fixed)), strict=True))
            return builder.rebuild(
                node,
                [a if a.continuous else builder.constant(constants[a]) for a in node.arguments],
            )
        factor, other = sorted(node.arguments, key=lambda argument: argument.continuous)
        return builder.float_sum([((yield from evaluation.of([factor]))[0], other)])


def _ints_under(top: Node, aliases: dict[Node, Node]) -> list[Node]:
    """The nearest int nodes that settle its discrete arguments."""
    found: dict[Node, None] = {}
    pending = [argument for argument in top.arguments if not argument.continuous]
    while pending:
        node = pending.pop()
        node = aliases.get(node, node)
        if node not in found and not isinstance(node, Constant):
            found[node] = None
            pending += node.arguments if node.floating else ()
    return [node for node in found if not node.floating]
