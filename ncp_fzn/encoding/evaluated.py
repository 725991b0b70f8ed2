"""The encoding that suits any node: compute it exactly, in Python, once its arguments are fixed.

This is also how all arithmetic that might overflow is done: a wide variable's bounds are mere caps,
and nothing must be inferred from them. A result beyond the engine's range becomes a cap, which is
enough to compare it, unless the value itself is needed.
"""

from __future__ import annotations

from ncp_fzn.encoding.operands import Operands
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.level import Call, calls_in
from ncp_fzn.ir.nodes import Comparison, Node, Number, by_number, is_wide_arithmetic, reachable
from ncp_fzn.ir.operations import compute_all
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.propagators.function import FunctionPropagator


def evaluated(encoder: Operands, node: Node) -> int:
    operands, steps = _formula(node)

    def function(keys: list[int]) -> int:
        values = dict(zip(operands, map(exact_value, operands, keys), strict=True))
        value = compute_all(steps, values)[node]
        if node in encoder.uncapped and abs(value) > ENGINE_LIMIT:
            raise IntegerOverflow("a computed value")
        return encode(value)

    views = [encoder.view(operand) for operand in operands]
    result = encoder.new_result(node)
    encoder.engine.add_propagator(FunctionPropagator(function, views, result))
    return result


def _formula(node: Node) -> tuple[list[Node], list[Node]]:
    """The operands that the engine holds, and the steps from them to the node.

    Wide arithmetic on the way is among the steps, so it needs no value within the engine's range.
    """
    compared = node.arguments[0] if isinstance(node, Comparison) else None
    operands: dict[Node, None] = {}
    steps, pending = {node}, [node]
    while pending:
        for argument in pending.pop().arguments:
            compared_sum = argument is compared and argument.operation == op.LINEAR
            if not (compared_sum or is_wide_arithmetic(argument)) or _may_skip_call(argument):
                operands[argument] = None
            elif argument not in steps:
                steps.add(argument)
                pending.append(argument)
    return list(operands), sorted(steps, key=by_number)


def _may_skip_call(node: Node) -> bool:
    """A call in an option that is not taken never gets a value, so no formula may wait for it."""
    return node.operation == op.SELECT and bool(calls_in(reachable(node.arguments[1:])))


def exact_value(node: Node, key: int) -> Number:
    """Propagation can fix a wide variable at a cap, which stands for any value beyond it."""
    if node.floating or abs(key) <= ENGINE_LIMIT:
        return decode(node, key)
    undefined = node.level.undefined if isinstance(node, Call) else None
    if undefined is None or key != encode(undefined):
        raise IntegerOverflow("a computed value")
    return key
