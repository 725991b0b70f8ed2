"""Solves single levels exactly, on behalf of a linear form."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ncp_fzn.errors import NcpError
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Number
from ncp_fzn.linear.evaluation import Answer, Steps
from ncp_fzn.methods.plan import Request
from ncp_fzn.search.driver import abandon
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.search.result import HIGH, LOW
from ncp_fzn.tuning import DRIVER_STEPS_PER_TURN

if TYPE_CHECKING:
    from ncp_fzn.solving.pool import SolverPool


class PoolOracle:
    """It has pools of its own, because the engine's solvers may be in the middle of a run."""

    def __init__(self, new_pool: Callable[[], SolverPool], workers: int) -> None:
        self._new_pool = new_pool
        self._pools: list[SolverPool] = []
        self.workers = workers

    def _pool(self, number: int) -> SolverPool:
        while len(self._pools) <= number:
            self._pools.append(self._new_pool())
        return self._pools[number]

    def solve(self, level: Level, inputs: Sequence[Number], witness: bool) -> Steps[Answer]:
        return _solve(self._pool(0), level, inputs, witness)

    def solve_all(self, jobs: Sequence[tuple[Level, Sequence[Number]]]) -> Steps[list[Answer]]:
        """Several run in turn. Those that wait for HiGHS then keep a core busy each."""
        answers: dict[int, Answer] = {}
        waiting = deque(enumerate(jobs))

        def work(pool: SolverPool) -> Steps[None]:
            while waiting:
                number, (level, inputs) = waiting.popleft()
                answers[number] = yield from _solve(pool, level, inputs, False)

        workers = [work(self._pool(number)) for number in range(min(self.workers, len(jobs)))]
        try:
            while workers:
                workers = [steps for steps in workers if next(steps, False) is None]
                yield
        finally:
            for steps in workers:
                steps.close()
        return [answers[number] for number in range(len(jobs))]

    def outputs_within(
        self, level: Level, inputs: Sequence[Number], turns: int
    ) -> list[Number] | None:
        steps = self.solve(level, inputs, False)
        try:
            for _ in range(turns):
                next(steps)
        except StopIteration as end:
            answer: Answer = end.value
            return answer.outputs
        except NcpError:  # the question was ours, so it is not the user's problem
            return None
        steps.close()
        return None


def _solve(
    pool: SolverPool, level: Level, inputs: Sequence[Number], witness: bool
) -> Steps[Answer]:
    solver = pool.solver(Request(level, needs_witness=witness))
    for position, value in enumerate(inputs):
        solver.set_input(position, encode(value))
    result = solver.result
    if witness or not solver.memo.find(solver.point, solver.lowest, solver.highest, result):
        solver.begin(solver.lowest, solver.highest, None)
        stack = [solver]
        try:
            while stack:
                pool.driver.advance(stack, 0, DRIVER_STEPS_PER_TURN)
                yield
        finally:
            abandon(stack)
    keys = result.outputs()
    return Answer(
        [decode(level.body.terms[0], key) for key in keys] if level.floating else keys,
        list(map(decode, level.body.locals, result.witness.to_list())) if witness else [],
        _no_better(level, solver),
    )


def _no_better(level: Level, solver: LevelSolver) -> list[tuple[Number, Number]]:
    side = HIGH if level.aggregator.direction > 0 else LOW
    box = []
    for position, node in enumerate(level.body.inputs if level.aggregator.direction else ()):
        ends = []
        for slot, widest in (
            (2 * position, encode(node.lower)),
            (2 * position + 1, -encode(node.upper)),
        ):
            # Lowering a view that the output rises with cannot raise the output.
            monotone = level.rises_with[slot if side == HIGH else slot ^ 1]
            ends.append(widest if monotone else max(solver.result.region(side, slot), widest))
        box.append((decode(node, ends[0]), decode(node, -ends[1])))
    return box
