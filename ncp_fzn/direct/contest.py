"""Lets direct evaluation compete with a search, since structure does not tell which will win.

The search wins where one result stands for many inputs, as in Nim. It has a head start, so a level
that it solves quickly never pays for compiling. After that the two take turns.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Final, final

from ncp_fzn.search.driver import Driver
from ncp_fzn.search.level_solver import FINISHED, PAUSED, Counters, LevelSolver

if TYPE_CHECKING:
    from ncp_fzn.direct.rival import Rival

_SEARCH_STEPS: Final = 64  # of the driver, in one turn


@final
class Contest(LevelSolver):
    """It shares the search's point, result and memo, so callers gain all that the search learns."""

    search: LevelSolver
    rival: Rival | None
    _make_rival: Callable[[], Rival]
    _driver: Driver
    _stack: list[LevelSolver]  # the search and its callees
    _head_start: int
    _work: int  # what the search has spent in this run
    _total_work: int
    _next_review: int  # of how the short runs are going, by total work
    _rival_first: bool

    def __init__(
        self, search: LevelSolver, driver: Driver, make_rival: Callable[[], Rival], head_start: int
    ) -> None:
        LevelSolver.__init__(self, search.level, search.shared)
        self.point = search.point
        self.result = search.result
        self.memo = search.memo
        self.search = search
        self.rival = None
        self._make_rival = make_rival
        self._driver = driver
        self._stack = []
        self._work = self._total_work = 0
        self._next_review = self._head_start = head_start
        self._rival_first = False

    def favour_rival(self) -> None:
        self._get_rival().favour()
        self._rival_first = True

    def is_worth_splitting(self) -> bool:
        """Whether the search on several cores is likely to beat the rival on one."""
        return self._work < self._head_start or not self._get_rival().is_favoured()

    def running(self) -> list[LevelSolver]:
        """The search and its callees, each of which waits for the next."""
        return self._stack

    def _get_rival(self) -> Rival:
        if self.rival is None:
            self.rival = self._make_rival()
        return self.rival

    def start(self) -> None:
        self.abandon()
        self._work = 0
        if self._total_work >= self._next_review and not self._rival_first:
            self._next_review = 2 * self._total_work
            self._rival_first = self._get_rival().should_lead(self.search, self._total_work)
        if self.rival is not None:
            self.rival.reset()

    def resume(self) -> int:
        # The rival cannot solve a part of the level.
        if self.cube is None and (self._rival_first or self._work >= self._head_start):
            rival = self._get_rival()
            if rival.has_turn(self._work, self._head_start):
                outputs = rival.take_turn(self.point)
                if not outputs:
                    return PAUSED
                self._rival_first = True
                self.abandon()
                self.result.witness.size = 0
                return self.conclude_at_point(outputs[0], outputs[0], outputs[1:])
        if not self._stack:
            self.search.begin(self.window_low, self.window_high, self.cube)
            self._stack.append(self.search)
        before = self.shared.work
        self._driver.advance(self._stack, 0, _SEARCH_STEPS)
        self._work += self.shared.work - before
        self._total_work += self.shared.work - before
        if self._stack:
            return PAUSED
        self._rival_first = False
        return FINISHED

    def abandon(self) -> None:
        solver: LevelSolver
        while self._stack:
            solver = self._stack.pop()
            solver.abandon()

    def statistics(self) -> Counters:
        own: Counters = {} if self.rival is None else self.rival.statistics()
        return own | {"memoHits": self.memo_hits + own.get("memoHits", 0)}

    def words(self) -> int:
        return 0  # the search counts the memo, and the tables have a budget of their own
