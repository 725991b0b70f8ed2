"""Branch and bound around HiGHS, for programs with continuous variables.

It enforces complementarity, which HiGHS cannot express. And HiGHS calls a column whole when it is
within 1e-6, which a large coefficient turns into a real error. So each of its solutions is solved
again with the ints fixed, and a node whose bound that does not confirm is split.
"""

from __future__ import annotations

import heapq
import itertools
from collections import deque
from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.highs.binding import Status
from ncp_fzn.linear.highs.lp import LinearProgram
from ncp_fzn.linear.highs.matrix import Matrix, Vector
from ncp_fzn.linear.highs.mip import MixedIntegerProgram
from ncp_fzn.linear.lp.gap import Gap
from ncp_fzn.tuning import LP_SOLVES_PER_STEP, MOST_BRANCHED_INTS

Bound = tuple[int, float, float]  # a column, and new bounds for it
Box = tuple[Bound, ...]

_WHOLE = 1e-9  # an int this near to a whole number is rounded, at first
_BENT = 0.8  # of the tolerance: by so much a bound from HiGHS may fall short of its own solution


def _open_ints(matrix: Matrix) -> NDArray[np.intp]:
    """The int columns that neither their bounds nor a row of their own fix, as `b = 1` does."""
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    rows = np.flatnonzero(matrix.lengths == 1)
    entries = matrix.starts[rows]
    ends = np.array([matrix.row_lower[rows], matrix.row_upper[rows]]) / matrix.values[entries]
    np.maximum.at(lower, matrix.columns[entries], ends.min(axis=0))
    np.minimum.at(upper, matrix.columns[entries], ends.max(axis=0))
    return np.flatnonzero(matrix.integer & ((lower != upper) | (lower != lower.round())))


