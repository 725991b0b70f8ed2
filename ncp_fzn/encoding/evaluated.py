"""The encoding that suits any node: compute it exactly, in Python, once its arguments are fixed.

This is also how all arithmetic that might overflow is done: a wide variable's bounds are mere caps,
and nothing must be inferred from them.
"""

from __future__ import annotations

from ncp_fzn.encoding.operands import Operands
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.nodes import Call, Comparison, Node, Number
from ncp_fzn.ir.operations import compute
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.propagators.function import Evaluation


def evaluated(encoder: Operands, node: Node) -> int:
    inner = node.arguments[0]
    # A wide sum under a comparison needs no value within the engine's range.
    through = isinstance(node, Comparison) and inner.operation == op.LINEAR
    operands = inner.arguments if through else node.arguments

    def function(keys: list[int]) -> int:
        values = [exact_value(operand, key) for operand, key in zip(operands, keys, strict=True)]
        value = compute(node, [compute(inner, values)] if through else values)
        if not node.floating and abs(value) > ENGINE_LIMIT:
            raise IntegerOverflow("a computed value")
        return encode(value)

    views = [encoder.view(operand) for operand in operands]
    result = encoder.new_result(node)
    encoder.engine.add_propagator(Evaluation(function, views, result))
    return result


def exact_value(node: Node, key: int) -> Number:
    """Propagation can fix a wide variable at a cap, which stands for any value beyond it."""
    if node.floating or abs(key) <= ENGINE_LIMIT:
        return decode(node, key)
    undefined = node.level.undefined if isinstance(node, Call) else None
    if undefined is None or key != encode(undefined):
        raise IntegerOverflow("a computed value")
    return key
