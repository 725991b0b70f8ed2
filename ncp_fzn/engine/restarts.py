"""Restart schedules: after how many conflicts a search starts over."""

from __future__ import annotations

from typing import Final, final

NEVER: Final = 0
LUBY: Final = 1  # scale times 1, 1, 2, 1, 1, 2, 4, ...
GEOMETRIC: Final = 2  # scale times 1, base, base * base, ...
LINEAR: Final = 3  # scale times 1, 2, 3, ...
CONSTANT: Final = 4

_FOR_EVER: Final = 1e300


@final
class Restarts:
    """The conflicts that are left before the next restart."""

    remaining: float  # conflicts until the next restart
    _kind: int
    _scale: float
    _base: float
    _round: int
    _interval: float  # the length of this round

    def __init__(self, kind: int, scale: float, base: float) -> None:
        self._kind = kind
        self._scale = _FOR_EVER if kind == NEVER else max(scale, 1.0)
        self._base = max(base, 1.0)
        self.reset()

    def reset(self) -> None:
        self._round = 1
        self.remaining = self._interval = self._scale

    def advance(self) -> None:
        self._round += 1
        if self._kind == LUBY:
            self._interval = self._scale * _luby(self._round)
        elif self._kind == LINEAR:
            self._interval = self._scale * self._round
        elif self._kind == GEOMETRIC:
            self._interval *= self._base
        self.remaining = self._interval


def _luby(index: int) -> int:
    """The Luby sequence 1, 1, 2, 1, 1, 2, 4, ..., from index 1."""
    while True:
        power = 1
        while 2 * power - 1 < index:
            power *= 2
        if 2 * power - 1 == index:
            return power
        index -= power - 1