class Branching:
    """It is used like a MixedIntegerProgram."""

    def __init__(self, matrix: Matrix, objective: tuple[Vector, float], gap: Gap) -> None:
        self.bound = -INFINITY
        self.solutions: deque[list[float]] = deque()
        self._nodes = 0
        self._matrix = matrix
        self._objective = objective
        self._gap = gap
        self._best: list[float] | None = None
        self._ints = _open_ints(matrix)
        self._all = np.arange(len(matrix.lower), dtype=np.int32)
        is_tree = len(matrix.pairs) > 0 or len(self._ints) > 0
        self._relaxation = LinearProgram(matrix, *objective, warm=is_tree)
        root = MixedIntegerProgram(matrix, objective, gap.precision)
        self.least_term = root.least_term
        few = len(matrix.pairs) > 0 and len(self._ints) <= MOST_BRANCHED_INTS
        self._whole_nodes = root.is_trusted() and len(self._ints) > 0 and not few

    def steps(self, cutoff: float) -> Generator[None, None, Status]:
        """Best first, with a dive from each node that is taken up."""
        self._cutoff = cutoff
        order = itertools.count()
        waiting: list[tuple[float, int, Box]] = [(-INFINITY, 0, ())]
        while waiting and waiting[0][0] < self._cutoff:
            self.bound, _, box = heapq.heappop(waiting)
            while True:
                status, value, children = yield from self._explore(box)
                if status in ("unknown", "unbounded"):
                    return status
                if not children:
                    break
                heapq.heappush(waiting, (value, -next(order), (*box, children[1])))
                box = (*box, children[0])
        self.bound = self._cutoff
        return "infeasible" if self._best is None else "optimal"

    def solution(self) -> list[float]:
        assert self._best is not None
        return self._best

    def _explore(self, box: Box) -> Steps[tuple[Status, float, list[Bound]]]:
        """A node's bound, and the two halves of it if it must be split."""
        self._nodes += 1
        if self._nodes % LP_SOLVES_PER_STEP == 0:
            yield
        lower, upper = self._matrix.lower.copy(), self._matrix.upper.copy()
        for column, least, most in box:
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        status: Status = "unknown"
        if self._whole_nodes:
            status, value, point = yield from self._solve_whole(lower, upper, not box)
            self._whole_nodes = status != "unknown"
        if status in ("unknown", "unbounded"):  # only a linear program's ray is checked
            status, value, point = yield from self._solve_relaxation(lower, upper)
            self._whole_nodes &= status == "unbounded"
        if status == "unbounded":
            return (yield from self._explore_unbounded(lower, upper))
        if status != "optimal" or value >= self._cutoff:
            return status, INFINITY, []
        children = self._split_pair(point)
        if not children and not self._whole_nodes:
            children = self._split_int(point)
        if children:
            return status, value, children
        if not len(self._ints) and not len(self._matrix.pairs):
            self._accept(point, value)
            return status, value, []
        status = yield from self._polish(point)
        if value + _BENT * self._gap.tolerated(value) >= self._cutoff:
            return "optimal", value, []
        children = self._split_int(point, 0.0) or self._split_anywhere(point, lower, upper)
        return "optimal" if children else status, value, children

    def _solve_relaxation(
        self, lower: Vector, upper: Vector
    ) -> Steps[tuple[Status, float, Vector]]:
        program = self._relaxation
        program.set_bounds(self._all, lower, upper)
        status = yield from program.solve()
        if status != "optimal":
            return status, INFINITY, lower
        return status, program.value(), np.array(program.solution())

    def _solve_whole(
        self, lower: Vector, upper: Vector, is_root: bool
    ) -> Steps[tuple[Status, float, Vector]]:
        precision = self._gap.precision
        program = MixedIntegerProgram(self._matrix.within(lower, upper), self._objective, precision)
        steps = program.steps(self._cutoff)
        try:
            while True:
                next(steps)
                self.bound = program.bound if is_root else self.bound
                if program.solutions and not self.solutions:  # the last one has been taken
                    point = np.array(program.solutions.pop())
                    program.solutions.clear()
                    yield from self._polish(point)
                yield
        except StopIteration as end:
            status: Status = end.value
        finally:
            steps.close()
        if status != "optimal":
            return status, INFINITY, lower
        return status, program.bound, np.array(program.solution())

    def _explore_unbounded(
        self, lower: Vector, upper: Vector
    ) -> Steps[tuple[Status, float, list[Bound]]]:
        """Only a node with no pair left to split, and with a whole point, is really unbounded."""
        matrix, pairs = self._matrix, self._matrix.pairs
        free = pairs[(upper[pairs] > 0).all(axis=1)]
        if len(free):
            ray = self._relaxation.primal_ray()
            growth = np.zeros(free.shape) if ray is None else np.array(ray)[free]
            at = int(growth.sum(axis=1).argmax())
            halves = [(int(column), 0.0, 0.0) for column in free[at][np.argsort(-growth[at])]]
            return "optimal", -INFINITY, halves
        any_point = Branching(matrix.within(lower, upper), (np.zeros(len(lower)), 0.0), self._gap)
        status = yield from any_point.steps(INFINITY)
        return "unbounded" if status == "optimal" else status, INFINITY, []

    def _split_pair(self, point: Vector) -> list[Bound]:
        ends = point[self._matrix.pairs]
        violations = np.where(ends.min(axis=1) > 0, ends.prod(axis=1), 0.0)
        if not violations.any():
            return []
        at = int(violations.argmax())
        return [(int(column), 0.0, 0.0) for column in self._matrix.pairs[at][ends[at].argsort()]]

    def _split_int(self, point: Vector, allowed: float = _WHOLE) -> list[Bound]:
        errors = point[self._ints] - point[self._ints].round()
        if not len(errors) or np.abs(errors).max() <= allowed:
            return []
        at = int(np.abs(errors).argmax())
        column = int(self._ints[at])
        below = float(np.floor(point[column]))
        halves = [(column, -INFINITY, below), (column, below + 1, INFINITY)]
        return halves if errors[at] > 0 else halves[::-1]

    def _split_anywhere(self, point: Vector, lower: Vector, upper: Vector) -> list[Bound]:
        """For a point that only looks whole and complementary."""
        for column in self._ints[lower[self._ints] < upper[self._ints]].tolist():
            below = min(round(point[column]), upper[column] - 1)
            return [(column, -INFINITY, below), (column, below + 1, INFINITY)]
        pairs = self._matrix.pairs
        return [
            (column, 0.0, 0.0) for column in pairs[upper[pairs].all(axis=1)][:1].ravel().tolist()
        ]

    def _polish(self, point: Vector) -> Steps[Status]:
        """Solve again with the ints, and the smaller column of each pair, fixed.

        It takes a new program, because only presolve removes a fixed column exactly.
        """
        matrix = self._matrix
        lower, upper, pairs = matrix.lower.copy(), matrix.upper.copy(), matrix.pairs
        lower[self._ints] = upper[self._ints] = point[self._ints].round()
        upper[pairs[np.arange(len(pairs)), point[pairs].argmin(axis=1)]] = 0.0
        program = LinearProgram(matrix, *self._objective, warm=False)
        program.set_bounds(self._all, lower, upper)
        status = yield from program.solve()
        if status == "optimal":
            self._accept(np.array(program.solution()), program.value())
        return status

    def _accept(self, point: Vector, value: float) -> None:
        if value < self._cutoff:
            self._best = point.tolist()
            self._cutoff = self._gap.precision.better_than(value, self.least_term)
            self.solutions.append(point.tolist())
