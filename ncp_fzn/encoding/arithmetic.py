"""The propagators of the operations that give numbers."""

from __future__ import annotations

from ncp_fzn.encoding.evaluated import evaluated
from ncp_fzn.encoding.operands import PROPAGATION_LIMIT, Operands, is_wide_sum
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Node, Ratio, Sum
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.propagators.float_arithmetic import FloatProduct, FloatSum, Quotient
from ncp_fzn.propagators.maximum import Maximum
from ncp_fzn.propagators.product import Product


def define_sum(encoder: Operands, total: Sum) -> int:
    if is_wide_sum(total):
        return evaluated(encoder, total)
    views = [encoder.view(argument) for argument in total.arguments]
    if total.coefficients == (-1,) and total.constant == 0:
        return views[0] ^ 1
    result = encoder.new_result(total)
    if len(views) == 1 and abs(total.coefficients[0]) == 1:
        view = views[0] if total.coefficients[0] > 0 else views[0] ^ 1
        encoder.engine.add_propagator(Maximum([view], [total.constant], result))
        return result
    terms = [(total.coefficients[at], views[at]) for at in range(len(views))]
    terms.append((-1, result))
    encoder.post_equal(terms, -total.constant)
    return result


def is_too_wide(node: Node) -> bool:
    """Whether a product or a division could overflow in its propagator."""
    if node.floating:
        return False
    left: Node = node.arguments[0]
    right: Node = node.arguments[1]
    return bool(max(-left.lower, left.upper) * max(-right.lower, right.upper) > PROPAGATION_LIMIT)


def define_product(encoder: Operands, node: Node) -> int:
    if is_too_wide(node):
        return evaluated(encoder, node)
    left = encoder.view(node.arguments[0])
    right = encoder.view(node.arguments[1])
    result = encoder.new_result(node)
    if node.floating:
        encoder.engine.add_propagator(FloatProduct(left, right, result))
    else:
        encoder.engine.add_propagator(Product(left, right, result))
    return result


def define_extremum(encoder: Operands, node: Node) -> int:
    """A minimum is the maximum of the negated views."""
    sign: int = node.operation == op.MINIMUM
    views: list[int] = []
    offsets: list[int] = []
    for argument in node.arguments:
        view, offset = (encoder.view(argument), 0) if node.wide else encoder.signed_view(argument)
        views.append(view ^ sign)
        offsets.append(-offset if sign else offset)
    result = encoder.new_result(node)
    encoder.engine.add_propagator(Maximum(views, offsets, result ^ sign))
    return result


def define_division(encoder: Operands, node: Node) -> int:
    """dividend = divisor * quotient + remainder, with remainder < divisor."""
    if is_too_wide(node):
        return evaluated(encoder, node)
    if node.arguments not in encoder.divisions:
        dividend: Node = node.arguments[0]
        divisor: Node = node.arguments[1]
        top = encoder.view(dividend)
        bottom = encoder.view(divisor)
        branchable = encoder.may_branch_on(node)
        quotient = encoder.new_variable(
            dividend.lower // divisor.upper, dividend.upper // divisor.lower, branchable
        )
        remainder = encoder.new_variable(0, min(dividend.upper, divisor.upper - 1), branchable)
        if divisor.operation == op.CONSTANT:
            product = divisor.lower, quotient
        else:
            product = 1, encoder.new_variable(0, dividend.upper, branchable)
            encoder.engine.add_propagator(Product(bottom, quotient, product[1]))
            encoder.post_at_most([(1, remainder), (-1, bottom)], -1)
        encoder.post_equal([product, (1, remainder), (-1, top)], 0)
        encoder.divisions[node.arguments] = quotient, remainder
    return encoder.divisions[node.arguments][1 if node.operation == op.REMAINDER else 0]


def define_ratio(encoder: Operands, node: Ratio) -> int:
    if node.numerator.wide:
        return evaluated(encoder, node)
    numerator = encoder.view(node.numerator)
    result = encoder.new_result(node)
    encoder.engine.add_propagator(Quotient(numerator, node.divisor, result))
    return result


def define_float_sum(encoder: Operands, total: Sum) -> int:
    views = [encoder.view(node) ^ (1 if c < 0 else 0) for c, node in total.terms()]
    if total.coefficients == (-1.0,) and total.constant == 0:
        return views[0]
    coefficients = [abs(coefficient) for coefficient in total.coefficients]
    result = encoder.new_result(total)
    encoder.engine.add_propagator(FloatSum(coefficients, views, total.constant, result))
    return result


def define_restriction(encoder: Operands, node: Node) -> int:
    view = encoder.view(node.arguments[0])
    encoder.add_clause([(view, encode(node.lower))])
    encoder.add_clause([(view ^ 1, -encode(node.upper))])
    return view


def define_call(encoder: Operands, call: Call) -> int:
    """Variables for the outputs, which the search sets when it has run the level."""
    outputs: list[int] = []
    for low, high in [(call.floor, call.ceiling), *call.level.ranges[1:]]:
        if not call.floating and (low > ENGINE_LIMIT or high < -ENGINE_LIMIT):
            raise IntegerOverflow("an aggregator's result")
        outputs.append(encoder.engine.new_variable(encode(low), encode(high)))
    encoder.call_outputs[call] = outputs
    if call in encoder.after_calls:
        for argument in call.arguments:
            encoder.exact_view(argument)
    return outputs[0]
