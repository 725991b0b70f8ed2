"""How each operation becomes clauses and propagators."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from ncp_fzn.encoding.variables import FALSE, TABLE_RANGE, Atom, decode, encode, negated
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import ENGINE_LIMIT, Node, Number
from ncp_fzn.ir.operations import compute
from ncp_fzn.propagators.element import Element
from ncp_fzn.propagators.float_arithmetic import FloatProduct, FloatSum, Ratio
from ncp_fzn.propagators.function import Evaluation
from ncp_fzn.propagators.lookup import Lookup
from ncp_fzn.propagators.maximum import Maximum
from ncp_fzn.propagators.product import Product

if TYPE_CHECKING:
    from ncp_fzn.encoding.encoder import Encoder

_FEW_OPTIONS = 16


def _magnitude(node: Node) -> int:
    return int(max(-node.lower, node.upper))


@cache
def is_wide_sum(node: Node) -> bool:
    """Whether propagating this linear node could overflow."""
    total = abs(node.data[1])
    for coefficient, argument in zip(node.data[0], node.arguments, strict=True):
        total += abs(coefficient) * max(-argument.lower, argument.upper)
    return bool(total > ENGINE_LIMIT // 4)


def _evaluated(encoder: Encoder, node: Node) -> int:
    """Compute a node exactly, in Python, once its arguments are fixed.

    This is also how all arithmetic that might overflow is done: a wide variable's bounds are mere
    caps, and nothing must be inferred from them.
    """
    inner = node.arguments[0]
    # A wide sum under a comparison needs no value within the engine's range.
    through = node.operation in (op.AT_MOST, op.EQUALS) and inner.operation == op.LINEAR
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
    undefined = node.data[0].undefined if node.operation == op.CALL else None
    if undefined is None or key != encode(undefined):
        raise IntegerOverflow("a computed value")
    return key


def define_linear(encoder: Encoder, node: Node) -> int:
    if is_wide_sum(node):
        return _evaluated(encoder, node)
    coefficients, constant = node.data
    views = [encoder.view(argument) for argument in node.arguments]
    if coefficients == (-1,) and constant == 0:
        return views[0] ^ 1
    result = encoder.new_result(node)
    if coefficients in ((1,), (-1,)):
        encoder.engine.add_propagator(
            Maximum([views[0] ^ (coefficients[0] < 0)], [constant], result)
        )
        return result
    encoder.post_equal([*zip(coefficients, views, strict=True), (-1, result)], -constant)
    return result


def _junction(encoder: Encoder, node: Node) -> Atom:
    result = encoder.new_boolean()
    # An `and` is an `or` with everything negated.
    parts = [encoder.atom(argument) for argument in node.arguments]
    whole = result
    if node.operation == op.AND:
        parts, whole = list(map(negated, parts)), negated(result)
    encoder.add_clause([negated(whole), *parts])
    for part in parts:
        encoder.add_clause([whole, negated(part)])
    return result


def _at_most(encoder: Encoder, node: Node) -> Atom:
    operand = node.arguments[0]
    if operand.floating:
        return encoder.view(operand) ^ 1, -encode(node.data)
    if abs(node.data) > ENGINE_LIMIT or (operand.operation == op.LINEAR and is_wide_sum(operand)):
        return _evaluated(encoder, node), 1
    terms, constant = encoder.terms(operand)
    bound = node.data - constant
    if len(terms) == 1 and terms[0][0] == 1:
        return terms[0][1] ^ 1, -bound
    result = encoder.new_boolean()
    encoder.post_at_most(terms, bound, result)
    encoder.post_at_most([(-c, view) for c, view in terms], -bound - 1, negated(result))
    return result


def _equals(encoder: Encoder, node: Node) -> Atom:
    operand = node.arguments[0]
    if abs(node.data) > ENGINE_LIMIT or (operand.operation == op.LINEAR and is_wide_sum(operand)):
        return _evaluated(encoder, node), 1
    if operand.operation != op.LINEAR or operand in encoder.views:
        return encoder.equals(operand, node.data)
    if len(operand.arguments) == 2 and all(argument.boolean for argument in operand.arguments):
        return _truth_table(encoder, node)
    terms, constant = encoder.terms(operand)
    result = encoder.new_boolean()
    encoder.post_equal(terms, node.data - constant, result)
    encoder.post_not_equal(terms, node.data - constant, negated(result), True)
    return result


def _truth_table(encoder: Encoder, node: Node) -> Atom:
    """An equation between two Booleans, such as their equivalence."""
    operand = node.arguments[0]
    result = encoder.new_boolean()
    for left in (0, 1):
        for right in (0, 1):
            holds = compute(operand, [left, right]) == node.data
            case = [
                encoder.equals(operand.arguments[0], left),
                encoder.equals(operand.arguments[1], right),
            ]
            encoder.add_clause([*map(negated, case), result if holds else negated(result)])
    return result


def _global(encoder: Encoder, node: Node) -> Atom:
    equivalent = node.data.decompose(encoder.builder, node.arguments)
    return encoder.atom(equivalent) if equivalent else (_evaluated(encoder, node), 1)


def _times(encoder: Encoder, node: Node) -> int:
    if is_evaluated(node):
        return _evaluated(encoder, node)
    left, right = map(encoder.view, node.arguments)
    result = encoder.new_result(node)
    encoder.engine.add_propagator((FloatProduct if node.floating else Product)(left, right, result))
    return result


def _extremum(encoder: Encoder, node: Node) -> int:
    sign = int(node.operation == op.MINIMUM)
    shifted = [
        (encoder.view(a), 0) if node.wide else encoder.signed_view(a) for a in node.arguments
    ]
    views = [view ^ sign for view, _ in shifted]
    offsets = [-offset if sign else offset for _, offset in shifted]
    result = encoder.new_result(node)
    encoder.engine.add_propagator(Maximum(views, offsets, result ^ sign))
    return result


def _select(encoder: Encoder, node: Node) -> int | Atom:
    index, *options = node.arguments
    constant = all(option.operation == op.CONSTANT for option in options) and not node.wide
    if constant and encoder.tiny and len(options) > _FEW_OPTIONS:
        values = [encode(option.data) for option in options]
        view, result = encoder.view(index), encoder.new_result(node)
        encoder.engine.add_propagator(Lookup(view, node.data, values, result))
        return result
    selectors = _selectors(encoder, index, node.data, len(options))
    alive = [pair for pair in zip(selectors, options, strict=True) if pair[0] != FALSE]
    if not alive:  # the level has no solution
        encoder.add_clause([])
        return encoder.new_result(node)
    if all(option.operation == op.CONSTANT for _, option in alive) and not node.wide:
        return _select_constant(encoder, node, alive)
    if node.boolean and len(alive) == 2:
        chosen = encoder.new_boolean()
        atoms = [encoder.atom(option) for _, option in alive]
        for (selector, _), atom in zip(alive, atoms, strict=True):
            encoder.add_clause([negated(selector), negated(atom), chosen])
            encoder.add_clause([negated(selector), atom, negated(chosen)])
        encoder.add_clause([*atoms, negated(chosen)])
        encoder.add_clause([*map(negated, atoms), chosen])
        return chosen[0]
    views = [encoder.view(option) for _, option in alive]
    result = encoder.new_result(node)
    encoder.engine.add_propagator(Element([selector for selector, _ in alive], views, result))
    return result


def _selectors(encoder: Encoder, index: Node, first: int, count: int) -> list[Atom]:
    base = index
    while base.operation == op.RESTRICT or (
        base.operation == op.LINEAR and len(base.arguments) == 1
    ):
        base = base.arguments[0]
    if count > 2 and not base.boolean:
        encoder.make_table(encoder.view(base))
    selectors = [encoder.equals(index, first + offset) for offset in range(count)]
    if base.operation == op.LINEAR and len(base.arguments) == 2:
        _channel_coordinates(encoder, base)
    return selectors


def _channel_coordinates(encoder: Encoder, index: Node) -> None:
    """For an index into a matrix, let holes pass between it and its row and column."""
    row, column = index.arguments
    cells = (row.upper - row.lower + 1) * (column.upper - column.lower + 1)
    if cells != index.upper - index.lower + 1 or cells > 20_000 or index in encoder.channelled:
        return
    pairs = {
        compute(index, [r, c]): (r, c)
        for r in range(row.lower, row.upper + 1)
        for c in range(column.lower, column.upper + 1)
    }
    if len(pairs) != cells:
        return
    encoder.channelled.add(index)
    for axis, coordinate in enumerate(index.arguments):
        supports: dict[int, list[Atom]] = {}
        for value, pair in pairs.items():
            supports.setdefault(pair[axis], []).append(encoder.equals(index, value))
        _post_supports(
            encoder, supports, lambda value, node=coordinate: encoder.equals(node, value)
        )


def _post_supports(
    encoder: Encoder, supports: dict[int, list[Atom]], taken: Callable[..., Atom]
) -> None:
    """A value is taken exactly when one of its supports is."""
    for value, atoms in supports.items():
        literal = taken(value)
        encoder.add_clause([negated(literal), *atoms])
        for atom in atoms:
            encoder.add_clause([negated(atom), literal])


def _select_constant(encoder: Encoder, node: Node, options: list[tuple[Atom, Node]]) -> int:
    supports: dict[int, list[Atom]] = {}
    for selector, option in options:
        supports.setdefault(encode(option.data), []).append(selector)
    values = sorted(supports)
    encoder.branching = not node.floating and node not in encoder.after_calls
    intervals: list[tuple[int, int]] = []
    for value in values:
        joined = bool(intervals) and intervals[-1][1] == value - 1
        intervals.append((intervals.pop()[0] if joined else value, value))
    if node.floating or values[-1] - values[0] > TABLE_RANGE:
        result = encoder.new_variable(values[0], values[-1])
        for (_, below), (above, _) in itertools.pairwise(intervals):
            encoder.add_clause([(result ^ 1, -below), (result, above)])
    else:
        result = encoder.variable_over(tuple(intervals))
    if len(values) == 2:
        bounds = {values[0]: (result ^ 1, -values[0]), values[1]: (result, values[1])}
        _post_supports(encoder, supports, bounds.__getitem__)
    else:
        _post_supports(encoder, supports, lambda value: encoder.equality(result, value))
    return result


def _division(encoder: Encoder, node: Node) -> int:
    """dividend = divisor * quotient + remainder, with remainder < divisor."""
    if is_evaluated(node):
        return _evaluated(encoder, node)
    dividend, divisor = node.arguments
    if node.arguments not in encoder.divisions:
        top, bottom = encoder.view(dividend), encoder.view(divisor)
        encoder.branching = node not in encoder.after_calls
        quotient = encoder.new_variable(
            dividend.lower // divisor.upper, dividend.upper // divisor.lower
        )
        remainder = encoder.new_variable(0, min(dividend.upper, divisor.upper - 1))
        if divisor.operation == op.CONSTANT:
            product = divisor.data, quotient
        else:
            product = 1, encoder.new_variable(0, dividend.upper)
            encoder.engine.add_propagator(Product(bottom, quotient, product[1]))
            encoder.post_at_most([(1, remainder), (-1, bottom)], -1)
        encoder.post_equal([product, (1, remainder), (-1, top)], 0)
        encoder.divisions[node.arguments] = quotient, remainder
    return encoder.divisions[node.arguments][node.operation == op.REMAINDER]


def is_evaluated(node: Node) -> bool:
    """Whether a product or a division is too wide for its propagator."""
    if node.floating:
        return False
    return _magnitude(node.arguments[0]) * _magnitude(node.arguments[1]) > ENGINE_LIMIT // 4


def _ratio(encoder: Encoder, node: Node) -> int:
    if node.arguments[0].wide:
        return _evaluated(encoder, node)
    numerator, result = encoder.view(node.arguments[0]), encoder.new_result(node)
    encoder.engine.add_propagator(Ratio(numerator, node.data, result))
    return result


def _float_sum(encoder: Encoder, node: Node) -> int:
    coefficients, constant = node.data
    views = [encoder.view(a) ^ (c < 0) for c, a in zip(coefficients, node.arguments, strict=True)]
    result = encoder.new_result(node)
    encoder.engine.add_propagator(FloatSum(list(map(abs, coefficients)), views, constant, result))
    return result


def _restriction(encoder: Encoder, node: Node) -> int:
    view = encoder.view(node.arguments[0])
    encoder.add_clause([(view, encode(node.lower))])
    encoder.add_clause([(view ^ 1, -encode(node.upper))])
    return view


def _call(encoder: Encoder, node: Node) -> int:
    ranges = [node.data[1:], *node.data[0].ranges[1:]]
    if not node.floating and any(
        low > ENGINE_LIMIT or high < -ENGINE_LIMIT for low, high in ranges
    ):
        raise IntegerOverflow("an aggregator's result")
    outputs = [encoder.engine.new_variable(encode(low), encode(high)) for low, high in ranges]
    encoder.call_outputs[node] = outputs
    if not encoder.relaxing:
        encoder.calls.append(node)
        for argument in node.arguments:
            encoder.view(argument)
    return outputs[0]


ENCODINGS: dict[int, Callable[[Encoder, Node], int | Atom]] = {
    op.VARIABLE: lambda encoder, node: encoder.variable_over(node.data[1]),
    op.INPUT: lambda encoder, node: encoder.engine.new_variable(
        encode(node.lower), encode(node.upper)
    ),
    op.NOT: lambda encoder, node: negated(encoder.atom(node.arguments[0])),
    op.AND: _junction,
    op.OR: _junction,
    op.AT_MOST: _at_most,
    op.EQUALS: _equals,
    op.GLOBAL: _global,
    op.TIMES: _times,
    op.MAXIMUM: _extremum,
    op.MINIMUM: _extremum,
    op.SELECT: _select,
    op.QUOTIENT: _division,
    op.REMAINDER: _division,
    op.FUNCTION: _evaluated,
    op.RATIO: _ratio,
    op.FLOAT_SUM: _float_sum,
    op.RESTRICT: _restriction,
    op.CALL: _call,
    op.OUTPUT: lambda encoder, node: encoder.call_outputs[node.arguments[0]][node.data],
}
