"""The domains of continuous variables, which FlatZinc does not always state in declarations."""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.flatzinc.ast import Constraint, Variable
from ncp_fzn.frontend.definitions import Rule, equation, ill_formed
from ncp_fzn.ir.nodes import Intervals
from ncp_fzn.limits import CONTINUOUS_LIMIT

Range = tuple[float, float]
_EVERYTHING = -CONTINUOUS_LIMIT, CONTINUOUS_LIMIT


def local_domain(marker: Constraint) -> Intervals:
    bounds = marker.arguments[2:4]
    if not all(type(end) in (int, float) for end in bounds) or bounds[0] > bounds[1]:
        raise ill_formed(marker)
    return (_meet(_EVERYTHING, (float(bounds[0]), float(bounds[1]))),)


def stated_bounds(rules: Iterable[Rule]) -> dict[Variable, Range]:
    """From constraints on one variable each, which is how `var 0.0..infinity` arrives."""
    bounds: dict[Variable, Range] = {}
    for rule in rules:
        if rule.constraint.name in ("float_le", "float_lin_le") and len(rule.reads) == 1:
            coefficients, operands, total = equation(rule.constraint)
            (variable,) = rule.reads
            pairs = list(zip(coefficients, operands, strict=False))
            total -= sum(c * operand for c, operand in pairs if operand is not variable)
            own = sum(c for c, operand in pairs if operand is variable)
            if own:
                end = total / own + 0.0
                half = (-CONTINUOUS_LIMIT, end) if own > 0 else (end, CONTINUOUS_LIMIT)
                bounds[variable] = _meet(bounds.get(variable, _EVERYTHING), half)
    return bounds


def root_range(variable: Variable, stated: dict[Variable, Range]) -> Range:
    """Bounds that contradict each other are left out. As constraints they get their tolerance."""
    intervals = variable.domain.intervals if variable.domain else ()
    declared = _EVERYTHING
    if intervals:
        declared = _meet(declared, (float(intervals[0][0]), float(intervals[-1][1])))
    lower, upper = _meet(declared, stated.get(variable, _EVERYTHING))
    return (lower, upper) if lower <= upper else declared


def _meet(left: Range, right: Range) -> Range:
    return max(left[0], right[0]), min(left[1], right[1])
