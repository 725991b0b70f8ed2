"""What a method is given, and what it answers with."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Call
from ncp_fzn.options import Options
from ncp_fzn.rewrites.pipeline import Pipeline
from ncp_fzn.rewrites.problem import Fate
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.driver import Driver
from ncp_fzn.search.level_solver import LevelSolver, Shared
from ncp_fzn.tuning import FEW_SOLUTIONS

if TYPE_CHECKING:
    from ncp_fzn.linear.evaluation import Oracle
    from ncp_fzn.methods.assembly import Assembly
    from ncp_fzn.methods.evaluate import Evaluators
    from ncp_fzn.methods.relax import CopyBudget


class Request(NamedTuple):
    level: Level
    stops_early: bool = False  # its callers care only for small values of a growing result
    needs_witness: bool = False  # its caller reads the locals of the best entry

    @staticmethod
    def of(call: Call) -> Request:
        level = call.level
        lower, upper = level.ranges[0]
        few = not level.floating and lower >= 0 and call.upper < min(upper, FEW_SOLUTIONS)
        return Request(level, few and not level.aggregator.direction)


class Plan(NamedTuple):
    """A way of solving one level. `--print-tree` shows it without building it."""

    fate: Fate
    calls: Sequence[Call]  # those that are left after the rewrites
    build: Callable[[], LevelSolver]


class Context(Protocol):
    """The run, as methods see it."""

    builder: Builder
    options: Options
    pipeline: Pipeline
    shared: Shared
    copies: CopyBudget
    counters: Counter[str]  # statistics that belong to no one solver
    driver: Driver
    evaluators: Evaluators

    def plan(self, request: Request) -> Plan: ...

    def solver(self, request: Request) -> LevelSolver: ...

    def solver_for(self, call: Call) -> LevelSolver: ...

    def new_oracle(self) -> Oracle: ...

    def last_solution(self, level: Level) -> list[int] | None:
        """The locals of the best solution in the level's last run."""

    def assembled(self, assembly: Assembly, search: Search) -> None:
        """Be told of each search on an engine, for the sake of --check-explanations."""


class Method(NamedTuple):
    plan: Callable[[Context, Request], Plan | None]  # None if the method does not suit the level
    statistics: tuple[str, ...] = ()  # its own, which `-s` prints even if it never ran
    gives_witness: bool = False
