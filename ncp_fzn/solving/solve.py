"""One run of the solver on a program."""

from __future__ import annotations

from ncp_fzn.frontend.root_level import Program
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.search import driver
from ncp_fzn.search.cdcl import Search
from ncp_fzn.solving.options import Listener, Options, Outcome, Statistics
from ncp_fzn.solving.pool import Workspace
from ncp_fzn.solving.root import Root

LISTED_LEVELS = 12  # statistics are given for this many of the busiest levels


class Run:
    def __init__(self, program: Program, options: Options, listener: Listener) -> None:
        self.program = program
        self.options = options
        self.listener = listener
        self.solutions = 0
        self.objective: Number | None = None
        self.solution_values: dict[Node, Number] = {}  # the root's variables, at the last solution
        self.complete = False
        self.workspace = Workspace(program.builder, options)
        self.root = Root(program, self.workspace, self._visit)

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
        workspace = self.workspace
        searches = list(workspace.driver.searches)
        figures: Statistics = {
            "nodes": sum(search.decisions for search in searches),
            "failures": sum(search.failures for search in searches),
            "restarts": sum(search.restart_count for search in searches),
            "nogoods": sum(search.nogoods for search in searches),
            "peakDepth": max(search.peak_depth for search in searches),
            "variables": sum(search.engine.view_count // 2 - 1 for search in searches),
            "propagators": sum(len(search.engine.propagators) for search in searches),
            "propagations": sum(search.engine.propagations for search in searches),
            "build": "python" if driver.__file__.endswith(".py") else "compiled",
        }
        if self.objective is not None:
            figures["objective"] = self.objective
        bound = self.objective if self.complete else self.root.bound()
        if bound is not None and self.program.unbounded is None:
            best = max if self.program.maximising else min
            figures["objectiveBound"] = (
                bound if self.objective is None else best(bound, self.objective)
            )
        if workspace.checker is not None:
            figures["checkedClauses"] = workspace.checker.clauses
            figures["checkedResults"] = workspace.checker.results
        if self.program.nested:
            figures |= self._nesting_statistics(searches)
        return figures

    def _nesting_statistics(self, searches: list[Search]) -> Statistics:
        workspace = self.workspace
        figures: Statistics = {
            "levels": len(workspace.searches),
            "unrolledLevels": len(workspace.lowering.unroller.unrolled),
            "mergedLevels": len(workspace.lowering.fusion.merged),
            "levelRuns": sum(search.runs for search in searches) - 1,
            "memoHits": sum(search.memo_hits for search in searches),
            "generalisedResults": workspace.tracker.generalised_results,
            "refinements": workspace.copies.refinements,
            "relaxations": workspace.copies.witnesses,
            "componentSplits": workspace.tracker.component_splits,
            "componentCacheHits": workspace.tracker.component_hits,
        }
        busiest = sorted(workspace.searches.items(), key=lambda item: -item[1].engine.work)
        for (level, _), search in busiest[:LISTED_LEVELS]:
            for name, count in (
                ("Runs", search.runs),
                ("MemoHits", search.memo_hits),
                ("Nogoods", search.nogoods),
                ("Failures", search.failures),
            ):
                key = f"level{level.number + 1}{name}"
                figures[key] = int(figures.get(key, 0)) + count
        return figures
