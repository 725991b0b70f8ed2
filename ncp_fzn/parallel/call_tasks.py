"""An aggregator in pieces. An optimiser shares its best entry; the others merge accumulators."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.keys import decode_bounds, encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Range
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector
from ncp_fzn.parallel.messages import RootCall
from ncp_fzn.parallel.task import Task
from ncp_fzn.search.branch_and_bound import BranchAndBound
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.search.result import HIGH, LOW
from ncp_fzn.solving.run import Run


class CallTask(Task):
    """One run of a level that the root calls."""

    def __init__(self, level: Level, search: Search, call: RootCall) -> None:
        super().__init__(search, level.body.locals, level.body.search)
        self.level = level
        self._inputs = call.inputs
        self.window = search.lowest, search.highest
        self.on_progress: Callable[[Range], None] | None = None  # gets bounds on the result

    def take_over(self, window: tuple[int, int]) -> None:
        """In the main process: continue from the run that was given up."""
        self.window = window

    def _begin_within(self, low: int, high: int, cube: IntVector) -> None:
        self.search.set_inputs(list(self._inputs))
        self.search.begin(low, high, cube)

    def result(self) -> list[int]:
        """Bounds on the first output, and any further ones."""
        raise NotImplementedError


class OptimumTask(CallTask):
    """A minimum's values are negated, so higher is better."""

    search: BranchAndBound

    def __init__(self, level: Level, search: BranchAndBound, call: RootCall) -> None:
        super().__init__(level, search, call)
        self.restartable = search.brancher.by_activity
        self._best: list[int] = []
        self._needed = NO_BOUND

    def take_over(self, window: tuple[int, int]) -> None:
        if len(self.level.ranges) == 1:  # stopping early would leave a tuple's rest unproved
            super().take_over(window)
        self.absorb(self.search.best_so_far(), set())

    def _turned(self, low: int, high: int) -> tuple[int, int]:
        return (-high, -low) if self.search.sign else (low, high)

    def _begin(self, cube: IntVector, bound: tuple[int, int]) -> None:
        self._needed = bound[0]
        self._begin_within(*self._turned(*bound), cube)

    def is_behind(self, bound: tuple[int, int]) -> bool:
        own = self.search.best_so_far()
        return bound[0] > (own[0] + 1 if own else self._needed)

    def findings(self, finished: bool) -> list[int]:
        return self.search.best_so_far()

    def publish(self) -> None:
        """Take over an entry that another member of the level's portfolio has found."""
        terms = self.search.bounds.terms
        if len(terms) == len(self.level.ranges) == self.search.terms.size == 1:
            key = encode(terms[0])
            self.absorb([-key if self.search.sign else key], set())

    def bound(self) -> tuple[int, int]:
        low, high = self._turned(*self.window)
        if self._best:  # a tuple can win with an equal first term
            low = max(low, self._best[0] + (len(self._best) == 1))
        return low, high

    def absorb(self, findings: list[int], seen: set[Any]) -> None:
        self._best = max(self._best, findings)
        if self._best:
            most = self._turned(self.search.lowest, self.search.highest)[1]
            self.decided = self._best == [most] or self._best[0] > self._turned(*self.window)[1]

    def result(self) -> list[int]:
        least, most = self._turned(self.search.lowest, self.search.highest)
        if not self._best:
            high = max(self._turned(*self.window)[0] - 1, least)
            return [*self._turned(least, high), *(encode(r[0]) for r in self.level.ranges[1:])]
        first, *further = self._best
        further = [-value if self.search.sign else value for value in further]
        return [*self._turned(first, most if self.decided else first), *further]


class _Part(NamedTuple):
    """What a finished piece found: its accumulator's state, or else bounds on the whole result."""

    state: object
    bounds: tuple[int, int]


class AccumulatingTask(CallTask):
    """A run whose pieces each give an accumulator."""

    def __init__(self, level: Level, search: Search, call: RootCall, total: Accumulator) -> None:
        super().__init__(level, search, call)
        self._total = total
        self._bounds = self.window

    def _begin(self, cube: IntVector, bound: tuple[int, int]) -> None:
        self._begin_within(*bound, cube)

    def findings(self, finished: bool) -> _Part | None:
        if not finished:
            return None
        result = self.search.result
        return _Part(self.search.partial_state(), (result.bound(LOW), result.bound(HIGH)))

    def bound(self) -> tuple[int, int]:
        return self.window

    def absorb(self, findings: _Part | None, seen: set[Any]) -> None:
        if findings is None:
            return
        if findings.state is None:
            self.decided, self._bounds = True, findings.bounds
            return
        total, (least, most) = self._total, self.level.defined_keys()
        total.merge(findings.state)
        total.update_bounds()
        if self.on_progress is not None:
            self.on_progress(decode_bounds(self.level.floating, total.low, total.high))
        if total.settles(*self.window, least, most):
            low, high = (min(max(key, least), most) for key in (total.low, total.high))
            self.decided, self._bounds = True, (low, high)

    def result(self) -> list[int]:
        return (
            list(self._bounds) if self.decided else self.level.output_keys(self._total.result()) * 2
        )


def shape_of(level: Level) -> int:
    """A hash that is the same in every process."""
    places = {node: place for place, node in enumerate(level.nodes)}
    return hash(
        tuple(
            (node.operation, node.lower, node.upper, *map(places.__getitem__, node.arguments))
            for node in level.nodes
        )
    )


def solver_for(run: Run, call: RootCall) -> LevelSolver:
    """The solver that the root would use."""
    node = run.built_root().search.circuit.sites[call.site].call
    if shape_of(node.level) != call.shape:
        raise AssertionError("a worker built another model than the main process")
    solver = run.pool.solver_for(node)
    return solver.search() or solver


def remember(run: Run, call: RootCall, result: Sequence[int]) -> None:
    """Give an aggregator's solver its result: two bounds, and any further outputs."""
    solver = solver_for(run, call)
    solver.set_inputs(list(call.inputs))
    solver.adopt(result[0], result[1], list(result[2:]))


def call_task(run: Run, call: RootCall) -> CallTask | None:
    """None if the level cannot be solved in pieces."""
    solver = solver_for(run, call)
    level = solver.level
    if level is None or level.space == 1 or not isinstance(solver, Search):
        return None
    if isinstance(solver, BranchAndBound):
        # Which floats tie depends on the optimum of the whole.
        whole = level.floating and len(level.ranges) > 1
        return None if whole else OptimumTask(level, solver, call)
    total = solver.new_accumulator()
    return None if total is None else AccumulatingTask(level, solver, call, total)
