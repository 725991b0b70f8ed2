"""Equations: value functions that are stated once, and may call themselves.

A call of an equation is a Call of a level that has nothing inside, so levels still form no cycles.
Only direct evaluation looks further. The root never calls a level that reads an equation: it calls
a *sealed* level in its place, which again has nothing inside.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import ClassVar, Literal

from ncp_fzn.ir.builder import Aggregator, Builder
from ncp_fzn.ir.level import Body, Call, Level, TermRule, calls_in
from ncp_fzn.ir.nodes import Node, Range, reachable
from ncp_fzn.limits import ENGINE_LIMIT, FLOAT_LIMIT

Kind = Literal["bool", "int", "float"]
KINDS: tuple[Kind, ...] = ("bool", "int", "float")  # each may call those before it

# With tighter bounds the builder would simplify calls away, and their errors with them.
_RANGES: dict[Kind, Range] = {
    "bool": (0, 1),
    "int": (-ENGINE_LIMIT, ENGINE_LIMIT),
    "float": (-FLOAT_LIMIT, FLOAT_LIMIT),
}


class Equation:
    """The locals of its `definition` are the state, and its inputs stand for the `parameters`.

    The constraint limits the states. The terms are the value, and where that is defined.
    """

    def __init__(self, name: str, kind: Kind, arity: int) -> None:
        self.name = name
        self.kind = kind
        self.arity = arity
        self.definition: Level | None = None  # None if it has no states
        self.parameters: tuple[Node, ...] = ()  # nodes of the root, which read no equation


class Opaque(Aggregator):
    """A level whose result does not come from a list of entries."""

    term_rule = TermRule()
    opaque: ClassVar[bool] = True
    floating = False

    def may_be_undefined(self, level: Level) -> bool:
        return False


class Definition(Opaque):
    """The aggregator of an equation's own level, whose inputs are a state."""

    name = "equation"

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation)
        self.equation = equation
        self.floating = equation.kind == "float"

    def __str__(self) -> str:
        return f'equation "{self.equation.name}"'

    def ranges(self, level: Level) -> list[Range]:
        return [_RANGES[self.equation.kind]]


class Lookup(Definition):
    """The value of an equation at the state that the inputs give."""

    looks_up: ClassVar[bool] = True


class Sealed(Opaque):
    """Its inputs are those of the `inner` level, then values for these parameters, then the rest.

    A search may run a call that no solution needs, so an error has to wait until it is sure to
    matter. Three levels share the work:

    - "fails" says whether there is an error.
    - "value" has the inner level's outputs, and is run only if there is none.
    - "report" is run otherwise. Its further inputs are whether the call is needed, and then the
      root's variables, for which it thereby waits. It raises the error if the call is needed.
    """

    name = "sealed"

    def __init__(
        self, inner: Level, parameters: tuple[Node, ...], role: Literal["fails", "value", "report"]
    ) -> None:
        super().__init__(inner, parameters, role)
        self.inner = inner
        self.read_parameters = parameters
        self.role = role
        self.floating = inner.floating and role != "fails"

    def ranges(self, level: Level) -> list[Range]:
        if self.role == "fails":
            return [(0, 1)]
        # Direct evaluation refuses wider ints, and the engine reasons better without them.
        least, most = _RANGES["int"]
        narrow = [(max(lower, least), min(upper, most)) for lower, upper in self.inner.ranges]
        return list(self.inner.ranges) if self.inner.floating else narrow


def opaque_call(builder: Builder, aggregator: Opaque, arguments: Sequence[Node]) -> Node:
    inputs = [builder.input(at, node.lower, node.upper) for at, node in enumerate(arguments)]
    terms = (builder.constant(0.0 if aggregator.floating else 0),)  # it only tells the type
    level = builder.level(aggregator, Body(tuple(inputs), (), (), builder.true, terms, None, ()))
    return builder.call(level, arguments)


def definition_of(level: Level) -> Level | None:
    """What a call of this level evaluates."""
    aggregator = level.aggregator
    return aggregator.equation.definition if isinstance(aggregator, Lookup) else level


def reading_equations(nodes: Sequence[Node]) -> set[Node]:
    """Of nodes listed arguments first, those whose value depends on an equation."""
    found: set[Node] = set()
    for node in nodes:
        calls = isinstance(node, Call) and node.level.reads_equations
        if calls or not found.isdisjoint(node.arguments):
            found.add(node)
    return found


class EquationFinder:
    """Tells whether a node's value depends on an equation, also through a sealed level."""

    def __init__(self) -> None:
        self._reads: dict[Node, bool] = {}

    def reads(self, root: Node) -> bool:
        reads, pending = self._reads, [root]
        while root not in reads:
            node = pending[-1]
            unknown = [argument for argument in node.arguments if argument not in reads]
            pending += unknown
            if not unknown:
                level = node.level if isinstance(node, Call) else None
                calls = level is not None and (level.reads_equations or level.aggregator.opaque)
                reads[pending.pop()] = calls or any(map(reads.__getitem__, node.arguments))
        return reads[root]


def levels_below(level: Level, known: Container[Level] = ()) -> list[Level]:
    """It and the new levels that it reaches, also through equations.

    Callees come first, but for cycles.
    """
    found: dict[Level, None] = {}
    seen = {level}
    path = [(level, iter(callees(level)))]
    while path:
        callee = next(
            (inner for inner in path[-1][1] if inner not in seen and inner not in known), None
        )
        if callee is None:
            found[path.pop()[0]] = None
        else:
            seen.add(callee)
            path.append((callee, iter(callees(callee))))
    return list(found)


def reach_of(node: Node) -> int:
    """The most levels that one of its calls leads to.

    Of two conditions, the one with less reach is best tested first. It cannot lead back to an
    equation that the other calls and it does not, and is the more likely to be the other's guard.
    """
    levels = {call.level for call in calls_in(reachable([node]))}
    return max((len(levels_below(level)) for level in levels), default=0)


def callees(level: Level) -> list[Level]:
    definition = definition_of(level)
    if definition is level:
        return [call.level for call in level.calls]
    return [definition] if definition else []


def parameters_of(level: Level) -> tuple[Node, ...]:
    """The nodes of the root that it reads through equations."""
    aggregators = [inner.aggregator for inner in levels_below(level)]
    equations = [each.equation for each in aggregators if isinstance(each, Definition)]
    return tuple(dict.fromkeys(node for equation in equations for node in equation.parameters))
