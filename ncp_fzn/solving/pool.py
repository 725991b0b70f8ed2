"""The level solvers of one run, each built when its level is first needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Call, Number
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.choose import choose
from ncp_fzn.methods.evaluate import Evaluators
from ncp_fzn.methods.plan import Plan, Request
from ncp_fzn.methods.relax import CopyBudget
from ncp_fzn.native.vector import IntVector
from ncp_fzn.options import Options
from ncp_fzn.rewrites.pipeline import Pipeline
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.driver import Driver
from ncp_fzn.search.level_solver import LevelSolver, Shared
from ncp_fzn.tuning import BYTES_PER_COPIED_NODE, COPIED_NODES

if TYPE_CHECKING:
    from ncp_fzn.linear.evaluation import Oracle
    from ncp_fzn.solving.self_check import Checker


class SolverPool:
    """The Context of the methods."""

    def __init__(
        self, builder: Builder, options: Options, counters: Counter[str] | None = None
    ) -> None:
        self.builder = builder
        self.options = options
        self.counters = Counter() if counters is None else counters
        self.side_pools: list[SolverPool] = []
        self.checker: Checker | None = None
        if options.check_explanations:
            from ncp_fzn.solving import self_check

            self.checker = self_check.Checker()
        self.shared = Shared(options.learn, self.checker.check_result if self.checker else None)
        half_memory = options.memory_limit_mb << 19
        self.driver = Driver(half_memory)
        self.copies = CopyBudget(min(COPIED_NODES, half_memory // BYTES_PER_COPIED_NODE))
        self.pipeline = Pipeline(builder, options)
        self.solvers: dict[Request, LevelSolver] = {}
        self.evaluators = Evaluators(self)

    def plan(self, request: Request) -> Plan:
        return choose(self, request)

    def solver_for(self, call: Call) -> LevelSolver:
        return self.solver(Request.of(call))

    def solver(self, request: Request) -> LevelSolver:
        solver = self.solvers.get(request)
        if solver is None:
            solver = self.solvers[request] = self.plan(request).build()
            self.driver.solvers.append(solver)
        return solver

    def new_oracle(self) -> Oracle:
        from ncp_fzn.solving.oracle import PoolOracle  # few runs need it

        def new_pool() -> SolverPool:
            self.side_pools.append(SolverPool(self.builder, self.options, self.counters))
            return self.side_pools[-1]

        return PoolOracle(new_pool, self.options.workers)

    def last_solution(self, level: Level) -> list[int] | None:
        solver = self.solvers.get(Request(level))
        return solver.result.witness.to_list() if solver else None

    def assembled(self, assembly: Assembly, search: Search) -> None:
        if self.checker is not None:
            self.checker.watch_clauses(assembly, search)

    def run(
        self, solver: LevelSolver, inputs: Sequence[Number], cube: IntVector | None = None
    ) -> None:
        """Run a level to its exact result."""
        _set_inputs(solver, inputs)
        solver.begin(solver.lowest, solver.highest, cube)
        self.driver.run(solver)

    def outputs(self, level: Level, inputs: Sequence[Number]) -> list[Number]:
        """A level's outputs for these inputs. Not for use while another search is running."""
        solver = self.solver(Request(level))
        _set_inputs(solver, inputs)
        if not solver.memo.find(solver.point, solver.lowest, solver.highest, solver.result):
            self.run(solver, inputs)
        keys = solver.result.outputs()
        return [decode(level.body.terms[0], key) for key in keys] if level.floating else keys


def _set_inputs(solver: LevelSolver, inputs: Sequence[Number]) -> None:
    for position, value in enumerate(inputs):
        solver.set_input(position, encode(value))
