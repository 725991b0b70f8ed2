"""A linear form is computed in doubles, and so takes the code of a far float for its number.

Close to 0 that makes no difference, unless the number is magnified, compared or optimised.
"""

from __future__ import annotations

from ncp_fzn.ir.nodes import AT_MOST, FLOAT_AT_MOST, FUNCTION, Node, Sum
from ncp_fzn.limits import FLOAT_LIMIT, LEAST_FLOAT, LEAST_PLAIN, PLAIN_LIMIT


def is_tiny(node: Node) -> bool:
    return bool(node.arguments) and LEAST_FLOAT <= max(-node.lower, node.upper) < LEAST_PLAIN


def needs_far_floats(node: Node) -> bool:
    """For a float, or a condition on floats."""
    if node.operation in (AT_MOST, FLOAT_AT_MOST, FUNCTION) and any(map(is_tiny, node.arguments)):
        return True
    if isinstance(node, Sum) and max(map(abs, (*node.coefficients, node.constant))) >= PLAIN_LIMIT:
        return True
    return not node.continuous and PLAIN_LIMIT <= max(-node.lower, node.upper) < FLOAT_LIMIT
