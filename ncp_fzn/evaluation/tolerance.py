"""Values that come from HiGHS, and how far they may be off."""

from __future__ import annotations

from ncp_fzn.ir.affine import continuous_gap, flattened
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.nodes import Node, Number, Sum, Variable, conjuncts
from ncp_fzn.ir.operations import compute
from ncp_fzn.limits import (
    CANCELLATION,
    CONTINUOUS_TOLERANCE,
    INFINITY,
    RELATIVE_TOLERANCE,
    SATURATED,
)


def nearest_value(variable: Variable, value: float) -> Number:
    """For a value from HiGHS, which may be a hair off."""
    return min(
        max(value + 0.0 if variable.floating else round(value), variable.lower), variable.upper
    )


def is_nearly_true(condition: Node, values: dict[Node, Number]) -> bool:
    """A continuous constraint also holds within the tolerance relative to its continuous terms.

    The others may be a big-M that cancels, and are only forgiven their rounding.
    """
    gap = continuous_gap(condition)
    if gap is None:
        return False
    terms, constant = flattened([(1.0, gap)])
    sizes = [(abs(c * values[node]), node.continuous) for node, c in terms.items()]
    allowed = max(
        size * (CONTINUOUS_TOLERANCE if continuous else CANCELLATION)
        for size, continuous in [(abs(constant), False), *sizes]
    )
    return bool(values[gap] <= allowed and as_bound(allowed / CANCELLATION) < INFINITY)


def computed(node: Node, values: dict[Node, Number]) -> Number:
    """From its arguments' values. A comparison of huge terms forgives the errors of a program."""
    value = compute(node, [values[argument] for argument in node.arguments])
    if not value and (gap := continuous_gap(node)):
        return int(values[gap] <= RELATIVE_TOLERANCE * _size(gap, values))
    return value


def _size(total: Node, values: dict[Node, Number]) -> float:
    """Of its largest continuous term."""
    size = 0.0
    if not isinstance(total, Sum):
        return size
    for c, node in total.terms():
        if node.continuous and abs(values[node]) < SATURATED:
            size = max(size, abs(c * values[node]))
    return size


def is_met(condition: Node, values: dict[Node, Number]) -> bool:
    return all(values[part] or is_nearly_true(part, values) for part in conjuncts(condition))
