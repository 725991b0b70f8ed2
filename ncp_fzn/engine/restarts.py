"""When a search starts over."""

from __future__ import annotations

from typing import Final, final

NEVER: Final = 0
LUBY: Final = 1
GEOMETRIC: Final = 2
LINEAR: Final = 3
CONSTANT: Final = 4


@final
class Restarts:
    remaining: float  # conflicts until the next restart
    _kind: int
    _scale: float
    _base: float
    _round: int

    def __init__(self, kind: int, scale: float, base: float) -> None:
        self._kind = kind
        self._scale = max(scale, 1.0)
        self._base = base
        self.reset()

    def reset(self) -> None:
        self._round = 0
        self.advance()

    def advance(self) -> None:
        self._round += 1
        self.remaining = self._scale
        if self._kind == NEVER:
            self.remaining = 1e300
        elif self._kind == LUBY:
            self.remaining *= _luby(self._round)
        elif self._kind == LINEAR:
            self.remaining *= self._round
        elif self._kind == GEOMETRIC:
            for _ in range(min(self._round - 1, 4096)):
                self.remaining *= max(self._base, 1.0)


def _luby(index: int) -> int:
    """The sequence 1 1 2 1 1 2 4 ..., from index 1."""
    while True:
        power: int = 1
        while 2 * power - 1 < index:
            power *= 2
        if 2 * power - 1 == index:
            return power
        index -= power - 1
