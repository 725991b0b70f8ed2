"""The level solvers of one run, each built when its level is first needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any

from ncp_fzn.evaluation.oracle import JobRunner, Oracle
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Number
from ncp_fzn.methods.charge import Charge
from ncp_fzn.methods.choose import solver_of
from ncp_fzn.methods.plan import Context, CopyBudget, Kept, Request
from ncp_fzn.native.vector import IntVector
from ncp_fzn.options import Options
from ncp_fzn.rewrites.pipeline import Pipeline
from ncp_fzn.search.driver import Driver
from ncp_fzn.search.level_solver import LevelSolver, Shared
from ncp_fzn.tuning import BYTES_PER_COPIED_NODE, COPIED_NODES

if TYPE_CHECKING:
    from ncp_fzn.solving.self_check import Checker


class SolverPool:
    """The Context of the methods.

    An oracle has a pool of its own, because the solvers of the `main` one may be in the middle of
    a run. All pools share that one's clock, statistics and memory.
    """

    checker: Checker | None
    counters: Counter[str]
    shared: Shared
    charge: Charge
    driver: Driver
    copies: CopyBudget
    pools: list[SolverPool]

    def __init__(self, builder: Builder, options: Options, main: SolverPool | None = None) -> None:
        if main is not None:
            vars(self).update(vars(main))
        else:
            self._share_out(options)
        self.builder = builder
        self.options = options
        self.pools.append(self)
        self.pipeline = Pipeline(builder, options)
        self.solvers: dict[Request, LevelSolver] = {}
        self._kept: dict[Hashable, Any] = {}

    def _share_out(self, options: Options) -> None:
        self.pools, self.counters, self.checker = [], Counter(), None
        self.team: JobRunner | None = None  # workers for independent jobs
        if options.check_explanations:
            from ncp_fzn.solving import self_check

            self.checker = self_check.Checker()
        self.shared = Shared(options.learn, self.checker.check_result if self.checker else None)
        self.charge = Charge(self.shared)
        half_memory = options.memory_limit_mb << 19
        self.driver = Driver(half_memory)
        self.copies = CopyBudget(min(COPIED_NODES, half_memory // BYTES_PER_COPIED_NODE))

    def solver_for(self, call: Call) -> LevelSolver:
        return self.solver(Request.of(call))

    def solver(self, request: Request) -> LevelSolver:
        solver = self.solvers.get(request)
        if solver is None:
            solver = self.solvers[request] = solver_of(self, request)
        return solver

    def new_oracle(self) -> Oracle:
        from ncp_fzn.solving.oracle import PoolOracle  # few runs need it

        main = self.pools[0]
        return PoolOracle(lambda: SolverPool(self.builder, self.options, main), lambda: main.team)

    def kept(self, make: Callable[..., Kept], *arguments: Hashable) -> Kept:
        if (make, arguments) not in self._kept:
            self._kept[make, arguments] = make(self, *arguments)
        found: Kept = self._kept[make, arguments]
        return found

    def for_run(self, make: Callable[[Context], Kept]) -> Kept:
        return self.pools[0].kept(make)

    def last_solution(self, level: Level) -> list[int] | None:
        solver = self.solvers.get(Request(level))
        return solver.result.witness.to_list() if solver else None

    def assembled(self, assembly: Any, search: Any) -> None:
        if self.checker is not None:
            self.checker.watch_clauses(assembly, search)

    def run(
        self, solver: LevelSolver, inputs: Sequence[Number], cube: IntVector | None = None
    ) -> None:
        """Run a level to its exact result."""
        solver.set_inputs(list(map(encode, inputs)))
        solver.begin(solver.lowest, solver.highest, cube)
        self.driver.run(solver)

    def outputs(self, level: Level, inputs: Sequence[Number]) -> list[Number]:
        """A level's outputs for these inputs. Not for use while another search is running."""
        solver = self.solver(Request(level))
        if not solver.recalls(list(map(encode, inputs))):
            self.run(solver, inputs)
        keys = solver.result.outputs()
        return [decode(level.body.terms[0], key) for key in keys] if level.floating else keys
