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

from ncp_fzn.linear.evaluation import Steps
from ncp_fzn.linear.gap import Gap
from ncp_fzn.linear.highs import Matrix, Program, Status, Vector
from ncp_fzn.linear.model import INFINITY
from ncp_fzn.tuning import LARGEST_INSTANT_LP, LP_SOLVES_PER_STEP, MOST_BRANCHED_INTS

Bound = tuple[int, float, float]  # a column, and new bounds for it
Box = tuple[Bound, ...]

_ZERO = 1e-9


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
    """It is used like a Program. Its costs are scaled as the gap says."""

    def __init__(
        self,
        matrix: Matrix,
        costs: Vector,
        cutoff: float,
        gap: Gap,
        trusts_highs: bool,
    ) -> None:
        self.bound = -INFINITY
        self.solutions: deque[list[float]] = deque()
        self.nodes = 0
        self._matrix = matrix
        self._costs = costs
        self._cutoff = cutoff
        self._gap = gap
        self._best: list[float] | None = None
        self._ints = _open_ints(matrix)
        self._all = np.arange(len(costs), dtype=np.int32)
        few = len(matrix.pairs) > 0 and len(self._ints) <= MOST_BRANCHED_INTS
        self._whole_nodes = trusts_highs and len(self._ints) > 0 and not few
        self._relaxation = Program(matrix, costs, integral=False)
        if len(matrix.pairs):
            self._relaxation.set_options(presolve="off")  # it would discard the basis

    def steps(self, shares_core: bool) -> Generator[None, None, Status]:
        """Best first, with a dive from each node that is taken up."""
        self._shares_core = shares_core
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
        return "infeasible" if self._best is None else "optimal"

    def solution(self) -> list[float]:
        assert self._best is not None
        return self._best

    def final_bound(self) -> float:
        return self._cutoff

    def _explore(self, box: Box) -> Steps[tuple[Status, float, list[Bound]]]:
        """A node's bound, and the two halves of it if it must be split."""
        self.nodes += 1
        lower, upper = self._matrix.lower.copy(), self._matrix.upper.copy()
        for column, least, most in box:
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        program = self._relaxation
        if self._whole_nodes:
            program = Program(self._matrix, self._costs, integral=True)
            program.set_options(mip_abs_gap=0.0, objective_bound=self._cutoff)
            status = yield from self._solve_whole(program, lower, upper, not box)
        else:
            program.set_bounds(self._all, lower, upper)
            status = yield from self._solve_linear(program)
        if status == "unbounded":
            return (yield from self._explore_unbounded(lower, upper))
        if status != "optimal" or (value := program.final_bound()) >= self._cutoff:
            return status, INFINITY, []
        point = np.clip(program.solution(), lower, upper)
        children = self._split_pair(point)
        if not children and not self._whole_nodes:
            children = self._split_int(point)
        if children:
            return status, value, children
        if not len(self._ints) and not len(self._matrix.pairs):
            self._accept(point, value)
            return status, value, []
        status = yield from self._polish(point)
        if value + self._gap.scaled_noise(value) >= self._cutoff:
            return "optimal", value, []
        children = self._split_int(point) or self._split_anywhere(point, lower, upper)
        return "optimal" if children else status, value, children

    def _solve_linear(self, program: Program) -> Steps[Status]:
        if len(self._matrix.values) > LARGEST_INSTANT_LP:
            return (yield from program.steps(self._shares_core))
        if self.nodes % LP_SOLVES_PER_STEP == 0:
            yield
        return program.solve()

    def _solve_whole(
        self, program: Program, lower: Vector, upper: Vector, is_root: bool
    ) -> Steps[Status]:
        program.set_bounds(self._all, lower, upper)
        steps = program.steps(self._shares_core)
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
            return status
        finally:
            steps.close()

    def _explore_unbounded(
        self, lower: Vector, upper: Vector
    ) -> Steps[tuple[Status, float, list[Bound]]]:
        """Only a node with no pair left to split, and with a whole point, is really unbounded."""
        pairs = self._matrix.pairs
        free = pairs[(upper[pairs] > 0).all(axis=1)]
        if len(free):
            ray = None if self._whole_nodes else self._relaxation.primal_ray()
            growth = np.zeros(free.shape) if ray is None else ray[free]
            at = int(growth.sum(axis=1).argmax())
            halves = [(int(column), 0.0, 0.0) for column in free[at][np.argsort(-growth[at])]]
            return "optimal", -INFINITY, halves
        program = Program(self._matrix, np.zeros(len(lower)), integral=True)
        program.set_bounds(self._all, lower, upper)
        status = yield from program.steps(self._shares_core)
        return "unbounded" if status == "optimal" else status, INFINITY, []

    def _split_pair(self, point: Vector) -> list[Bound]:
        ends = point[self._matrix.pairs]
        violations = np.where(ends.min(axis=1) > _ZERO, ends.prod(axis=1), 0.0)
        if not violations.any():
            return []
        at = int(violations.argmax())
        return [(int(column), 0.0, 0.0) for column in self._matrix.pairs[at][ends[at].argsort()]]

    def _split_int(self, point: Vector) -> list[Bound]:
        errors = point[self._ints] - point[self._ints].round()
        if not len(errors) or np.abs(errors).max() <= (0 if self._whole_nodes else _ZERO):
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
        program = Program(matrix, self._costs, integral=False)
        program.set_bounds(self._all, lower, upper)
        status = yield from self._solve_linear(program)
        if status == "optimal":
            self._accept(np.array(program.solution()), program.final_bound())
        return status

    def _accept(self, point: Vector, value: float) -> None:
        if value < self._cutoff:
            self._best = point.tolist()
            self._cutoff = self._gap.scaled_improvement(value)
            self.solutions.append(point.tolist())
