"""Turns time into work, for HiGHS and for waiting. No other method reads a clock."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

from ncp_fzn.search.level_solver import Shared
from ncp_fzn.tuning import HIGHS_LOADING_SECONDS, USUAL_WORK_PER_SECOND

_PRIOR_SECONDS = 0.01  # for so long, the usual rate counts as much as the measured one


def loading_seconds() -> float:
    """The time that HiGHS would still take to load."""
    return HIGHS_LOADING_SECONDS * ("highspy" not in sys.modules)


class Charge:
    """The rate is that at which the other methods have worked in this run."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self.restart()

    def restart(self) -> None:
        # These include all that has been charged, which says nothing about the rate.
        self._seconds, self._work = time.process_time(), self._shared.work

    def work_for(self, seconds: float) -> int:
        work = self._shared.work - self._work + USUAL_WORK_PER_SECOND * _PRIOR_SECONDS
        return int(seconds * work / (max(time.process_time() - self._seconds, 0) + _PRIOR_SECONDS))

    def for_waiting(self, seconds: float) -> None:
        work = self.work_for(seconds)
        self._shared.charge(work)
        self._work += work

    def for_step(self, step: Callable[[], int]) -> int:
        """Take a step, and charge its CPU time."""
        shared, rate = self._shared, self.work_for(1.0)
        seconds, work = self._seconds - time.process_time(), self._work - shared.work
        started, before = time.process_time(), shared.work
        try:
            return step()
        finally:
            now = time.process_time()
            shared.charge(max(before + int((now - started) * rate) - shared.work, 0))
            self._seconds, self._work = seconds + now, work + shared.work
