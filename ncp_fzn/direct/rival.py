"""The direct side of a contest, and how much time it deserves."""

from __future__ import annotations

import math
from collections.abc import Callable

from ncp_fzn.direct import codes
from ncp_fzn.direct.evaluator import Evaluator
from ncp_fzn.errors import NcpError
from ncp_fzn.ir.equations import levels_below
from ncp_fzn.ir.level import Level
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.level_solver import Counters, LevelSolver
from ncp_fzn.tuning import (
    FAVOURED_SHARE,
    FEWEST_REVIEWED_RUNS,
    GAME_SHARE,
    LIGHTEST_DIRECT_RUN,
    MANY_INPUTS,
    OUTSIDER_SHARE,
    STEPS_PER_COMPILED_NODE,
    STEPS_PER_TURN,
    STEPS_PER_WORK,
    SURE_WIN_FACTOR,
)


class Rival:
    """`solvers` has those of the search, and any others.

    `is_refined` tells whether callers have copied solutions, which only a search supplies.
    """

    def __init__(
        self,
        level: Level,
        evaluator: Evaluator,
        solvers: list[LevelSolver],
        is_refined: Callable[[], bool],
    ) -> None:
        self.evaluator = evaluator
        self.wins = 0
        self.levels = levels_below(level)
        self.numbers = {inner.number for inner in self.levels}
        self._level = level
        self._solvers = solvers
        self._is_refined = is_refined
        self._most_steps = _most_steps(self.levels, evaluator.library.remembers)
        self._compiling_steps = STEPS_PER_COMPILED_NODE * sum(len(i.nodes) for i in self.levels)
        self._lead = 0  # steps that it may take before the search begins
        self._first_step: int | None = None  # of this run
        self._work = 0
        self._share = 1.0  # its time, as a multiple of the search's
        self._next_review = 0
        self._failed = False

    def reset(self) -> None:
        self._first_step = None

    def favour(self) -> None:
        self._most_steps = 0

    def is_favoured(self) -> bool:
        return not self._failed and self._share >= 1

    def should_lead(self, search: LevelSolver, total_work: int) -> bool:
        """Many short runs: whether the search has learned too little from them to go first."""
        if search.runs < FEWEST_REVIEWED_RUNS or self._is_refined():
            return False
        work = total_work // search.runs
        if (
            work < LIGHTEST_DIRECT_RUN
            or 4 * search.statistics()["generalisedResults"] > search.runs
        ):
            return False
        self._lead = max(self._lead, SURE_WIN_FACTOR * STEPS_PER_WORK * work)
        return True

    def has_turn(self, work: int, head_start: int) -> bool:
        """After the search has done so much work in this run."""
        self._work = work
        if self._failed or self._most_steps <= SURE_WIN_FACTOR * STEPS_PER_WORK * work:
            return not self._failed
        if work > self._next_review:
            self._next_review = 2 * work
            self._share = self._deserved_share()
        earned = self._share * STEPS_PER_WORK * max(work - head_start, 0)
        if self._share < 1:  # it waits until it could pay for all its compiling
            earned = max(earned - self._compiling_steps, 0)
        return self._steps() < self._lead + earned

    def _deserved_share(self) -> float:
        """A search whose results hold for single inputs only does the same job more slowly.

        Its boxes cover most where they have few dimensions, and little of a board with scores.
        """
        inner = self.numbers - {self._level.number}
        figures = [s.statistics() for s in self._solvers if s.level and s.level.number in inner]
        runs = sum(own.get("levelRuns", 0) for own in figures)
        if runs < FEWEST_REVIEWED_RUNS:
            return 1.0
        if 4 * sum(own.get("generalisedResults", 0) for own in figures) < runs:
            return FAVOURED_SHARE
        few_inputs = all(len(level.body.inputs) < MANY_INPUTS for level in self.levels)
        if few_inputs:
            return OUTSIDER_SHARE
        survey = self.evaluator.library.survey
        survey.add(self._level)
        return GAME_SHARE if survey.has_window(self._level) else 1.0

    def _steps(self) -> int:
        return 0 if self._first_step is None else self.evaluator.steps() - self._first_step

    def take_turn(self, point: IntVector) -> list[int]:
        """The outputs, if it finishes."""
        evaluator = self.evaluator
        try:
            if self._first_step is None:
                self._first_step = evaluator.steps()
                evaluator.begin(self._level, point.to_list()[::2])
            if evaluator.advance(STEPS_PER_TURN) != codes.DONE:
                return []
        except NcpError:  # the search may never come upon it, and reports it if it does
            self._failed = True
            return []
        self.wins += 1
        self._lead = max(
            self._lead, SURE_WIN_FACTOR * max(self._steps(), STEPS_PER_WORK * self._work)
        )
        return evaluator.outputs()

    def statistics(self) -> Counters:
        return self.evaluator.statistics()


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
