"""Expressions. Each node is a total function of its arguments, so none can restrict another.

Booleans are ints within 0..1. Equal expressions are one node (see builder.py).
"""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

# Operation          arguments              data
CONSTANT = 0  #      -                      the value
VARIABLE = 1  #      -                      (a key that tells it from others, its intervals)
INPUT = 2  #         -                      (position, lower, upper)
NOT = 3  #           a Boolean
AND = 4  #           Booleans
OR = 5  #            Booleans
AT_MOST = 6  #       an int or float        the constant it is compared with
EQUALS = 7  #        an int                 the constant it is compared with
GLOBAL = 8  #        ints                   a GlobalConstraint
LINEAR = 9  #        ints                   (coefficients, constant)
TIMES = 10  #        two ints or two floats
MAXIMUM = 11  #      ints or floats
MINIMUM = 12  #      ints or floats
SELECT = 13  #       an index, the options  the index of the first option
QUOTIENT = 14  #     ints >= 0 and >= 1
REMAINDER = 15  #    ints >= 0 and >= 1
FUNCTION = 16  #     ints or floats         a name in semantics.FUNCTIONS
RATIO = 17  #        an int                 a positive int divisor; the result is a float
FLOAT_SUM = 18  #    floats                 (coefficients, constant)
RESTRICT = 19  #     an int                 (lower, upper), which the root requires of it
CALL = 20  #         a level's inputs       (Level, floor, ceiling): its first output, so clamped
OUTPUT = 21  #       a CALL                 the position of a further output

CONDITIONS = frozenset((NOT, AND, OR, AT_MOST, EQUALS, GLOBAL))

UNBOUNDED = 1 << 256  # int bounds saturate here
TRUSTED = 1 << 128  # a larger bound may stem from a saturated one
ENGINE_LIMIT = (1 << 62) - 2  # the largest magnitude that the engine computes with
FLOAT_LIMIT = 1e300

Number = Any  # an int, or a float in a floating node
Intervals = tuple[tuple[int, int], ...]


class Node:
    __slots__ = ("arguments", "data", "floating", "lower", "number", "operation", "rank", "upper")

    def __init__(
        self,
        number: int,
        operation: int,
        arguments: tuple[Node, ...],
        data: Any,
        lower: Number,
        upper: Number,
        rank: int,
    ) -> None:
        self.number = number  # higher than its arguments'
        self.operation = operation
        self.arguments = arguments
        self.data = data
        self.lower = lower
        self.upper = upper
        self.floating = type(lower) is float
        self.rank = rank  # while bodies are being read: the depth of its deepest local; else 0

    @property
    def boolean(self) -> bool:
        return not self.floating and self.lower >= 0 and self.upper <= 1

    @property
    def wide(self) -> bool:
        """Whether it may take an int value that the engine cannot hold."""
        return not self.floating and (self.lower < -ENGINE_LIMIT or self.upper > ENGINE_LIMIT)

    def __repr__(self) -> str:
        return f"<{self.number}: op {self.operation} {self.lower}..{self.upper}>"


by_number = attrgetter("number")


def reachable(roots: Iterable[Node]) -> list[Node]:
    """The nodes under the roots, arguments first."""
    seen = set(roots)
    pending = list(seen)
    while pending:
        for argument in pending.pop().arguments:
            if argument not in seen:
                seen.add(argument)
                pending.append(argument)
    return sorted(seen, key=by_number)


def dependents(nodes: Iterable[Node], operation: int) -> set[Node]:
    """Of nodes listed arguments first, those that are or depend on a node of this operation."""
    found: set[Node] = set()
    for node in nodes:
        if node.operation == operation or not found.isdisjoint(node.arguments):
            found.add(node)
    return found


def conjuncts(node: Node) -> list[Node]:
    found, pending, seen = [], [node], set()
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            if node.operation == AND:
                pending += node.arguments[::-1]
            else:
                found.append(node)
    return found


def values_of(variable: Node) -> list[int]:
    return [value for low, high in variable.data[1] for value in range(low, high + 1)]


def size_of(variable: Node) -> int:
    return sum(high - low + 1 for low, high in variable.data[1])
