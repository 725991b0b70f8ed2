"""Notices a search that walks through a wide domain value by value.

That happens where propagation refutes one value at a time, as when the variable is the input of an
inner level. A leap ahead then finds a far better solution, or a result that covers all it skipped.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.views import variable_of
from ncp_fzn.native.vector import IntVector
from ncp_fzn.tuning import CREEPING_STEPS, TINY_STEPS_PER_RANGE

# A walk is a run of splits of one variable that lie close together. These are its cells.
_LEAST: Final = 0
_GREATEST: Final = 1
_STEPS: Final = 2  # how often that range has grown; 0 for a free place
_LAST_USE: Final = 3
_CELLS: Final = 4
_WALKS: Final = 4  # per variable: a search often works on both sides of its best solution in turn


@final
class CreepDetector:
    """The recent runs of nearby splits of each variable."""

    _walks: IntVector
    _starts: IntVector  # per variable: where its walks begin, or -1
    _clock: int

    def __init__(self) -> None:
        self._walks = IntVector()
        self._starts = IntVector()
        self._clock = 0

    def direction(self, view: int, split: int, lower: int, upper: int) -> int:
        """Note a decision on `view >= split`. Gives 1 to leap up, -1 to leap down, or else 0."""
        if upper - TINY_STEPS_PER_RANGE < lower:
            return 0
        at = self._walk_near(variable_of(view), split, (upper - lower) // TINY_STEPS_PER_RANGE)
        walks = self._walks.data
        self._clock += 1
        walks[at + _LAST_USE] = self._clock
        step = self._distance(at, split)
        if step <= 0:
            return 0
        rising: bool = split > walks[at + _GREATEST]
        walks[at + (_GREATEST if rising else _LEAST)] = split
        walks[at + _STEPS] += 1
        room = upper - split if rising else split - lower
        if walks[at + _STEPS] <= CREEPING_STEPS or room // CREEPING_STEPS <= step:
            return 0
        walks[at + _STEPS] = walks[at + _LAST_USE] = 0
        return 1 if rising else -1

    def _distance(self, at: int, split: int) -> int:
        return max(split - self._walks.data[at + _GREATEST], self._walks.data[at + _LEAST] - split)

    def _walk_near(self, variable: int, split: int, reach: int) -> int:
        """The walk that this split continues, or a new one in place of the oldest."""
        self._starts.pad(variable + 1, -1)
        if self._starts.data[variable] < 0:
            self._starts.data[variable] = self._walks.size
            self._walks.pad(self._walks.size + _WALKS * _CELLS, 0)
        walks = self._walks.data
        start = self._starts.data[variable]
        oldest = start
        for at in range(start, start + _WALKS * _CELLS, _CELLS):
            if walks[at + _STEPS] and self._distance(at, split) <= reach:
                return at
            if walks[at + _LAST_USE] < walks[oldest + _LAST_USE]:
                oldest = at
        walks[oldest + _LEAST] = walks[oldest + _GREATEST] = split
        walks[oldest + _STEPS] = 1
        return oldest
