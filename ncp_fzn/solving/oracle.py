"""Solves single levels exactly, on behalf of a linear form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from ncp_fzn.errors import NcpError
from ncp_fzn.evaluation.oracle import Answer, Job, JobRunner
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Number
from ncp_fzn.methods.plan import Context, Request
from ncp_fzn.search.driver import abandon
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.search.result import HIGH, LOW
from ncp_fzn.tuning import STEPS_PER_PAUSE


class PoolOracle:
    """It builds its own Context when it is first asked."""

    def __init__(
        self, new_context: Callable[[], Context], team: Callable[[], JobRunner | None]
    ) -> None:
        self._context, self._team = cache(new_context), team

    @property
    def workers(self) -> int:
        return team.workers if (team := self._team()) else 1

    def solve(self, level: Level, inputs: Sequence[Number], witness: bool) -> Steps[Answer]:
        return _solve(self._context(), level, inputs, witness)

    def run_all(self, jobs: Sequence[Job]) -> Steps[list[Any]]:
        if team := self._team():
            return (yield from team.run_all(jobs, self))
        results = []
        for job in jobs:
            results.append((yield from job.steps(self)))
        return results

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


def _solve(pool: Context, level: Level, inputs: Sequence[Number], witness: bool) -> Steps[Answer]:
    solver = pool.solver(Request(level, needs_witness=witness))
    result = solver.result
    if not solver.recalls(list(map(encode, inputs))) or witness:
        solver.begin(solver.lowest, solver.highest, None)
        stack = [solver]
        try:
            while stack:
                pool.driver.advance(stack, 0, 2 * STEPS_PER_PAUSE)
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
