"""The expressions of one routine, and when each of them may be computed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.equations import reach_of, reading_equations
from ncp_fzn.ir.floats import magnitude_of
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Comparison, Node, Sum, Variable
from ncp_fzn.limits import ENGINE_LIMIT, FLOAT_LIMIT

Literal = tuple[Node, int]  # a Boolean node and a value for it

_COSTLY = (op.CALL, op.OUTPUT, op.GLOBAL, op.FUNCTION)


class Loop(NamedTuple):
    """A level's body, over nodes of the routine in which it runs."""

    level: Level
    locals: Sequence[Variable]
    goal: list[Literal]
    terms: Sequence[Node]
    weight: Node | None

    @staticmethod
    def of(builder: Builder, level: Level, copy: dict[Node, Node] | None = None) -> Loop:
        def mapped(node: Node) -> Node:
            return copy[node] if copy else node

        body = level.body
        terms = level.optimised
        variables = [node for node in map(mapped, body.locals) if isinstance(node, Variable)]
        conditions = [mapped(level.goal), *(builder.member(v, v.domain) for v in variables)]
        if body.weight and {body.weight, level.goal} <= reading_equations(level.nodes):
            weight = mapped(body.weight)  # where it is 0, the calls in the goal are not needed
            zero = [builder.float_at_most(weight, 0.0), builder.float_at_least(weight, 0.0)]
            conditions.append(builder.negation(builder.conjunction(zero)))
        return Loop(
            level,
            variables,
            [literal for condition in conditions for literal in literals(condition, 1)],
            list(map(mapped, terms)),
            body.weight and mapped(body.weight),
        )

    @staticmethod
    def within_caller(builder: Builder, call: Call) -> Loop:
        """Nothing is simplified, so floats round just as they do in the level itself."""
        level = call.level
        copy: dict[Node, Node] = dict(zip(level.body.inputs, call.arguments, strict=True))
        copy.update({local: builder.variable(local.domain) for local in level.body.locals})
        for node in level.nodes:
            if node not in copy:
                arguments = tuple(copy[argument] for argument in node.arguments)
                copy[node] = builder.intern(node.over(arguments)) if arguments else node
        return Loop.of(builder, level, copy)

    def roots(self) -> list[Node]:
        return [*(node for node, _ in self.goal), *self.terms, *filter(None, [self.weight])]


def literals(condition: Node, value: int) -> list[Literal]:
    """Those that all hold just if the condition has this value."""
    found: dict[Literal, None] = {}
    pending, seen = [(condition, value)], set()
    while pending:
        node, value = literal = pending.pop()
        if literal in seen:
            continue
        seen.add(literal)
        if node.operation == op.NOT:
            pending.append((node.arguments[0], 1 - value))
        elif node.operation == (op.AND if value else op.OR):
            pending += [(argument, value) for argument in reversed(node.arguments)]
        elif not node.lower == node.upper == value:
            found[literal] = None
    return list(found)


def may_overflow(node: Node) -> bool:
    if node.operation == op.LINEAR:
        assert isinstance(node, Sum)
        return bool(magnitude_of(node.terms()) + abs(node.constant) > ENGINE_LIMIT)
    if node.operation in (op.FLOAT_SUM, op.TIMES) and node.floating:
        return bool(max(-node.lower, node.upper) >= FLOAT_LIMIT)
    return node.wide and node.operation in (op.TIMES, op.CONSTANT)


class Graph:
    """A node is *lazy* if it may take long or fail. It is then computed only if it is needed.

    Any other node is computed as early as is convenient. A node's *home* is the last local that it
    depends on, if there is one.
    """

    def __init__(self, roots: Sequence[Node], loops: Iterable[Loop], inlined: dict[Node, Loop]):
        self.inlined = inlined
        self.depth: dict[Node | None, int] = {None: 0}  # of a home
        for loop in loops:
            self.depth.update({local: 1 + at for at, local in enumerate(loop.locals)})
        self.home: dict[Node, Node | None] = {}
        self.lazy: set[Node] = set()
        self.reading_equations: set[Node] = set()
        self.users: dict[Node, list[Node]] = {}
        self.root_uses = Counter(roots)
        self.order: dict[Node, int] = {}  # each node comes after all that it needs
        self._junctions: dict[Node, list[Literal]] = {}
        path = [iter(roots)]
        nodes: list[Node] = []
        while path:
            node = next((each for each in path[-1] if each not in self.order), None)
            if node is not None:
                nodes.append(node)
                path.append(iter(self._children(node)))
            elif path.pop() and nodes:
                self._add(nodes.pop())

    def _children(self, node: Node) -> Sequence[Node]:
        return self.inlined[node].roots() if node in self.inlined else node.arguments

    def _add(self, node: Node) -> None:
        children = self._children(node)
        self.order[node] = len(self.order)
        self.users[node] = []
        for child in children:
            self.users[child].append(node)
        homes = [self.home[child] for child in children if node not in self.inlined]
        own = node if node in self.depth else None
        self.home[node] = max(homes, key=self.depth.__getitem__, default=own)
        if node.operation in _COSTLY or not self.lazy.isdisjoint(children) or may_overflow(node):
            self.lazy.add(node)
        looks_up = isinstance(node, Call) and node.level.reads_equations
        if looks_up or not self.reading_equations.isdisjoint(children):
            self.reading_equations.add(node)

    def uses(self, node: Node) -> int:
        return len(self.users[node]) + self.root_uses[node]

    def operands(self, junction: Node) -> list[Literal]:
        """Of a lazy and or or: what must all hold for it to be undecided, in the order to test."""
        if junction not in self._junctions:
            self._junctions[junction] = self.sorted(
                literals(junction, int(junction.operation == op.AND))
            )
        return self._junctions[junction]

    def sorted(self, conditions: list[Literal]) -> list[Literal]:
        """Equations come last. Whether a level is defined comes before what reads its value."""

        def place(literal: Literal) -> tuple[int, bool, bool, bool]:
            node = literal[0]
            reads_value = node.operation != op.CALL and not tests_definedness(node)
            lazy = node in self.lazy
            return (
                reach_of(node) if node in self.reading_equations else 0,
                lazy,
                lazy and node.operation != op.GLOBAL,
                reads_value,
            )

        return sorted(conditions, key=place)


def tests_definedness(node: Node) -> bool:
    if node.operation != op.AT_MOST or not isinstance(node.arguments[0], Call):
        return False
    assert isinstance(node, Comparison)
    level = node.arguments[0].level
    if level.undefined is None:
        return False
    minimum = level.aggregator.direction < 0
    return bool(node.bound == (level.body.terms[0].upper if minimum else level.undefined))
