"""Expressions. Each node is a total function of its arguments, so none can restrict another.

Booleans are ints within 0..1. Nodes are made by a Builder, which keeps one node for each distinct
expression. An operation that has parameters has a class of its own.
"""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter
from typing import Any, Final, final

from ncp_fzn.ir.relation import Relation
from ncp_fzn.limits import ENGINE_LIMIT, FLOAT_LIMIT, TRUSTED, UNBOUNDED
from ncp_fzn.native.exact_sum import from_ratio
from ncp_fzn.native.primitives import BigInt

# Operation                   class       arguments
CONSTANT: Final = 0  #        Constant
VARIABLE: Final = 1  #        Variable
INPUT: Final = 2  #           Input
NOT: Final = 3  #                         a Boolean
AND: Final = 4  #                         Booleans
OR: Final = 5  #                          Booleans
AT_MOST: Final = 6  #         Comparison  an int or a float, compared exactly
EQUALS: Final = 7  #          Comparison  an int
FLOAT_AT_MOST: Final = 8  #               two floats, compared within the tolerance
GLOBAL: Final = 9  #          Global      ints
LINEAR: Final = 10  #         Sum         ints
FLOAT_SUM: Final = 11  #      Sum         floats
TIMES: Final = 12  #                      two ints or two floats
MAXIMUM: Final = 13  #                    ints or floats
MINIMUM: Final = 14  #                    ints or floats
SELECT: Final = 15  #         Select      an index, then the options
QUOTIENT: Final = 16  #                   an int >= 0 and an int >= 1
REMAINDER: Final = 17  #                  an int >= 0 and an int >= 1
FUNCTION: Final = 18  #       Function    ints or floats
RATIO: Final = 19  #          Ratio       an int
RESTRICT: Final = 20  #       Restriction an int
CALL: Final = 21  #           Call        a level's inputs
OUTPUT: Final = 22  #         Output      a Call

Number = Any  # an int of any size, or a float in a floating node
Range = tuple[Number, Number]
Intervals = tuple[tuple[Number, Number], ...]  # a continuous variable has one, of floats


class Node:
    """An operation on other nodes, with bounds on its value."""

    operation: int
    arguments: tuple[Node, ...]
    # The bounds hold for all values of the arguments, unless they are *unknown*: an int's beyond
    # TRUSTED, a float's from FLOAT_LIMIT on, and a continuous float's from SATURATED on.
    lower: Number
    upper: Number
    floating: bool
    continuous: bool  # a float that reads a continuous variable
    boolean: bool
    wide: bool  # it may take an int value that the engine cannot hold
    rank: int  # while bodies are being read: the depth of its deepest local; otherwise 0
    number: int  # its place in the arena, which is after its arguments'
    slot: int  # scratch for a traversal, and -1 between traversals

    def __init__(
        self, operation: int, arguments: tuple[Node, ...], lower: Number, upper: Number
    ) -> None:
        self.operation = operation
        self.arguments = arguments
        self.floating = type(lower) is float
        self.boolean = not self.floating and lower >= 0 and upper <= 1
        self.wide = not (self.floating or self.boolean) and (
            lower < -ENGINE_LIMIT or upper > ENGINE_LIMIT
        )
        if self.wide and arguments and (lower < -TRUSTED or upper > TRUSTED):
            # The end nearer to zero stays small, or it could cancel an unknown one.
            lower = -UNBOUNDED if lower < -TRUSTED else min(lower, ENGINE_LIMIT + 1)
            upper = UNBOUNDED if upper > TRUSTED else max(upper, -ENGINE_LIMIT - 1)
        self.lower = lower
        self.upper = upper
        self.rank = 0
        self.continuous = False
        argument: Node
        for argument in arguments:
            self.rank = max(self.rank, argument.rank)
            self.continuous = self.floating and (self.continuous or argument.continuous)
        self.number = self.slot = -1

    def parameters(self) -> object:
        """What tells it from other nodes with the same operation and arguments."""
        return None

    def over(self, arguments: tuple[Node, ...]) -> Node:
        """The same operation, not yet in an arena, on other arguments with the same bounds."""
        return Node(self.operation, arguments, self.lower, self.upper)

    def __hash__(self) -> int:
        """Unlike addresses, numbers never collide, and they order a set alike in every run."""
        return self.number

    def __repr__(self) -> str:
        return f"<{self.number}: op {self.operation} {self.lower}..{self.upper}>"


