"""Evaluates a chain of small levels on the machine, beside their search.

Structure does not tell which will win. The search does where one result stands for many inputs, as
in Nim, so this solver's share depends on how well the search's results generalise.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from ncp_fzn.direct import codes
from ncp_fzn.direct.evaluator import Evaluator
from ncp_fzn.errors import NcpError
from ncp_fzn.ir.equations import levels_below
from ncp_fzn.ir.level import Level
from ncp_fzn.search.driver import Driver
from ncp_fzn.search.level_solver import GAVE_UP, PAUSED, Counters, LevelSolver, Shared
from ncp_fzn.tuning import (
    DIRECT_START_WORK,
    FAVOURED_SHARE,
    FEWEST_REVIEWED_RUNS,
    GAME_SHARE,
    MANY_INPUTS,
    OUTSIDER_SHARE,
    OVERRUN,
    STEPS_PER_COMPILED_NODE,
    STEPS_PER_TURN,
    STEPS_PER_WORK,
)


class DirectSolver(LevelSolver):
    """A run of the others that takes less than `long_run` is a short one.

    `is_refined` tells whether callers have copied solutions, which only a search supplies.
    """

    def __init__(
        self,
        level: Level,
        shared: Shared,
        evaluator: Evaluator,
        driver: Driver,
        long_run: int,
        is_refined: Callable[[], bool],
    ) -> None:
        super().__init__(level, shared)
        self.has_finished_a_run = False
        self._levels = levels = levels_below(level)
        self.numbers = {inner.number for inner in levels}
        self._level, self._evaluator, self._driver = level, evaluator, driver
        self._long_run, self._is_refined = long_run, is_refined
        self._most_work = _most_steps(levels, evaluator.library.remembers) / STEPS_PER_WORK
        nodes = sum(len(inner.nodes) for inner in levels)
        self._compiling_work = STEPS_PER_COMPILED_NODE * nodes // STEPS_PER_WORK
        self._share, self._next_review = 1.0, 0
        self._has_begun = self._has_failed = False

    def start(self) -> None:
        self._has_begun, self._next_review = False, 0

    def resume(self) -> int:
        if self._has_failed:
            return GAVE_UP
        evaluator, steps = self._evaluator, self._evaluator.steps()
        try:
            if not self._has_begun:
                self._has_begun = True
                self.shared.charge(DIRECT_START_WORK)
                evaluator.begin(self._level, self.point.to_list()[::2])
            status = evaluator.advance(STEPS_PER_TURN)
        except NcpError:  # the search may never come upon it, and reports it if it does
            self._has_failed = True
            return GAVE_UP
        self.shared.charge((evaluator.steps() - steps) // STEPS_PER_WORK)
        if status != codes.DONE:
            return PAUSED
        self.has_finished_a_run = True
        first, *further = evaluator.outputs()
        return self.conclude_at_point(first, first, further)

    def share(self, spent: int, total: int) -> float:
        if spent >= self._next_review:
            self._next_review = 2 * spent + 1
            self._share = self._deserved_share(spent)
        if spent >= self._long_run and self._most_work <= OVERRUN * spent:
            return math.inf  # even if it needs every state, it will soon be done
        can_compile = (
            self._share >= 1 or self._share * (total - self._long_run) >= self._compiling_work
        )
        return self._share if can_compile else 0.0

    def _deserved_share(self, spent: int) -> float:
        """A search whose results hold for single inputs only does the same job more slowly.

        Its boxes cover most where they have few dimensions, and little of a board with scores.
        """
        if spent < self._long_run:
            is_useful = self._is_refined() or self._generalises({self._level.number}) is not False
            return 0.0 if is_useful and not self.has_finished_a_run else FAVOURED_SHARE
        generalises = self._generalises(self.numbers - {self._level.number})
        if not generalises:
            return 1.0 if generalises is None else FAVOURED_SHARE
        if all(len(level.body.inputs) < MANY_INPUTS for level in self._levels):
            return OUTSIDER_SHARE
        survey = self._evaluator.library.survey
        survey.add(self._level)
        return GAME_SHARE if survey.has_window(self._level) else 1.0

    def _generalises(self, numbers: set[int]) -> bool | None:
        """Whether a quarter of these levels' results have. None if it is too early to say."""
        solvers = [s for s in self._driver.solvers if s.level and s.level.number in numbers]
        figures = [solver.statistics() for solver in solvers]
        runs = sum(own.get("levelRuns", 0) for own in figures)
        general = sum(own.get("generalisedResults", 0) for own in figures)
        return None if runs < FEWEST_REVIEWED_RUNS else 4 * general >= runs

    def statistics(self) -> Counters:
        return self._evaluator.statistics()


def _most_steps(levels: list[Level], remembers: bool) -> float:
    """If every state is needed. Computing in blocks usually takes a third of it."""
    runs: dict[Level, float] = {levels[-1]: 1}
    total = 0.0
    for level in reversed(levels):
        inputs = level.body.inputs
        if remembers and not any(node.floating for node in inputs):
            runs[level] = min(runs[level], math.prod(n.upper - n.lower + 1 for n in inputs))
        entries = min(float(runs[level]) * level.space, 1e30)
        total += entries * (len(level.nodes) - len(inputs))
        for call in level.calls:
            runs[call.level] = runs.get(call.level, 0) + entries
    return total
