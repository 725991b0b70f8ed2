"""States an exists through optima, which can be dualised, and give the deepest counterexample.

Some point meets a comparison if the best value of its sum does. Some continuous point meets
several if their least violation is zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from math import prod

from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import continuous_gap, strict_gap
from ncp_fzn.ir.builder import Aggregator, Builder, Mapping
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Comparison, Node, conjuncts, dependents, reachable
from ncp_fzn.limits import CONTINUOUS_TOLERANCE, INFINITY
from ncp_fzn.tuning import MOST_DUALISED_PIECES


def through_optima(builder: Builder, level: Level, arguments: Sequence[Node]) -> Node | None:
    """A quantifier's output, if each case of its goal has comparisons to measure."""
    cases = _cases(builder, level.goal)
    found = [_case_holds(builder, level, arguments, parts) for parts in cases or ()]
    return builder.disjunction(filter(None, found)) if found and all(found) else None


def _cases(builder: Builder, goal: Node) -> list[list[Node]] | None:
    """The goal as a disjunction of conjunctions. None if there would be too many."""
    truth = goal.operation != op.NOT
    core = goal if truth else goal.arguments[0]
    if core.operation not in (op.AND, op.OR):
        return [[goal]]
    parts = [_cases(builder, a if truth else builder.negation(a)) or [] for a in core.arguments]
    if not all(parts) or prod(map(len, parts)) > MOST_DUALISED_PIECES:
        return None
    if truth == (core.operation == op.OR):
        return [case for part in parts for case in part]
    return [[node for case in cases for node in case] for cases in product(*parts)]


def _case_holds(
    builder: Builder, level: Level, arguments: Sequence[Node], parts: list[Node]
) -> Node | None:
    nodes = reachable(parts)
    reading_locals, reading_inputs = dependents(nodes, op.VARIABLE), dependents(nodes, op.INPUT)
    outer = builder.conjunction([part for part in parts if part not in reading_locals])
    mapping: Mapping = dict(zip(level.body.inputs, arguments, strict=True))
    outer = builder.substitute(reachable([outer]), mapping)[outer]
    parts = [p for part in parts if part in reading_locals for p in conjuncts(part)]
    if parts and not level.continuous:
        found = _meets_one(builder, level, arguments, parts, reading_inputs)
        return found and builder.conjunction([outer, found])
    strict = {part: gap for part in parts if (gap := strict_gap(part))}
    loose = {p: gap for p in parts if p in reading_inputs and (gap := continuous_gap(p))}
    if not parts or not (strict or loose):
        return None if parts else outer
    aggregator: Aggregator
    if strict:
        aggregator, term = Max(), builder.minimum(list(strict.values()))
        if as_bound(term.upper) == INFINITY:  # only its sign matters
            term = builder.minimum([term, builder.constant(1.0)])
    else:
        aggregator, term = Min(), builder.maximum([*loose.values(), builder.constant(0.0)])
    constraint = builder.conjunction([part for part in parts if part not in (strict or loose)])
    best = builder.level(aggregator, level.body._replace(constraint=constraint, terms=(term,)))
    small = builder.float_at_most(builder.call(best, arguments), CONTINUOUS_TOLERANCE)
    found = builder.negation(small) if strict else small
    return builder.conjunction([outer, builder.defined(best, arguments), found])


def _meets_one(
    builder: Builder, level: Level, arguments: Sequence[Node], parts: list[Node], varying: set[Node]
) -> Node | None:
    """For int locals, if a single comparison of a sum reads the inputs."""
    open_ = [part for part in parts if part in varying]
    if len(open_) != 1:
        return None
    truth = open_[0].operation != op.NOT
    core = open_[0] if truth else open_[0].arguments[0]
    if not isinstance(core, Comparison) or core.operation != op.AT_MOST or core.operand.wide:
        return None
    inner = core.operand
    if isinstance(inner, Call) and inner.floating and inner.level.undefined is not None:
        return None  # a program cannot tell a float's "undefined" from its other values
    constraint = builder.conjunction([part for part in parts if part not in varying])
    body = level.body._replace(constraint=constraint, terms=(core.operand,))
    best = builder.level(Min() if truth else Max(), body)
    small = builder.rebuild(core, [builder.call(best, arguments)])
    found = small if truth else builder.negation(small)
    return builder.conjunction([builder.defined(best, arguments), found])