@final
class Constant(Node):
    """An int or a float."""

    value: Number

    def __init__(self, value: Number) -> None:
        Node.__init__(self, CONSTANT, (), value, value)
        self.value = value

    def parameters(self) -> object:
        return self.value


@final
class Variable(Node):
    """A local, or a variable of the root."""

    key: int  # tells it from other variables with the same domain
    domain: Intervals

    def __init__(self, key: int, domain: Intervals, rank: int) -> None:
        Node.__init__(self, VARIABLE, (), domain[0][0], domain[len(domain) - 1][1])
        self.key = key
        self.domain = domain
        self.rank = rank
        self.continuous = self.floating

    def parameters(self) -> object:
        return self.key, self.domain

    def values(self) -> list[BigInt]:
        values: list[BigInt] = []
        for low, high in self.domain:
            values += range(low, high + 1)
        return values

    def size(self) -> BigInt:
        if self.floating:
            return UNBOUNDED
        size: BigInt = 0
        for low, high in self.domain:
            size += high - low + 1
        return size


@final
class Input(Node):
    """Within a level: a value that its caller supplies."""

    position: int

    def __init__(self, position: int, lower: Number, upper: Number, continuous: bool) -> None:
        Node.__init__(self, INPUT, (), lower, upper)
        self.position = position
        self.continuous = continuous

    def parameters(self) -> object:
        return self.position, self.lower, self.upper, self.continuous


@final
class Comparison(Node):
    """`operand <= bound` or `operand = bound`."""

    operand: Node
    bound: Number

    def __init__(self, operation: int, operand: Node, bound: Number) -> None:
        Node.__init__(self, operation, (operand,), 0, 1)
        self.operand = operand
        self.bound = bound

    def parameters(self) -> object:
        return self.bound

    def over(self, arguments: tuple[Node, ...]) -> Node:
        return Comparison(self.operation, arguments[0], self.bound)


@final
class Global(Node):
    """Whether a relation holds for the arguments."""

    relation: Relation

    def __init__(self, relation: Relation, arguments: tuple[Node, ...]) -> None:
        Node.__init__(self, GLOBAL, arguments, 0, 1)
        self.relation = relation

    def parameters(self) -> object:
        return self.relation

    def over(self, arguments: tuple[Node, ...]) -> Node:
        return Global(self.relation, arguments)


@final
class Sum(Node):
    """`constant + sum(coefficient * argument)`, of ints or of floats."""

    coefficients: tuple[Number, ...]
    constant: Number

    def __init__(
        self,
        coefficients: tuple[Number, ...],
        arguments: tuple[Node, ...],
        constant: Number,
        lower: Number,
        upper: Number,
    ) -> None:
        Node.__init__(self, FLOAT_SUM if type(lower) is float else LINEAR, arguments, lower, upper)
        self.coefficients = coefficients
        self.constant = constant

    def parameters(self) -> object:
        return self.coefficients, self.constant

    def over(self, arguments: tuple[Node, ...]) -> Node:
        return Sum(self.coefficients, arguments, self.constant, self.lower, self.upper)

    def terms(self) -> list[tuple[Number, Node]]:
        return [(self.coefficients[at], self.arguments[at]) for at in range(len(self.arguments))]


@final
class Select(Node):
    """One of several options: an element or a conditional. The index is always within range."""

    index: Node
    first: BigInt  # the index of the first option

    def __init__(
        self, arguments: tuple[Node, ...], first: BigInt, lower: Number, upper: Number
    ) -> None:
        Node.__init__(self, SELECT, arguments, lower, upper)
        self.index = arguments[0]
        self.first = first

    def parameters(self) -> object:
        return self.first

    def over(self, arguments: tuple[Node, ...]) -> Node:
        return Select(arguments, self.first, self.lower, self.upper)

    def options(self) -> tuple[Node, ...]:
        return self.arguments[1:]

    def option(self, index: BigInt) -> Node:
        return self.arguments[1 + index - self.first]


