"""Nonlinear int expressions, and those operations that work on floats in the same way."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.ir.linear import LinearBuilder
from ncp_fzn.ir.logic import distinct
from ncp_fzn.ir.nodes import (
    CONSTANT,
    MAXIMUM,
    MINIMUM,
    NOT,
    QUOTIENT,
    REMAINDER,
    TIMES,
    Function,
    Node,
    Number,
    Restriction,
    Select,
    is_unknown,
)
from ncp_fzn.ir.operations import LARGEST_EXPONENT, integer_power
from ncp_fzn.limits import TRUSTED, UNBOUNDED
from ncp_fzn.native.primitives import BigInt
from ncp_fzn.tuning import LARGEST_EXPANDED_POWER


class IntegerBuilder(LinearBuilder):
    """The part of the builder for products, quotients, extrema and elements."""

    may_fail: Callable[[Node], bool] | None  # tells the nodes that read equations, if any can

    def __init__(self) -> None:
        LinearBuilder.__init__(self)
        self.may_fail = None

    def maximum(self, nodes: Sequence[Node]) -> Node:
        return self._extremum(MAXIMUM, list(nodes))

    def minimum(self, nodes: Sequence[Node]) -> Node:
        return self._extremum(MINIMUM, list(nodes))

    def _extremum(self, operation: int, nodes: list[Node]) -> Node:
        """Leaves out the arguments that can never beat the one with the best guarantee."""
        best: Node = nodes[0]
        node: Node
        if operation == MAXIMUM:
            for node in nodes:
                if node.lower > best.lower or (
                    node.lower == best.lower and node.upper > best.upper
                ):
                    best = node
            rivals = [node for node in nodes if node.upper > best.lower or is_unknown(node, 1)]
        else:
            for node in nodes:
                if node.upper < best.upper or (
                    node.upper == best.upper and node.lower < best.lower
                ):
                    best = node
            rivals = [node for node in nodes if node.lower < best.upper or is_unknown(node, -1)]
        rivals.append(best)
        return self._factored(operation, distinct(rivals))

    def clamp(self, node: Node, lower: Number, upper: Number) -> Node:
        if node.lower < lower:
            node = self.maximum([node, self.constant(lower)])
        return self.minimum([node, self.constant(upper)]) if node.upper > upper else node

    def select(self, index: Node, options: Sequence[Node], first: BigInt) -> Node:
        """options[index - first]. An index out of range counts as the nearest one in range."""
        index = self.clamp(index, first, first + len(options) - 1)
        return self._select(index, list(options[index.lower - first : index.upper - first + 1]))

    def _select(self, index: Node, options: list[Node]) -> Node:
        """There is one option for each value within the index's bounds."""
        no: Node = options[0]
        lower: Number = no.lower
        upper: Number = no.upper
        alike: bool = True
        option: Node
        for option in options:
            alike = alike and option is no
            lower = min(lower, option.lower)
            upper = max(upper, option.upper)
        if alike:
            return no
        if index.operation == NOT:
            index = index.arguments[0]
            options.reverse()
        no = options[0]
        yes: Node = options[1]
        if index.boolean and no.boolean and yes.boolean and not self._guards(index, no, yes):
            if yes.operation == CONSTANT:
                return self._select_constant(self.negation(index), no, yes)
            if no.operation == CONSTANT:
                return self._select_constant(index, yes, no)
        options.insert(0, index)
        return self.make(Select(tuple(options), index.lower, lower, upper))

    def _guards(self, condition: Node, no: Node, yes: Node) -> bool:
        """Whether an and or an or would forget that the condition has to be computed first."""
        may_fail = self.may_fail
        return may_fail is not None and may_fail(condition) and (may_fail(no) or may_fail(yes))

    def _select_constant(self, condition: Node, then: Node, otherwise: Node) -> Node:
        if otherwise is self.true:
            return self.implication(condition, then)
        return self.conjunction([condition, then])

    def choose(self, condition: Node, then: Node, otherwise: Node) -> Node:
        if not then.floating and then.operation == CONSTANT and otherwise.operation == CONSTANT:
            return self.linear([(then.lower - otherwise.lower, condition)], otherwise.lower)
        return self.select(condition, [otherwise, then], 0)

    def times(self, left: Node, right: Node) -> Node:
        if left.operation == CONSTANT:
            return self.linear([(left.lower, right)])
        if right.operation == CONSTANT:
            return self.linear([(right.lower, left)])
        if left.boolean and right.boolean:
            return self.conjunction([left, right])
        if left.boolean:
            return self.choose(left, right, self.false)
        if right.boolean:
            return self.choose(right, left, self.false)
        if left is right and left.lower < 0:
            left = right = self.absolute(left)
        lower, upper = corner_bounds(left, right)
        pair = (left, right) if left.number <= right.number else (right, left)
        return self.make(Node(TIMES, pair, lower, upper))

    def absolute(self, node: Node) -> Node:
        if node.lower >= 0:
            return node
        return self.maximum([node, self.linear([(-1, node)]), self.false])

    def quotient(self, dividend: Node, divisor: Node) -> Node:
        """Rounded towards zero. A divisor of 0 counts as 1."""
        top = self.absolute(dividend)
        bottom = self.maximum([self.absolute(divisor), self.true])
        if bottom is not self.true:
            lower: BigInt = 0 if is_unknown(bottom, 1) else top.lower // bottom.upper
            upper: BigInt = UNBOUNDED if is_unknown(top, 1) else top.upper // bottom.lower
            top = self.make(Node(QUOTIENT, (top, bottom), lower, upper))
        return self._signed(self._signed(top, dividend), divisor)

    def remainder(self, dividend: Node, divisor: Node) -> Node:
        """With the dividend's sign. A divisor of 0 counts as 1."""
        top = self.absolute(dividend)
        bottom = self.maximum([self.absolute(divisor), self.true])
        if top.operation == CONSTANT and bottom.operation == CONSTANT:
            top = self.constant(top.lower % bottom.lower)
        elif top.upper >= bottom.lower or is_unknown(top, 1):
            top = self.make(Node(REMAINDER, (top, bottom), 0, min(top.upper, bottom.upper - 1)))
        return self._signed(top, dividend)

    def _signed(self, magnitude: Node, sign: Node) -> Node:
        if sign.lower >= 0:
            return magnitude
        return self.choose(self.at_least(sign, 0), magnitude, self.linear([(-1, magnitude)]))

    def power(self, base: Node, exponent: Node) -> Node:
        if exponent.operation == CONSTANT:
            if base.operation == CONSTANT and exponent.lower <= LARGEST_EXPONENT:
                return self.constant(integer_power(base.lower, exponent.lower))
            if 0 <= exponent.lower <= LARGEST_EXPANDED_POWER:
                result = self.true
                for _ in range(exponent.lower):
                    result = self.times(result, base)
                return result
        largest: BigInt = max(-base.lower, base.upper, 1)
        upper: BigInt = largest ** min(max(exponent.upper, 0), LARGEST_EXPONENT + 1)
        upper = min(upper, UNBOUNDED)
        lower: BigInt = -upper if base.lower < 0 else 0
        if base.lower > 0 and exponent.lower >= 0:
            lower = min(base.lower ** min(exponent.lower, LARGEST_EXPONENT + 1), TRUSTED)
        return self.make(Function("int_pow", (base, exponent), lower, upper))

    def restrict(self, node: Node, lower: BigInt, upper: BigInt) -> Node:
        """The node with tighter bounds. The result must be among the root's required nodes."""
        return self.intern(Restriction(node, max(lower, node.lower), min(upper, node.upper)))


def corner_bounds(left: Node, right: Node) -> tuple[Number, Number]:
    """The bounds of a product of ints. An unknown bound stays one, as no factor is a fraction."""
    corners = [
        left.lower * right.lower,
        left.lower * right.upper,
        left.upper * right.lower,
        left.upper * right.upper,
    ]
    return min(corners), max(corners)
