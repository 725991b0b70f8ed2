"""Bounds on the values of equations that hold at every state, for the intervals of a stopped run.

They are found by induction: if all calls within an equation keep to some range, and its value then
does too, every value lies in that range. So a chance lies in 0..1, and a sum of costs above 0.
"""

from __future__ import annotations

import math

from ncp_fzn.ir.equations import Definition, Sealed, definition_of, levels_below
from ncp_fzn.ir.intervals import bound_all, trusted
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Input, Node, Number, Range
from ncp_fzn.limits import ENGINE_LIMIT, FLOAT_LIMIT, UNBOUNDED

_EXACT_ROUNDS = 8  # after these, a bound that still moves is given up (widening)


def level_range(level: Level) -> Range:
    """Of a level that the root calls: bounds on its first output, with "undefined" among them."""
    lower, upper = trusted(*level.ranges[0])
    if not isinstance(level.aggregator, Sealed) or level.aggregator.role == "fails":
        return lower, upper
    inner = level.aggregator.inner
    low, high = _inductive_ranges(inner)[inner]
    if inner.undefined is not None:
        low, high = min(low, inner.undefined), max(high, inner.undefined)
    if not level.floating:  # an equation's ints end here only because the engine's do
        lower, upper = (
            math.inf * end if abs(end) >= ENGINE_LIMIT else end for end in (lower, upper)
        )
    return max(lower, low), min(upper, high)


def _inductive_ranges(top: Level) -> dict[Level, Range]:
    """Of this level and those below it, where they are defined."""
    levels = levels_below(top)
    found = {level: (0.0, 0.0) if level.floating else (0, 0) for level in levels}
    rounds, changed = 0, True
    while changed:
        rounds, changed = rounds + 1, False
        for level in levels:
            old, (low, high) = found[level], _range(level, found)
            if isinstance(level.aggregator, Definition):
                widen = rounds > _EXACT_ROUNDS
                low = old[0] if low >= old[0] else -math.inf if widen else low
                high = old[1] if high <= old[1] else math.inf if widen else high
            found[level] = low, high
            changed = changed or (low, high) != old
    return found


def _range(level: Level, found: dict[Level, Range]) -> Range:
    definition = definition_of(level)
    if definition is not level:
        return found[definition] if definition else found[level]
    if not (level.reads_equations and level.body.terms) and not level.aggregator.opaque:
        return trusted(*level.aggregator.ranges(level)[0])
    known: dict[Node, Range] = {
        call: found[call.level] for call in level.calls if not call.is_clamped()
    }
    # A condition may ask whether a call is defined, which its range here does not tell.
    known |= {node: (node.lower, node.upper) for node in level.nodes if node.boolean}
    term = level.body.terms[0]
    low, high = bound_all(level.nodes, known)[term]
    if isinstance(level.aggregator, Definition):
        return low, high
    stand_in = Input(0, _finite(low, term), _finite(high, term), False)
    body = level.body._replace(terms=(stand_in, *level.body.terms[1:]))
    like = Level(level.number, level.aggregator, body, level.goal, like=level)
    return trusted(*level.aggregator.ranges(like)[0])


def _finite(bound: Number, term: Node) -> Number:
    limit = FLOAT_LIMIT if term.floating else UNBOUNDED
    return max(-limit, min(bound, limit))
