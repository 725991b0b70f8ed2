"""What a Global node stands for."""

from __future__ import annotations

from collections.abc import Hashable, Sequence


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
