"""Prepares expressions for a linear form: opens their sums, and marks what is surely defined."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from ncp_fzn.aggregators.extremum import Extremum
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.aggregator import Entry
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.level import Level, without_undefined
from ncp_fzn.ir.nodes import (
    Call,
    Constant,
    Node,
    Variable,
    calls_in,
    conjuncts,
    dependents,
    reachable,
)
from ncp_fzn.linear.copier import Copier, entry_size
from ncp_fzn.linear.definedness import Attempt, Prover
from ncp_fzn.tuning import MOST_OPENED_CHOICES, OPENED_DEPTH, OPENED_NODES

_NONLINEAR = (op.TIMES, op.FUNCTION, op.QUOTIENT, op.REMAINDER)


class TooLarge(Exception):
    """The linear form would take too long to build."""


class Opener:
    def __init__(self, builder: Builder, attempt: Attempt) -> None:
        self._builder = builder
        self._prover = Prover(builder, attempt, self._opened_for_proof)
        self._attempt = attempt
        self._factors: set[Level] = set()  # whose outputs multiply or divide
        self._surveyed: set[Level] = set()
        self._proving = False
        self._room = OPENED_NODES
        self._depth = 0
        self._assumed: set[Node] = set()
        self._sizes: dict[Level, float] = {}
        self._defined: dict[Level, Level] = {}
        self._opened: dict[tuple[Level, tuple[Node, ...]], list[Node] | None] = {}
        self.originals: dict[Level, Level] = {}  # of the levels that were proved to be defined
        self.context: list[Node] = []  # conditions without calls that hold in every solution

    def assume(self, condition: Node) -> None:
        self._assumed.update(conjuncts(condition))
        self.context += [part for part in conjuncts(condition) if not calls_in(reachable([part]))]

    def note_factors(self, nodes: Sequence[Node]) -> None:
        """A product with such a call is linear only if the call's value is known beforehand."""
        reading = dependents(nodes, op.CALL)
        products = [node for node in nodes if node in reading and node.operation in _NONLINEAR]
        self._factors.update(call.level for call in calls_in(reachable(products)))

    def opened(self, roots: Sequence[Node]) -> list[Node]:
        mapping = self._builder.substitute(reachable(roots), {}, self.expand)
        return [mapping[root] for root in roots]

    def _opened_for_proof(self, goal: Node) -> Node:
        """Its variables are the prover's own, of which the context says nothing."""
        before, self._proving = self._proving, True
        try:
            return self.opened([goal])[0]
        finally:
            self._proving = before

    def expand(self, call: Call, arguments: list[Node]) -> list[Node] | None:
        key = call.level, tuple(arguments)
        if key not in self._opened:
            self._opened[key] = self._open(call.level, arguments)
        return self._opened[key]

    def _open(self, level: Level, arguments: list[Node]) -> list[Node] | None:
        builder = self._builder
        if level in self._factors and is_closed(level, arguments):
            outputs = self._attempt(level, [argument.lower for argument in arguments])
            if outputs is not None:
                return list(map(builder.constant, outputs))
            self._factors.remove(level)
        if _is_opened(level):
            return self._unrolled(level, self.entries(level, arguments))
        if level.undefined is None or not isinstance(level.aggregator, Extremum):
            return None
        if not self._prover.is_always_defined(level):
            defined = builder.defined(level, arguments)
            settled = defined in self._assumed or builder.negation(defined) in self._assumed
            if (
                settled
                or self._proving
                or not self._prover.is_defined(level, arguments, self.context)
            ):
                return None
        if level not in self._defined:
            self._defined[level] = without_undefined(level)
            self.originals[self._defined[level]] = level
        call = builder.call(self._defined[level], arguments)
        return [builder.output(call, position) for position in range(len(level.ranges))]

    def _unrolled(self, level: Level, entries: list[Entry]) -> list[Node]:
        """A condition that all entries share stays outside, or an average would divide by it."""
        builder, shared = self._builder, set[Node]()
        if entries and level.undefined is not None and len(level.ranges) == 1:
            shared = set(conjuncts(entries[0].present)) - {builder.true}
        for entry in entries if shared else ():
            shared.intersection_update(conjuncts(entry.present))
        if not shared:
            return level.aggregator.unroll(builder, level, entries)
        rests = ([p for p in conjuncts(entry.present) if p not in shared] for entry in entries)
        own = [
            entry._replace(present=builder.conjunction(rest))
            for entry, rest in zip(entries, rests, strict=True)
        ]
        (value,) = level.aggregator.unroll(builder, level, own)
        condition = builder.conjunction(shared)
        return [builder.choose(condition, value, builder.constant(level.undefined))]

    def entries(self, level: Level, arguments: Sequence[Node]) -> list[Entry]:
        builder, body = self._builder, level.body
        if self.size(level) > self._room or self._depth >= OPENED_DEPTH:
            raise TooLarge
        if level.calls and level not in self._surveyed:
            self._surveyed.add(level)
            self.note_factors(level.nodes)
        self._depth += 1
        entries, copier = [], Copier(builder, level, arguments, self.expand)
        for values in product(*map(Variable.values, body.locals)):
            copier.begin_entry(values)
            if (present := copier.copy(level.goal)) is not builder.false:
                weight = copier.copy(body.weight) if body.weight else builder.constant(1.0)
                entries.append(Entry(present, list(map(copier.copy, body.terms)), weight))
            if copier.work > self._room:
                raise TooLarge
        self._room -= copier.work
        self._depth -= 1
        return entries

    def fresh_copy(
        self, level: Level, arguments: Sequence[Node], certain: bool, boolean: bool = False
    ) -> tuple[list[Variable], Mapping]:
        """Over new variables. If it is `certain`, the caller will require its goal.

        If `boolean`, they are Booleans that stand for floats.
        """
        builder = self._builder
        variables = [
            builder.variable(((0, 1),) if boolean else v.domain) for v in level.body.locals
        ]
        fresh = [builder.to_float(v) if boolean else v for v in variables]
        if certain and level.calls:
            self.assume(builder.instantiate(level, arguments, fresh)[level.goal])
        self._room -= len(level.nodes)
        if self._room < 0:
            raise TooLarge
        return variables, builder.instantiate(level, arguments, fresh, self.expand)

    def size(self, level: Level, depth: int = 0) -> float:
        """The nodes in all entries of a level, with one copy of each optimiser in them."""
        if depth > OPENED_DEPTH:
            return math.inf
        if level not in self._sizes:
            inner = [
                self.size(call.level, depth + 1)
                / (1 if _is_opened(call.level) else call.level.space)
                for call in level.calls
            ]
            self._sizes[level] = float(level.space) * (entry_size(level) + sum(inner))
        return self._sizes[level]


def is_closed(level: Level, arguments: Sequence[Node]) -> bool:
    """Whether a call's outputs are constants, which the engine can work out."""
    plain = not (level.continuous or level.has_continuous_terms or level.reads_equations)
    return plain and all(isinstance(argument, Constant) for argument in arguments)


def _is_opened(level: Level) -> bool:
    """A sum has no other linear form. A small quantifier turns into plain conditions."""
    if not level.aggregator.can_unroll(level):
        return False
    if isinstance(level.aggregator, Extremum) or level.continuous:
        return False
    return (
        not level.aggregator.direction
        or level.space <= MOST_OPENED_CHOICES
        or (len(level.body.locals) == 1 and bool(level.calls))
    )
