"""Branch and bound that calls on the level's linear form when its runs turn out to be long."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from ncp_fzn.aggregators.quantifier import Quantifier
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Number
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.methods.plan import Context
from ncp_fzn.methods.race import Race, is_highs_loaded
from ncp_fzn.search.branch_and_bound import BranchAndBound, Objective
from ncp_fzn.search.cdcl import SearchParts
from ncp_fzn.search.level_solver import FINISHED, PAUSED, LevelSolver
from ncp_fzn.search.result import HIGH, LOW
from ncp_fzn.tuning import (
    EVEN_LINEAR_SHARE,
    FIRST_PATIENCE_SECONDS,
    HEAD_START_SECONDS,
    LEAST_LINEAR_SHARE,
)

if TYPE_CHECKING:
    from ncp_fzn.linear.evaluation import Best
    from ncp_fzn.methods.linear_level import LinearLevel

_NEVER = float("inf")


class RacingSearch(BranchAndBound):
    """In each run the engine works alone at first. That patience shrinks each time the linear form
    wins, and grows each time it loses. Its share of the time moves the other way.
    """

    def __init__(
        self,
        parts: SearchParts,
        objective: Objective,
        context: Context,
        level: Level,
        head_start: float,
    ) -> None:
        super().__init__(parts, objective)
        self._context = context
        self._own_level = level
        forced = context.options.forced_linear_method is not None
        self._head_start = 0.0 if forced else head_start  # over all runs together
        self._patience = -1.0 if forced else FIRST_PATIENCE_SECONDS
        self._linear: LinearLevel | None = None
        self._race: Race[Best] | None = None
        self._started: float | None = None
        self._spent = 0.0
        self._share = 1.0 if forced else EVEN_LINEAR_SHARE  # at most

    def start(self) -> None:
        self.abandon()
        super().start()

    def abandon(self) -> None:
        if self._race is not None:
            self._race.abandon()
        self._race = self._started = None

    def resume(self) -> int:
        race = self._race
        if self._started is None:  # most runs end within their first slice, and need no clock
            status = PAUSED if self._patience < 0 else super().resume()
            if status != FINISHED:
                self._started = time.process_time()
            return status
        if race is None and self.cube is None and self._is_time_for_a_race(self._started):
            race = self._race = self._begin_race(self._started)
        if race is not None and race.is_rivals_turn():
            race.step()
            if race.outcome is not None:
                self._patience = -1.0 if self._patience < race.seconds / 4 else self._patience / 2
                self._share = (1 + self._share) / 2
                self._race = None
                return adopt_best(self, self._own_level, *race.outcome)
            if race.is_over:
                self._patience = _NEVER
            return PAUSED
        status = super().resume()
        if status == FINISHED:
            self._spent += (elapsed := time.process_time() - self._started)
            if race is not None:
                self._patience = max(2 * self._patience, 2 * elapsed)
                self._share = max(self._share / 4, LEAST_LINEAR_SHARE)
                self.abandon()
        return status

    def _is_time_for_a_race(self, started: float) -> bool:
        elapsed = time.process_time() - started
        head_start = self._head_start - HEAD_START_SECONDS * is_highs_loaded()
        return elapsed >= self._patience and self._spent + elapsed >= head_start

    def _first_term(self) -> Number | None:
        keys = self.incumbent()
        return decode(self._own_level.body.terms[0], keys[0]) if keys else None

    def _begin_race(self, started: float) -> Race[Best] | None:
        from ncp_fzn.methods.linear_level import LinearLevel  # few runs get here

        self._head_start = 0.0
        self._linear = self._linear or LinearLevel(self._context, self._own_level)
        keys = self.point.to_list()[::2]
        inputs = list(map(decode, self._own_level.body.inputs, keys))
        rival = self._linear.rival(inputs, self._first_term)
        if rival is None:
            self._patience = _NEVER
            return None
        share = min(rival.share, self._share)  # only a win raises it, since a narrow gap may stay
        return Race(rival._replace(share=share, greatest_share=share), started)


def adopt_best(
    solver: LevelSolver, level: Level, terms: list[Number], locals_: list[Number]
) -> int:
    """Finish a run with the best entry that the linear form has found."""
    result = solver.result
    if isinstance(level.aggregator, Quantifier):
        keys = [int(bool(terms))]
    elif terms or level.undefined is not None:
        keys = level.output_keys(list(map(encode, terms)))
    else:  # the caller knows that this input does not matter
        keys = [encode(lower) for lower, _ in level.ranges]
    result.witness.size = 0
    for value in locals_:
        result.witness.push(encode(value))
    result.set_bounds(keys[0], keys[0])
    for position in range(1, len(keys)):
        result.set_further_output(position, keys[position])
    # A bound extends along each input in which the output is monotone.
    for slot, bound in enumerate(solver.point.to_list()):
        result.set_region(LOW, slot, NO_BOUND if level.rises_with[slot ^ 1] else bound)
        result.set_region(HIGH, slot, NO_BOUND if level.rises_with[slot] else bound)
    for slot, bound in enumerate(solver.point.to_list() if len(keys) > 1 else ()):
        result.set_region(LOW, slot, bound)  # further outputs are known at this point only
    return solver.finish()
