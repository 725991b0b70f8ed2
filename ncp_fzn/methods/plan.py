"""What a method is given, and what it answers with."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from ncp_fzn.evaluation.oracle import Oracle
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.ir.program import Program
from ncp_fzn.methods.charge import Charge
from ncp_fzn.options import Options
from ncp_fzn.rewrites.pipeline import Pipeline
from ncp_fzn.rewrites.problem import Treatment
from ncp_fzn.search.driver import Driver
from ncp_fzn.search.level_solver import LevelSolver, Shared
from ncp_fzn.tuning import FEW_SOLUTIONS

NEVER = 1 << 62  # as a set-up: the member only stands in when all the others have given up

Solution = Callable[[Node], Number]  # the values of the root's variables, outputs and objective
Kept = TypeVar("Kept")


class Request(NamedTuple):
    """A level to solve."""

    level: Level
    stops_early: bool = False  # its callers care only for small values of a growing result
    needs_witness: bool = False  # its caller reads the locals of the best entry

    @staticmethod
    def of(call: Call) -> Request:
        level = call.level
        lower, upper = level.ranges[0]
        few = not level.floating and lower >= 0 and call.upper < min(upper, FEW_SOLUTIONS)
        return Request(level, few and not level.aggregator.direction)


class RootRequest(NamedTuple):
    """The root to solve."""

    program: Program
    report: Callable[[Solution], bool]  # it keeps only better ones, and says whether to go on
    search: Callable[[], LevelSolver]  # builds the engine's search, which the run reads too
    is_listing: bool  # several solutions are wanted, and there is no objective
    describe: Callable[[str], None]  # takes a line for --print-tree that is known only later


class Member(NamedTuple):
    """One method's way of solving a request. `--print-tree` shows it without building it."""

    treatment: Treatment
    build: Callable[[], LevelSolver]  # called at its first turn
    calls: Sequence[Call] = ()  # those that are left after the rewrites
    set_up: Callable[[], int] = int  # the work that the others spend before it joins them
    suits: Callable[[], bool] | None = None  # a test that is too costly to make before then
    covers: Sequence[Level] = ()  # inner levels that it solves itself


class CopyBudget:
    """For the copies of inner levels in their callers' engines; see relax.py."""

    def __init__(self, nodes: int) -> None:
        self.nodes = nodes
        self.witnesses = 0
        self.refinements = 0


class Context(Protocol):
    """The run, as methods see it."""

    builder: Builder
    options: Options
    pipeline: Pipeline
    shared: Shared
    charge: Charge
    copies: CopyBudget
    counters: Counter[str]  # statistics that belong to no one solver
    driver: Driver

    def solver(self, request: Request) -> LevelSolver: ...

    def solver_for(self, call: Call) -> LevelSolver: ...

    def new_oracle(self) -> Oracle: ...

    def kept(self, make: Callable[..., Kept], *arguments: Hashable) -> Kept:
        """`make(self, *arguments)`, which is made once. Methods share an analysis in this way."""

    def for_run(self, make: Callable[[Context], Kept]) -> Kept:
        """The same, but once for the whole run, whose oracles have contexts of their own."""

    def last_solution(self, level: Level) -> list[int] | None:
        """The locals of the best solution in the level's last run."""

    def assembled(self, assembly: Any, search: LevelSolver) -> None:
        """Be told of each search on an engine, for the sake of --check-explanations."""


def _no_member(_context: Context, _request: object) -> None:
    return None


class Method(NamedTuple):
    """A row of METHODS. Each of its plans gives None if the method does not suit the request."""

    plan: Callable[[Context, Request], Member | None] = _no_member
    plan_root: Callable[[Context, RootRequest], Member | None] = _no_member
    statistics: tuple[str, ...] = ()  # its own, which `-s` prints even if it never ran
    gives_witness: bool = False
    splits: bool = False  # it is a search on an engine, which workers may divide
    is_exclusive: bool = False  # where it suits a level, the rows below it are not asked
    is_fallback: bool = False  # it is asked only if no row above it suits the level
