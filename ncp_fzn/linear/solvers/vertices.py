"""Solves a level at the vertices of its polytope, where the greatest of a convex term must lie.

The optimum of an inner linear program is convex in its right-hand sides, and so is the set of
those for which it has a solution. Branching on its optimality conditions would take far longer.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, product
from math import comb

import numpy as np

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.oracle import Best, Oracle
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.evaluation.tolerance import nearest_value
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import continuous_gap, flattened
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.curvature import curvature_of
from ncp_fzn.ir.level import Call, Level, calls_in
from ncp_fzn.ir.nodes import Node, Number, Variable, conjuncts, reachable
from ncp_fzn.limits import CANCELLATION, INFINITY, SATURATED
from ncp_fzn.linear.highs.matrix import Vector
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.tuning import MOST_BASES, MOST_VERTICES

Point = tuple[float, ...]
_ROUNDING = 1e-9  # relative to the terms of a row
_ILL_CONDITIONED = 1e6  # such a basis gives its vertex less precisely than that
_SINGULAR = 1e13  # but for rounding


class VertexSearch:
    """Vertex enumeration, for the levels of one run."""

    def __init__(self, builder: Builder, oracle: Oracle) -> None:
        self._builder = builder
        self._oracle = oracle
        self._shifting: dict[Level, set[Node]] = {}
        self._varying: set[Node] = set()

    def solve(self, problem: Problem, direction: int) -> Steps[Best | None]:
        """None unless the problem is of this kind. Without a term, it is an exists."""
        nodes = reachable([*problem.conditions, *problem.valued])
        self._varying = op.dependents(nodes, op.VARIABLE)
        variables = [variable for variable in problem.variables if variable in self._varying]
        rows = {part: _row(part, variables) for c in problem.conditions for part in conjuncts(c)}
        rest = [part for part, row in rows.items() if row is None and part.lower == 0]
        if len(problem.valued) > 1 or not variables or not all(map(_is_bounded_float, variables)):
            return None
        if problem.valued:
            # A convex condition that holds at all vertices holds everywhere.
            rest += [self._builder.defined(c.level, c.arguments) for c in calls_in(nodes)]
            suits = self._is_convex(problem.valued[0], direction) and all(map(self._is_hull, rest))
        else:
            suits = len(rest) == 1 and self._is_hull(self._builder.negation(rest[0]))
        if not suits or any(part.upper == 0 for part in rows):
            return None
        box = tuple((variable.lower, variable.upper) for variable in variables)
        points = _vertices(box, tuple(filter(None, rows.values())))
        unread = {v: nearest_value(v, 0.0) for v in problem.variables if v not in self._varying}
        if not points or not all(v.floating or len(v.domain) == 1 for v in unread):
            return None
        assignments = [unread | dict(zip(variables, point, strict=True)) for point in points]
        return (yield from self._best_of(assignments, problem, rest, direction))

    def _best_of(
        self,
        points: list[dict[Variable, Number]],
        problem: Problem,
        conditions: list[Node],
        direction: int,
    ) -> Steps[Best | None]:
        best: Best = [], []
        for assignment in points:
            point = [assignment[variable] for variable in problem.variables]
            values: dict[Node, Number] = dict(zip(problem.variables, point, strict=True))
            evaluation = Evaluation(self._oracle, {}, values)
            holds = all((yield from evaluation.of(conditions)))
            if not problem.valued:
                if holds:
                    return [1], point
            elif not holds:
                return None
            else:
                terms = yield from evaluation.of(problem.valued)
                if not best[0] or direction * terms[0] > direction * best[0][0]:
                    best = terms, point
            yield
        return best

    def _is_hull(self, condition: Node) -> bool:
        """Whether the points that meet the condition form a convex set."""
        if condition not in self._varying:
            return True
        core = condition.arguments[0] if condition.operation == op.NOT else condition
        if core.operation == (op.AND if core is condition else op.OR):
            negation = self._builder.negation
            return all(
                self._is_hull(a if core is condition else negation(a)) for a in core.arguments
            )
        call = core.arguments[0] if core.arguments else None
        if isinstance(call, Call) and condition is self._builder.defined(
            call.level, call.arguments
        ):
            return self._is_convex(call, -call.level.aggregator.direction)
        gap = continuous_gap(condition)
        return gap is not None and not calls_in(reachable([gap])) and self._is_convex(gap, 1)

    def _is_convex(self, top: Node, sign: int) -> bool:
        """Concave, if the sign is -1."""
        groups: dict[Node, int] = {node: 1 for node in self._varying if isinstance(node, Variable)}
        return not curvature_of(top, groups, self._curvature_of_call).failing(sign)

    def _curvature_of_call(self, call: Call, moving: list[int]) -> int:
        level = call.level
        if not level.aggregator.is_best_term:
            return 0
        shifts = self._shifting_inputs(level).issuperset(level.body.inputs[at] for at in moving)
        return -level.aggregator.direction * shifts

    def _shifting_inputs(self, level: Level) -> set[Node]:
        """Those that only shift the rows of a level that is a linear program without ints."""
        if level not in self._shifting:
            self._shifting[level] = set()
            if not level.calls:
                body, sign = level.body, -level.aggregator.direction
                form = LevelForm(self._builder, body.locals, level.goal, body.terms[0], sign)
                ints = {at for at, whole in enumerate(form.model.integer) if whole}
                if form.is_exact() and ints <= set(form.input_columns.values()):
                    self._shifting[level].update(form.limiting_inputs())
        return self._shifting[level]


def _is_bounded_float(variable: Variable) -> bool:
    return variable.floating and max(-variable.lower, variable.upper) < SATURATED


def _row(condition: Node, variables: Sequence[Variable]) -> Point | None:
    """The coefficients and the constant of a linear condition's gap, which is at most zero."""
    gap = continuous_gap(condition)
    if gap is None:
        return None
    terms, constant = flattened([(1.0, gap)])
    if not terms or not terms.keys() <= set(variables):
        return None
    size = max(map(abs, terms.values()))
    return (*(terms.get(variable, 0.0) / size for variable in variables), constant / size)


