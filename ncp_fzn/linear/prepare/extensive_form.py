"""Prepares expressions for a linear form: opens their sums, and marks what is surely defined."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Expansion, Mapping, aggregator_of
from ncp_fzn.ir.level import Call, Entry, Level, calls_in, without_undefined
from ncp_fzn.ir.nodes import Constant, Node, Variable, conjuncts, dependents, reachable
from ncp_fzn.linear.prepare.copier import Copier, entry_size
from ncp_fzn.linear.prepare.definedness import Attempt, Prover
from ncp_fzn.rewrites.unread import without_unread_locals
from ncp_fzn.tuning import MOST_OPENED_CHOICES, OPENED_DEPTH

_NONLINEAR = (op.TIMES, op.FUNCTION, op.QUOTIENT, op.REMAINDER)


class TooLarge(Exception):
    """The linear form would take too long to build."""


class ExtensiveForm:
    """Writes sums and averages out entry by entry: the deterministic equivalent."""

    def __init__(self, builder: Builder, attempt: Attempt, room: int) -> None:
        """It may copy `room` nodes."""
        self._builder = builder
        self._prover = Prover(builder, attempt, self._opened_for_proof)
        self._attempt = attempt
        self._factors: set[Level] = set()  # whose outputs multiply or divide
        self._surveyed: set[Level] = set()
        self._proving = False
        self._room = room
        self._depth = 0
        self._assumed: set[Node] = set()
        self._in_scenarios: set[Node] = set()  # those of them that a forall requires
        self._sizes: dict[Level, float] = {}
        self._defined: dict[Level, Level] = {}
        self._opened: dict[tuple[Level, tuple[Node, ...]], list[Node] | None] = {}
        self.originals: dict[Level, Level] = {}  # of the levels that were proved to be defined
        self.maybe_undefined: list[Level] = []  # neither required nor proved to be defined
        self._forbidding: dict[tuple[object, Node], list[Call]] = {}  # by locals and an argument
        self.context: list[Node] = []  # conditions without calls that hold in every solution

    def assume(self, condition: Node) -> None:
        """Take it to hold in every solution. What it says is defined then needs no proof."""
        pending = conjuncts(condition)
        while pending:
            part = pending.pop()
            self._assumed.add(part)
            core = part.arguments[0] if part.operation == op.NOT else None
            nodes = reachable([part])
            if not calls_in(nodes):  # an input would belong to a level that is being dualised
                self.context += [] if dependents(nodes, op.INPUT) else [part]
            elif isinstance(core, Call) and core.level.aggregator.is_quantifier:
                pending += (parts := self._without_counterexample(core))
                self._in_scenarios.update(parts)
                varying = [node for node in core.arguments if not isinstance(node, Constant)]
                for argument in varying[:1] if core.level.continuous else ():
                    self._forbidding.setdefault((core.level.body.locals, argument), []).append(core)

    def _without_counterexample(self, call: Call) -> list[Node]:
        """The conjuncts of a forall over scenarios, if proofs about them would nest."""
        level, builder = without_unread_locals(call.level), self._builder
        if not any(inner.level.calls for inner in level.calls) or not _is_opened(level):
            return []
        entries = self.entries(level, call.arguments, lambda _call, _arguments: None)
        return [part for entry in entries for part in conjuncts(builder.negation(entry.present))]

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
        if _is_opened(lean := without_unread_locals(level)):
            return self._unrolled(lean, self.entries(lean, arguments))
        if level.undefined is None or not level.aggregator.is_extremum:
            return None
        if level.calls and builder.defined(level, arguments) in self._in_scenarios:
            return None  # its proof would solve the levels below, each with proofs of its own
        if not self._prover.is_always_defined(level) and (
            self._is_settled(level, arguments)
            or self._proving
            or not self._prover.is_defined(level, arguments, self.context)
        ):
            if not self._proving and not self._is_settled(level, arguments):
                self.maybe_undefined.append(level)
            return None
        if level not in self._defined:
            self._defined[level] = without_undefined(level)
            self.originals[self._defined[level]] = level
        call = builder.call(self._defined[level], arguments)
        return [builder.output(call, position) for position in range(len(level.ranges))]

    def _is_settled(self, level: Level, arguments: list[Node]) -> bool:
        defined = self._builder.defined(level, arguments)
        return defined in self._assumed or self._builder.negation(defined) in self._assumed

    def _unrolled(self, level: Level, entries: list[Entry]) -> list[Node]:
        """A condition that all entries share stays outside, or an average would divide by it."""
        builder, shared = self._builder, set[Node]()
        if entries and level.undefined is not None and len(level.ranges) == 1:
            shared = set(conjuncts(entries[0].present)) - {builder.true}
        for entry in entries if shared else ():
            shared.intersection_update(conjuncts(entry.present))
        if not shared:
            return aggregator_of(level).unroll(builder, level, entries)
        rests = ([p for p in conjuncts(entry.present) if p not in shared] for entry in entries)
        own = [
            entry._replace(present=builder.conjunction(rest))
            for entry, rest in zip(entries, rests, strict=True)
        ]
        (value,) = aggregator_of(level).unroll(builder, level, own)
        condition = builder.conjunction(shared)
        return [builder.choose(condition, value, builder.constant(level.undefined))]

    def entries(
        self, level: Level, arguments: Sequence[Node], expand: Expansion | None = None
    ) -> list[Entry]:
        builder, body = self._builder, level.body
        if self.size(level) > self._room or self._depth >= OPENED_DEPTH:
            raise TooLarge
        if level.calls and level not in self._surveyed:
            self._surveyed.add(level)
            self.note_factors(level.nodes)
        self._depth += 1
        entries, copier = [], Copier(builder, level, arguments, expand or self.expand)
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
        self,
        level: Level,
        arguments: Sequence[Node],
        certain: bool,
        boolean: bool = False,
        is_witness: bool = False,
    ) -> tuple[list[Variable], Mapping]:
        """Over new variables. If it is `certain`, the caller will require its goal.

        If `boolean`, they are Booleans that stand for floats. The goal of a witness includes the
        level's requirements.
        """
        builder = self._builder
        variables = [
            builder.variable(((0, 1),) if boolean else v.domain) for v in level.body.locals
        ]
        fresh = [builder.to_float(v) if boolean else v for v in variables]
        implied: list[Node] = []
        if certain and level.calls:
            goal = builder.instantiate(level, arguments, fresh)[level.goal]
            implied = self._requirements(level, arguments, fresh, goal) if is_witness else []
            self.assume(builder.conjunction([goal, *implied]))
        self._room -= len(level.nodes)
        if self._room < 0:
            raise TooLarge
        copy = builder.instantiate(level, arguments, fresh, self.expand)
        copy[level.goal] = builder.conjunction([copy[level.goal], *self.opened(implied)])
        return variables, copy

    def _requirements(
        self, level: Level, arguments: Sequence[Node], fresh: Sequence[Node], goal: Node
    ) -> list[Node]:
        """What `ncp_require` says of all the level's entries, said of this one."""
        builder, found, listed = self._builder, [], set(conjuncts(goal))
        for argument in dict.fromkeys(arguments):
            for call in self._forbidding.get((level.body.locals, argument), ()):
                copy = builder.instantiate(call.level, call.arguments, fresh)
                breaking = [part for part in conjuncts(copy[call.level.goal]) if part not in listed]
                found.append(builder.negation(builder.conjunction(breaking)))
        return found

    def size(self, level: Level, depth: int = 0) -> float:
        """The nodes in all entries of a level, with one copy of each optimiser in them."""
        if depth > OPENED_DEPTH:
            return math.inf
        if level not in self._sizes:
            inner = [
                self.size(lean, depth + 1) / (1 if _is_opened(lean) else lean.space)
                for lean in (without_unread_locals(call.level) for call in level.calls)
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
    if level.aggregator.is_extremum or level.continuous:
        return False
    return (
        not level.aggregator.direction
        or level.space <= MOST_OPENED_CHOICES
        or (len(level.body.locals) == 1 and bool(level.calls))
    )