@final
class Function(Node):
    """A named function of the arguments; see operations.py."""

    name: str  # a key of operations.FUNCTIONS

    def __init__(
        self, name: str, arguments: tuple[Node, ...], lower: Number, upper: Number
    ) -> None:
        Node.__init__(self, FUNCTION, arguments, lower, upper)
        self.name = name

    def parameters(self) -> object:
        return self.name

    def over(self, arguments: tuple[Node, ...]) -> Node:
        return Function(self.name, arguments, self.lower, self.upper)


@final
class Ratio(Node):
    """A float that is exactly an int over a positive constant."""

    numerator: Node
    divisor: BigInt

    def __init__(self, numerator: Node, divisor: BigInt) -> None:
        lower: float = ratio_value(numerator.lower, divisor)
        upper: float = ratio_value(numerator.upper, divisor)
        if numerator.wide:
            lower = -FLOAT_LIMIT if is_unknown(numerator, -1) else lower
            upper = FLOAT_LIMIT if is_unknown(numerator, 1) else upper
        Node.__init__(self, RATIO, (numerator,), lower, upper)
        self.numerator = numerator
        self.divisor = divisor

    def parameters(self) -> object:
        return self.divisor

    def over(self, arguments: tuple[Node, ...]) -> Node:
        return Ratio(arguments[0], self.divisor)


@final
class Restriction(Node):
    """Its argument, with tighter bounds that the root requires of it."""

    def __init__(self, operand: Node, lower: BigInt, upper: BigInt) -> None:
        Node.__init__(self, RESTRICT, (operand,), lower, upper)

    def parameters(self) -> object:
        return self.lower, self.upper

    def over(self, arguments: tuple[Node, ...]) -> Node:
        return Restriction(arguments[0], self.lower, self.upper)


by_number = attrgetter("number")


def is_unknown(node: Node, side: int) -> bool:
    """Whether an int's upper bound (side 1) or lower bound (side -1) is unknown."""
    if not node.wide or node.operation == CONSTANT:
        return False
    return bool(node.upper > TRUSTED if side > 0 else node.lower < -TRUSTED)


def ratio_value(numerator: BigInt, divisor: BigInt) -> float:
    if abs(numerator) > TRUSTED:
        return from_ratio(numerator, divisor)
    value: float = float(numerator) / divisor
    return value


def is_condition(node: Node) -> bool:
    """Whether the node is a truth value by its operation, and so needs only an atom."""
    return NOT <= node.operation <= GLOBAL


def is_wide_arithmetic(node: Node) -> bool:
    """Whether the node is computed from its arguments, and may be too large for the engine."""
    return node.wide and LINEAR <= node.operation <= FUNCTION


def reachable(roots: Iterable[Node]) -> list[Node]:
    """The nodes under the roots, arguments first."""
    found: list[Node] = []
    pending: list[Node] = list(roots)
    pending.reverse()
    node: Node
    # Finishing a node after its arguments lists them nearly in order, which makes sorting quick.
    while pending:
        node = pending[len(pending) - 1]
        if node.slot == len(node.arguments) or node.slot == -2:
            pending.pop()
            if node.slot != -2:
                found.append(node)
                node.slot = -2
        elif node.slot < 0:
            node.slot = 0
        else:
            pending.append(node.arguments[node.slot])
            node.slot += 1
    for node in found:
        node.slot = -1
    found.sort(key=by_number)
    return found


def dependents(nodes: Iterable[Node], operation: int) -> set[Node]:
    """Of nodes listed arguments first, those that are or depend on a node of this operation."""
    found: set[Node] = set()
    node: Node
    for node in nodes:
        if node.operation == operation or not found.isdisjoint(node.arguments):
            found.add(node)
    return found


def conjuncts(whole: Node) -> list[Node]:
    if whole.operation != AND:
        return [whole]
    found: list[Node] = []
    pending: list[Node] = [whole]
    seen: set[Node] = set()
    while pending:
        node: Node = pending.pop()
        if node not in seen:
            seen.add(node)
            if node.operation == AND:
                pending.extend(reversed(node.arguments))
            else:
                found.append(node)
    return found


def intervals_of(values: Iterable[BigInt]) -> Intervals:
    """Distinct values as sorted ranges."""
    intervals: list[tuple[BigInt, BigInt]] = []
    for value in sorted(values):
        joined: bool = len(intervals) > 0 and intervals[len(intervals) - 1][1] == value - 1
        intervals.append((intervals.pop()[0] if joined else value, value))
    return tuple(intervals)
