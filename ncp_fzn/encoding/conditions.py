"""The atoms of the operations that give truth values."""

from __future__ import annotations

from ncp_fzn.encoding.evaluated import evaluated
from ncp_fzn.encoding.operands import Operands, is_wide_sum
from ncp_fzn.encoding.variables import negated
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.nodes import Comparison, Node
from ncp_fzn.ir.operations import compute
from ncp_fzn.limits import ENGINE_LIMIT


def define_junction(encoder: Operands, node: Node) -> tuple[int, int]:
    """Tseitin's encoding. An `and` is an `or` with everything negated."""
    result = encoder.new_boolean(encoder.may_branch_on(node))
    conjunction: bool = node.operation == op.AND
    parts = [encoder.atom(argument) for argument in node.arguments]
    if conjunction:
        parts = [negated(part) for part in parts]
    whole = negated(result) if conjunction else result
    encoder.add_clause([negated(whole), *parts])
    for part in parts:
        encoder.add_clause([whole, negated(part)])
    return result


def may_overflow(comparison: Comparison) -> bool:
    if comparison.operand.floating:
        return False
    return abs(comparison.bound) > ENGINE_LIMIT or is_wide_sum(comparison.operand)


def define_at_most(encoder: Operands, node: Comparison) -> tuple[int, int]:
    if node.operand.floating:
        return encoder.view(node.operand) ^ 1, -encode(node.bound)
    if may_overflow(node):
        return evaluated(encoder, node), 1
    terms, constant = encoder.terms(node.operand)
    bound: int = node.bound - constant
    if len(terms) == 1 and terms[0][0] == 1:
        return terms[0][1] ^ 1, -bound
    result = encoder.new_boolean(encoder.may_branch_on(node))
    encoder.post_at_most(terms, bound, result)
    encoder.post_at_least(terms, bound + 1, negated(result))
    return result


def define_equals(encoder: Operands, node: Comparison) -> tuple[int, int]:
    operand = node.operand
    if may_overflow(node):
        return evaluated(encoder, node), 1
    if operand.operation != op.LINEAR or operand in encoder.views:
        return encoder.equals(operand, node.bound)
    result = encoder.new_boolean(encoder.may_branch_on(node))
    arguments = operand.arguments
    if len(arguments) == 2 and arguments[0].boolean and arguments[1].boolean:
        _post_truth_table(encoder, node, result)
        return result
    terms, constant = encoder.terms(operand)
    encoder.post_equal(terms, node.bound - constant, result)
    encoder.post_not_equal(terms, node.bound - constant, negated(result), True)
    return result


def _post_truth_table(encoder: Operands, node: Comparison, result: tuple[int, int]) -> None:
    """An equation between two Booleans, such as their equivalence."""
    operand = node.operand
    for left in range(2):
        for right in range(2):
            holds = compute(operand, [left, right]) == node.bound
            encoder.add_clause(
                [
                    negated(encoder.equals(operand.arguments[0], left)),
                    negated(encoder.equals(operand.arguments[1], right)),
                    result if holds else negated(result),
                ]
            )
