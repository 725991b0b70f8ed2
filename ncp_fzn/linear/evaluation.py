"""The true values of expressions, with each inner level solved exactly by its own method."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import continuous_gap, flattened
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Call, Node, Number, Output, Select, Sum, Variable, conjuncts, reachable
from ncp_fzn.ir.operations import compute
from ncp_fzn.limits import CANCELLATION, CONTINUOUS_TOLERANCE, RELATIVE_TOLERANCE, SATURATED
from ncp_fzn.linear.model import INFINITY, as_bound

Value = TypeVar("Value")
Steps = Generator[None, None, Value]  # work that pauses often, so that it can share its time
Best = tuple[list[Number], list[Number]]  # the best entry's terms and locals; empty for none

_DECIDING = {op.AND: 0, op.OR: 1}


def completed(steps: Steps[Value]) -> Value:
    """Do the work without a pause."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        value: Value = end.value
        return value


class Answer(NamedTuple):
    outputs: list[Number]
    witness: list[Number]  # the locals of a best entry, if they were asked for and there is one
    # Per input, a range around its value in which the first output is no better than here.
    no_better: list[tuple[Number, Number]]


class Job(Protocol):
    """Work that needs no other job's result. It is plain data, apart from levels and programs."""

    def steps(self, oracle: Oracle) -> Steps[Any]: ...


class LevelJob(NamedTuple):
    """A level to solve for some inputs."""

    level: Level
    inputs: Sequence[Number]

    def steps(self, oracle: Oracle) -> Steps[Answer]:
        return oracle.solve(self.level, self.inputs, False)


class Team(Protocol):
    """The workers of a parallel run."""

    @property
    def workers(self) -> int: ...

    def run_all(self, jobs: Sequence[Job], oracle: Oracle) -> Steps[list[Any]]: ...


class Oracle(Protocol):
    """Solves single levels exactly, each by its own methods."""

    @property
    def workers(self) -> int: ...

    def solve(self, level: Level, inputs: Sequence[Number], witness: bool) -> Steps[Answer]: ...

    def run_all(self, jobs: Sequence[Job]) -> Steps[list[Any]]:
        """On as many cores as the run may use."""

    def outputs_within(
        self, level: Level, inputs: Sequence[Number], turns: int
    ) -> list[Number] | None:
        """None if they take more than so many turns, or end in an error."""


def nearest_value(variable: Variable, value: float) -> Number:
    """For a value from HiGHS, which may be a hair off."""
    return min(
        max(value + 0.0 if variable.floating else round(value), variable.lower), variable.upper
    )


def is_nearly_true(condition: Node, values: dict[Node, Number]) -> bool:
    """A continuous constraint also holds within the tolerance relative to its continuous terms.

    The others may be a big-M that cancels, and are only forgiven their rounding.
    """
    gap = continuous_gap(condition)
    if gap is None:
        return False
    terms, constant = flattened([(1.0, gap)])
    sizes = [(abs(c * values[node]), node.continuous) for node, c in terms.items()]
    allowed = max(
        size * (CONTINUOUS_TOLERANCE if continuous else CANCELLATION)
        for size, continuous in [(abs(constant), False), *sizes]
    )
    return bool(values[gap] <= allowed and as_bound(allowed / CANCELLATION) < INFINITY)


def computed(node: Node, values: dict[Node, Number]) -> Number:
    """From its arguments' values. A comparison of huge terms forgives the errors of a program."""
    value = compute(node, [values[argument] for argument in node.arguments])
    if not value and (gap := continuous_gap(node)):
        return int(values[gap] <= RELATIVE_TOLERANCE * _size(gap, values))
    return value


def _size(total: Node, values: dict[Node, Number]) -> float:
    """Of its largest continuous term."""
    size = 0.0
    if not isinstance(total, Sum):
        return size
    for c, node in total.terms():
        if node.continuous and abs(values[node]) < SATURATED:
            size = max(size, abs(c * values[node]))
    return size


def is_met(condition: Node, values: dict[Node, Number]) -> bool:
    return all(values[part] or is_nearly_true(part, values) for part in conjuncts(condition))


class Evaluation:
    """For one assignment of the variables."""

    def __init__(
        self, oracle: Oracle, originals: dict[Level, Level], values: dict[Node, Number]
    ) -> None:
        self.values = values
        # For calls that need not be solved: the goal and term of a solution that may stand in.
        self.witnesses: dict[Node, tuple[Node, Node]] = {}
        self.aliases: dict[Node, Node] = {}  # inputs that have the values of other nodes
        self._oracle = oracle
        self._originals = originals
        self._outputs: dict[Node, list[Number]] = {}

    def of(self, roots: Iterable[Node]) -> Steps[list[Number]]:
        """Only the calls that the values rest on are solved."""
        roots, values = list(roots), self.values
        pending = roots[::-1]
        while pending:
            node = pending[-1]
            missing = [] if node in values else self._missing(node)
            if missing:
                pending += missing
                continue
            pending.pop()
            if node in values:
                continue
            if isinstance(node, Call):
                answer = yield from self._oracle.solve(
                    self.level_of(node), self.inputs_of(node), False
                )
                self.adopt(node, answer.outputs)
            elif isinstance(node, Output):
                values[node] = self._outputs[node.call][node.position]
            else:
                values[node] = computed(node, values)
        return [values[root] for root in roots]

    def holds(self, condition: Node) -> Steps[bool]:
        for part in conjuncts(condition):
            if not (yield from self.of([part]))[0] and not is_nearly_true(part, self.values):
                return False
        return True

    def covers(self, roots: Iterable[Node]) -> bool:
        """Whether it has values for all their variables."""
        meant = [self.aliases.get(node, node) for node in reachable(roots)]
        return variables_under(reachable(meant)) <= self.values.keys()

    def _missing(self, node: Node) -> list[Node]:
        """The arguments to evaluate next. It sets the node's value if that needs no more."""
        values = self.values
        if node in self.aliases:
            if self.aliases[node] not in values:
                return [self.aliases[node]]
            values[node] = values[self.aliases[node]]
            return []
        if node in self.witnesses:
            goal, term = self.witnesses[node]
            unknown = [part for part in (*conjuncts(goal), term) if part not in values]
            if unknown:
                return unknown
            if is_met(goal, values):
                values[node] = values[term]
                return []
        if isinstance(node, Select):
            option = node.option(values[node.index]) if node.index in values else node.index
            if option not in values:
                return [option]
            values[node] = values[option]
            return []
        missing = [argument for argument in node.arguments if argument not in values]
        deciding = _DECIDING.get(node.operation)
        if deciding is not None and any(values.get(a) == deciding for a in node.arguments):
            values[node] = deciding
            return []
        return missing

    def level_of(self, call: Call) -> Level:
        return self._originals.get(call.level, call.level)

    def inputs_of(self, call: Call) -> list[Number]:
        return [self.values[argument] for argument in call.arguments]

    def adopt(self, call: Call, outputs: list[Number]) -> None:
        self._outputs[call] = outputs
        self.values[call] = min(max(outputs[0], call.lower), call.upper)
