"""Tells the bounds that a model declares for a float from those that the compiler only computed.

The compiler rounds differently than we do, and next to zero no relative tolerance makes up for
that: its lower bound on `0.1 * x + 0.2 * y - 0.3` is 5.6e-17 where the least value is 0. A bound
that follows from the bounds of the operands says nothing new, so it is left out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ncp_fzn.flatzinc.ast import Argument, Variable
from ncp_fzn.frontend.definitions import EQUATIONS, Definitions, Rule, equation
from ncp_fzn.frontend.translation import Translation
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.ir.operations import tolerant_ceiling
from ncp_fzn.ir.sets import float_constant
from ncp_fzn.native.exact_sum import from_double

_COMPILER_ROUNDING = 2e-15  # relative to a sum's terms: a few operations, and printing 16 digits
_EXACT_IN_DOUBLES = 2.0**53

Range = tuple[float, float]


def declared_bounds(
    definitions: Definitions, variable: Variable, rule: Rule, value: Node
) -> Sequence[Range]:
    """The intervals of a defined float's domain, with infinity for each bound that is implied."""
    assert variable.domain is not None
    intervals = [(float_constant(a), float_constant(b)) for a, b in variable.domain.intervals]
    if len(intervals) != 1 or rule.builtin is None:
        return intervals
    ((lower, upper),) = intervals
    if lower <= tolerant_ceiling(value.lower) and value.upper <= tolerant_ceiling(upper):
        return intervals  # it holds anyway
    if any(read.kind != "bool" and read.domain is None for read in rule.reads):
        return intervals
    if rule.constraint.name in EQUATIONS:
        least, most = _sum_bound(rule, variable, 1), -_sum_bound(rule, variable, -1)
    else:
        least, most = _function_bounds(definitions, rule)
    return [(-math.inf if lower <= least else lower, math.inf if upper >= most else upper)]


def _range_of(argument: Argument) -> Range:
    if type(argument) is not Variable:
        return argument, argument
    intervals = argument.domain.intervals if argument.domain else ((0, 1),)
    return (intervals[0][0], intervals[-1][1]) if intervals else (0, 0)


def _sum_bound(rule: Rule, variable: Variable, sign: int) -> float:
    """The greatest lower bound on `sign * variable` that the compiler may have computed."""
    coefficients, operands, total = equation(rule.constraint)
    scale = sign / coefficients[operands.index(variable)]
    terms = [scale * total]
    for coefficient, operand in zip(coefficients, operands, strict=True):
        if operand is not variable:
            terms.append(min(-scale * coefficient * end for end in _range_of(operand)))
    magnitude = sum(map(abs, terms))
    exact = magnitude < _EXACT_IN_DOUBLES and all(term.is_integer() for term in terms)
    return from_double(sum(terms) + (0.0 if exact else _COMPILER_ROUNDING * magnitude))


def _function_bounds(definitions: Definitions, rule: Rule) -> Range:
    scratch = Translation(definitions, Builder())
    for position, read in enumerate(rule.reads):
        lower, upper = map(from_double if read.kind == "float" else int, _range_of(read))
        scratch.known[read] = scratch.builder.input(position, lower, upper)
    value = scratch.function_value(rule)[0]
    return tolerant_ceiling(value.lower), -tolerant_ceiling(-value.upper)