@lru_cache(maxsize=16)
def _vertices(box: tuple[Point, ...], rows: tuple[Point, ...]) -> list[Point]:
    """Empty if there are too many, or if they cannot be computed reliably."""
    n, m = len(box), len(rows)
    if sum(comb(m, k) * comb(n, k) << (n - k) for k in range(min(m, n) + 1)) > MOST_BASES:
        return []
    matrix = np.array(rows).reshape(m, n + 1)
    left, right = matrix[:, :n], -matrix[:, n]
    lower, upper = np.array(box).T
    found: dict[Point, Point] = {}
    for tight, free in _bases(m, n):
        points = np.array(list(product(*((0.0,) if j in free else box[j] for j in range(n)))))
        if tight:
            basis = left[np.ix_(tight, free)]
            condition = _condition(basis)
            if condition > _SINGULAR:
                continue
            if condition > _ILL_CONDITIONED:
                return []
            inverse = np.linalg.inv(basis)
            solved = np.linalg.solve(basis, (right[tight] - points @ left[tight].T).T).T
            terms = (np.abs(right[tight]) + np.abs(points) @ np.abs(left[tight]).T) @ np.abs(
                inverse
            ).T
            points[:, free] = np.where(np.abs(solved) <= CANCELLATION * terms, 0.0, solved)
        clipped = np.clip(points, lower, upper)
        inside = (np.abs(clipped - points) <= _ROUNDING * np.abs(points)).all(axis=1)
        slack = _ROUNDING * (np.abs(clipped) @ np.abs(left).T)
        inside &= (clipped @ left.T <= right + slack).all(axis=1)
        for point in clipped[inside].tolist():
            found.setdefault(tuple(float(f"{value:.12g}") for value in point), tuple(point))
    return sorted(found.values()) if len(found) <= MOST_VERTICES else []


def _condition(basis: Vector) -> float:
    """Its condition number in the best units of its rows and columns (Bauer 1963)."""
    try:
        magnified = np.abs(np.linalg.inv(basis)) @ np.abs(basis)
        return float(np.abs(np.linalg.eigvals(magnified)).max())
    except np.linalg.LinAlgError:
        return INFINITY


def _bases(rows: int, columns: int) -> Iterator[tuple[list[int], list[int]]]:
    """Some tight rows, and as many coordinates that they determine. The others are at a bound."""
    for size in range(min(rows, columns) + 1):
        for tight, free in product(
            combinations(range(rows), size), combinations(range(columns), size)
        ):
            yield list(tight), list(free)
