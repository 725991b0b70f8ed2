"""What the rewrites work on, and what they share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ncp_fzn.ir.builder import Builder, Expansion, Mapping
from ncp_fzn.ir.level import Aggregation, Body, Call, Level, Strategy, calls_in
from ncp_fzn.ir.nodes import Node, Variable, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.options import Options
from ncp_fzn.tuning import SPECIALISED_NODES

ROOT = -1  # in place of a level's number


class Aim(NamedTuple):
    """Says that only a best solution is wanted, and that any of them will do."""

    position: int  # of the objective among the valued nodes, after those that are constraints
    direction: int  # 1 to maximise, -1 to minimise


class Problem(NamedTuple):
    """The expressions that one solver is to work on: those of a level, or of the root."""

    inputs: Sequence[Node]
    variables: Sequence[Variable]
    conditions: Sequence[Node]  # true in every solution
    valued: Sequence[Node]  # their values matter too
    search: Sequence[Strategy] = ()
    calls: Sequence[Call] = ()  # all that the other nodes read
    aim: Aim | None = None  # only for the root

    @staticmethod
    def of(level: Level, valued: Sequence[Node]) -> Problem:
        body = level.body
        return Problem(body.inputs, body.locals, [level.goal], valued, body.search, level.calls)

    @staticmethod
    def of_root(program: Program) -> Problem:
        """Before any rewrite, and without a list of its calls."""
        valued = [*program.restrictions, *program.optimised(), *filter(None, [program.objective])]
        valued += [*program.shown(), *(node for node, _ in program.warm_start)]
        variables = list(program.variables.values())
        return Problem((), variables, program.constraints, valued, program.search)

    def observed(self) -> list[Node]:
        """The nodes of which more than the truth matters."""
        return [*self.valued, *(node for strategy in self.search for node in strategy.nodes)]

    def nodes(self) -> list[Node]:
        return reachable([*self.conditions, *self.observed()])

    def with_calls(self) -> Problem:
        """For a problem that was made without listing its calls."""
        return self._replace(calls=calls_in(self.nodes()))

    def mapped(self, mapping: Mapping) -> Problem:
        return self._replace(
            conditions=[mapping[node] for node in self.conditions],
            valued=[mapping[node] for node in self.valued],
            search=[
                s._replace(nodes=tuple(map(mapping.__getitem__, s.nodes))) for s in self.search
            ],
        ).with_calls()


class Treatment(NamedTuple):
    """What became of a level, for `--print-tree`."""

    method: str
    reason: str


class Rewriter:
    """One for each run."""

    def __init__(self, builder: Builder, options: Options) -> None:
        self.builder = builder
        self.options = options
        self.treatments: dict[int, dict[str, Treatment]] = {}  # by level number, then by method
        self.counted: dict[str, set[int]] = {}  # by statistic: the numbers of its levels
        self.figures: Counter[str] = Counter()  # any other statistics
        self.derived: dict[tuple[Aggregation, Body], Level] = {}  # the levels that rewrites made
        self.reserved: set[Level] = set()  # for a method of their own, which needs them whole
        self.room_to_specialise = SPECIALISED_NODES

    def record(self, level: Level, treatment: Treatment, statistic: str | None = None) -> None:
        self.treatments.setdefault(level.number, {}).setdefault(treatment.method, treatment)
        if statistic:
            self.counted.setdefault(statistic, set()).add(level.number)

    def record_root(self, treatment: Treatment) -> None:
        self.treatments.setdefault(ROOT, {})[treatment.method] = treatment

    def expand_calls(self, problem: Problem, expand: Expansion) -> Problem:
        return problem.mapped(self.builder.substitute(problem.nodes(), {}, expand))


class Pass:
    """A rewrite. It keeps the meaning of each condition and valued node, and their order.

    Where the problem has an aim, it may also add conditions that leave a best solution. It touches
    only what it knows to be right for (ir/fragments.py).
    """

    needs_calls = True  # it has nothing to do in a problem without any

    def __init__(self, rewriter: Rewriter) -> None:
        self.rewriter = rewriter
        self.builder = rewriter.builder

    def apply(self, problem: Problem) -> Problem:
        raise NotImplementedError
