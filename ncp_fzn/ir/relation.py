"""What a Global node stands for."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple


class Reading(NamedTuple):
    """A relation as an automaton, which reads its arguments in any order."""

    opening: Hashable  # a state is never an int
    step: Callable[[Any, int, int], Hashable]  # of a state, a position and a value; None to reject
    states: Callable[[int, int], int]  # at most, after so many arguments over so many values


class Relation:
    """A relation over a flat list of ints. Its class and its parameters identify it."""

    def __init__(self, *parameters: Hashable) -> None:
        self._identity = (type(self), parameters)
        self._hash = hash(self._identity)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Relation) and self._identity == other._identity

    def holds(self, values: Sequence[int]) -> bool:
        """Whether these values of the arguments satisfy it."""
        raise NotImplementedError

    def monotonicity(self, position: int, arity: int) -> int:
        """1 if it stays true when this argument grows, -1 if when it shrinks, and otherwise 0."""
        return 0

    def argument_ranges(self, count: int) -> list[tuple[int, int]]:
        """For each of `count` arguments, the least and greatest value it allows; or no ranges."""
        return []

    def reading(self) -> Reading | None:
        """For counting, if many different values of some arguments leave the same demands."""
        return None
