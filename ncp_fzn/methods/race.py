"""Shares the time between the engine's search and a linear form, by their progress.

No rule always picks the faster one. So the engine gets a head start, which settles small problems
before HiGHS is even loaded. Then the linear form gets a share of the time that depends at first on
how promising it looks, and later on whether its gap is closing.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Generator, Iterable
from typing import Generic, NamedTuple, TypeVar

from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Global, Node, Number, Sum, calls_in
from ncp_fzn.ir.program import Program
from ncp_fzn.tuning import (
    CLOSING_GAP,
    FIRST_CHECKPOINT_SECONDS,
    GREATEST_LINEAR_SHARE,
    HEAD_START_SECONDS,
    HEAD_START_SECONDS_PER_NODE,
    LEAST_LINEAR_SHARE,
    MOST_LINEAR_LEVELS,
    NARROW_GAP,
    SHARE_DECAY,
    WIDE_GAP,
)

Outcome = TypeVar("Outcome")


class Rival(NamedTuple, Generic[Outcome]):
    steps: Generator[None, None, Outcome | None]  # gives None if it gives up
    share: float  # of the time, at first
    # Its gap, as a part of the engine's. It is infinite while it has no bound, and None while
    # nothing speaks for either.
    gap: Callable[[], float | None] | None = None
    least_share: float = LEAST_LINEAR_SHARE
    greatest_share: float = GREATEST_LINEAR_SHARE


def gap_ratio(best: Number | None, bound: Number | None, engine_bound: Number | None) -> float:
    """For `Rival.gap`."""
    if best is None or bound is None or engine_bound is None:
        return float("inf")
    return float(abs(best - bound) / (abs(best - engine_bound) or 1))


def is_highs_loaded() -> bool:
    return "highspy" in sys.modules


def head_start(nodes: Iterable[Node]) -> float | None:
    """In seconds, long enough to make a linear form's set-up a small part of the run.

    None if the nodes and their levels are plainly no case for one.
    """
    groups = [list(nodes)]
    seen: set[Level] = set()
    for group in groups:
        inner = {call.level for call in calls_in(group)} - seen
        seen |= inner
        groups += [level.nodes for level in inner]
        if len(seen) > MOST_LINEAR_LEVELS:
            return None
    if not any(isinstance(node, Sum) and len(node.arguments) > 1 for g in groups for node in g):
        return None
    return HEAD_START_SECONDS + HEAD_START_SECONDS_PER_NODE * sum(map(len, groups))


def is_written_for_search(program: Program, nodes: Iterable[Node]) -> bool:
    """A flat model with a search annotation or a global constraint rarely has a good relaxation."""
    return not program.nested and (
        bool(program.search) or any(isinstance(n, Global) for n in nodes)
    )


class Race(Generic[Outcome]):
    """It starts when the engine has had its head start. Times are the process's CPU seconds."""

    def __init__(self, rival: Rival[Outcome], started: float) -> None:
        """`started` is when the engine began."""
        self.outcome: Outcome | None = None
        self.is_over = False
        self.seconds = 0.0  # of the rival
        self._rival = rival
        self.share = rival.share
        self._started = time.process_time()
        # A doubtful rival also waits until loading HiGHS is within its share.
        if rival.share <= LEAST_LINEAR_SHARE and not is_highs_loaded():
            self._started, self.seconds = started, HEAD_START_SECONDS / 2
        self._checkpoint = FIRST_CHECKPOINT_SECONDS
        self._gap = float("inf")

    def is_rivals_turn(self) -> bool:
        elapsed = time.process_time() - self._started
        return not self.is_over and (self.share >= 1 or self.seconds <= self.share * elapsed)

    def step(self) -> None:
        """Let the rival work for a moment."""
        before = time.process_time()
        try:
            next(self._rival.steps)
        except StopIteration as end:
            self.outcome, self.is_over = end.value, True
        self.seconds += time.process_time() - before
        if self.seconds > self._checkpoint and self._rival.gap is not None and self.share < 1:
            self._reconsider(self._rival.gap())

    def _reconsider(self, gap: float | None) -> None:
        """Each time that the rival's work has doubled."""
        if gap is None:
            return
        first = self._checkpoint == FIRST_CHECKPOINT_SECONDS
        if gap < NARROW_GAP and (first or self._gap == float("inf")):
            self.share = self._rival.greatest_share
        elif gap < CLOSING_GAP * self._gap < float("inf"):
            self.share = min(max(2 * self.share, self._rival.share), self._rival.greatest_share)
        elif WIDE_GAP < gap < float("inf"):
            self.share = min(self.share, self._rival.least_share)
        elif not first:
            self.share = max(SHARE_DECAY * self.share, min(self.share, self._rival.least_share))
        self._gap = gap
        self._checkpoint = 2 * self.seconds
        self._started = time.process_time() - self.seconds / self.share

    def abandon(self) -> None:
        self._rival.steps.close()
