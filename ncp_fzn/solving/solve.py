"""One run of the solver on a program."""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.ir.program import Program
from ncp_fzn.options import Listener, Options, Outcome, Statistics
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.root import Root
from ncp_fzn.solving.statistics import solver_statistics


class Run:
    def __init__(
        self, program: Program, options: Options, listener: Listener, single_use: bool = True
    ) -> None:
        self.program = program
        self.options = options
        self.listener = listener
        self.solutions = 0
        self.objective: Number | None = None
        self.solution_values: dict[Node, Number] = {}  # the root's variables, at the last solution
        self.complete = False
        self.pool = SolverPool(program.builder, options)
        self.on_solution: Callable[[], bool] = self._visit  # a worker takes them over
        self.root = Root(program, self.pool, lambda: self.on_solution(), single_use)

    def solve(self) -> Outcome:
        self.complete = self._search() and self._bounds_were_harmless()
        return "complete" if self.complete else "incomplete"

    def _search(self) -> bool:
        """Whether the root ran out of solutions."""
        return self.root.run()

    def _visit(self) -> bool:
        return self.report(*self.read_solution())

    def read_solution(self) -> tuple[list[list[Number]], dict[Node, Number], Number | None]:
        """While the root is at a solution: the arguments for `report`."""
        program, value = self.program, self.root.value
        return (
            [[value(node) for node in row] for row in program.outputs],
            {node: value(node) for node in program.variables.values()} if program.nested else {},
            value(program.objective) if program.objective else None,
        )

    def report(
        self, rows: list[list[Number]], variables: dict[Node, Number], objective: Number | None
    ) -> bool:
        """Take a solution, and say whether more are wanted."""
        self.solutions += 1
        self.solution_values, self.objective = variables, objective
        self.listener.solution(rows)
        if objective is not None:
            return True
        limit = self.options.solution_limit
        return self.solutions < limit if limit else self.options.all_solutions

    def _bounds_were_harmless(self) -> bool:
        if self.program.unbounded is None:
            return True
        from ncp_fzn.frontend.unbounded import doubtful_variables

        names = doubtful_variables(self.program, self.objective)
        if names:
            self.listener.warning(
                f"the search was complete only within the bounds that ncp chose for {names[0]}"
                f"{' and others' if names[1:] else ''}, so nothing is proved. Declare a domain."
            )
        return not names

    def describe_tree(self) -> str:
        from ncp_fzn.solving.describe import describe_tree

        return describe_tree(self.program, self.options)

    def statistics(self) -> Statistics:
        figures = solver_statistics(self.pool, self.program.nested)
        if self.objective is not None:
            figures["objective"] = self.objective
        bound = self.objective if self.complete else self.root.bound()
        if bound is not None and self.program.unbounded is None:
            best = max if self.program.maximising else min
            figures["objectiveBound"] = (
                bound if self.objective is None else best(bound, self.objective)
            )
        return figures
