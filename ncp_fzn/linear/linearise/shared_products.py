"""Lets the products of one Boolean with several affine functions of one node share a column.

With a column each, `b * (9 - x)` and `b * (4 * x)` may disagree about `x` wherever `b` is a
fraction, which makes the relaxation weak. Both are sums of `b` and `b * x`.
"""

from __future__ import annotations

from itertools import permutations

from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Constant, Node, Select, Sum
from ncp_fzn.limits import LARGEST_LP_COEFFICIENT


def over_shared_product(builder: Builder, node: Select) -> Node | None:
    """None unless the node is such a product."""
    if not node.index.boolean:
        return None
    switch, factor, zero = node.index, node.option(1), node.option(0)
    if isinstance(factor, Constant):
        switch, factor, zero = builder.negation(switch), zero, factor
    if not (isinstance(zero, Constant) and zero.value == 0 and isinstance(factor, Sum)):
        return None
    operand = factor.arguments[0]
    if len(factor.arguments) > 1 or operand.boolean or not _is_near_zero(operand):
        return None
    scale, product = factor.coefficients[0], builder.choose(switch, operand, zero)
    if node.floating:
        return builder.float_sum([(scale, product), (factor.constant, builder.to_float(switch))])
    return builder.linear([(scale, product), (factor.constant, switch)])


def over_shared_factors(builder: Builder, product: Node) -> Node | None:
    """The same for a product of ints: `(a * x + c) * y` is `a * (x * y) + c * y`."""
    left, right = (n.arguments[0] if isinstance(n, Sum) else n for n in product.arguments)
    if left is right:  # the builder writes a square over `abs(x)`, which may lead back here
        return None
    for factor, other in permutations(product.arguments):
        if not isinstance(factor, Sum) or len(factor.arguments) > 1 or product.floating:
            continue
        if _is_near_zero(operand := factor.arguments[0]):
            bare = builder.times(operand, other)
            return builder.linear([(factor.coefficients[0], bare), (factor.constant, other)])
    return None


def _is_near_zero(node: Node) -> bool:
    """Otherwise the two parts would be large, and cancel."""
    size = max(-node.lower, node.upper)
    return bool(size <= min(4 * (node.upper - node.lower), LARGEST_LP_COEFFICIENT))
