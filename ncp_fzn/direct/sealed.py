"""Solves the levels through which the root reads equations. See Sealed in ir/equations.py."""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.direct import codes
from ncp_fzn.direct.evaluator import Evaluator
from ncp_fzn.errors import NcpError
from ncp_fzn.ir.equations import Sealed
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.search.level_solver import CALLING, PAUSED, Counters, LevelSolver, Shared
from ncp_fzn.search.result import Result
from ncp_fzn.tuning import STEPS_PER_TURN, STEPS_PER_WORK


class SealedSolver(LevelSolver):
    """Runs a sealed level on the machine that the equations share."""

    def __init__(
        self,
        level: Level,
        shared: Shared,
        evaluator: Evaluator,
        solver_of: Callable[[Level], LevelSolver],
    ) -> None:
        super().__init__(level, shared)
        assert isinstance(level.aggregator, Sealed)
        self._sealed = level.aggregator
        self._any_outputs = [encode(min(max(0, lower), upper)) for lower, upper in level.ranges]
        self._evaluator = evaluator
        self._solver_of = solver_of
        self._needed = True
        evaluator.counted_by = evaluator.counted_by or self

    def start(self) -> None:
        sealed, keys = self._sealed, self.point.to_list()[::2]
        count = len(sealed.inner.body.inputs)
        self._needed = sealed.role != "report" or bool(keys[count + len(sealed.read_parameters)])
        parameters = dict(zip(sealed.read_parameters, keys[count:], strict=False))
        self._evaluator.begin(sealed.inner, keys[:count], parameters)

    def resume(self) -> int:
        if not self._needed:
            return self._conclude(self._any_outputs)
        evaluator, asks_for_failure = self._evaluator, self._sealed.role == "fails"
        steps = evaluator.machine.steps
        try:
            status = evaluator.advance(STEPS_PER_TURN)
        except NcpError:
            if asks_for_failure:
                return self._conclude([1])
            raise
        self.shared.work += (evaluator.machine.steps - steps) // STEPS_PER_WORK
        if status == codes.DONE:
            return self._conclude([0] if asks_for_failure else evaluator.outputs())
        return self._ask() if status == codes.ASKING else PAUSED

    def _conclude(self, outputs: list[int]) -> int:
        first = min(max(outputs[0], self.lowest), self.highest)  # "undefined" may lie beyond
        return self.conclude_at_point(first, first, outputs[1:])

    def _ask(self) -> int:
        level, inputs = self._evaluator.question()
        solver = self._solver_of(level)
        if solver.recalls(inputs):
            solver.memo_hits += 1
            self.receive(solver.result)
            return PAUSED
        solver.begin(solver.lowest, solver.highest, None)
        self.callee = solver
        return CALLING

    def receive(self, result: Result) -> None:
        self._evaluator.answer(result.outputs())

    def statistics(self) -> Counters:
        own = super().statistics()
        shared = self._evaluator.statistics() if self._evaluator.counted_by is self else {}
        return own | {name: own.get(name, 0) + count for name, count in shared.items()}
