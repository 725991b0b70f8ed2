"""The root's own search in pieces: solutions are passed on, and the best objective is shared."""

from __future__ import annotations

from typing import Any, NamedTuple

from ncp_fzn.ir.nodes import Node, Number, reachable
from ncp_fzn.native.vector import IntVector
from ncp_fzn.parallel.task import Task
from ncp_fzn.search.root_search import RootSearch
from ncp_fzn.solving.solve import Run

Rows = tuple[tuple[Number, ...], ...]


class Solution(NamedTuple):
    rows: Rows
    variables: list[Number]
    objective: Number | None
    worth: int | None  # the objective as the engine maximises it


def current_worth(run: Run) -> int | None:
    search = run.root.search
    if isinstance(search, RootSearch) and search.terms.size:
        return search.engine.lower(search.terms.to_list()[0])
    return None


class RootTask(Task):
    def __init__(self, run: Run, best: int | None, printed: set[Rows]) -> None:
        """`best` and `printed` tell what was reported before the split."""
        program, options, search = run.program, run.options, run.root.search
        variables = list(program.variables.values())
        super().__init__(search, variables, program.search)
        self._run = run
        self._best = best
        self._printed = printed
        self._waiting: list[Solution] = []
        self._many = not program.objective and (options.all_solutions or options.solution_limit > 1)
        self._outputs_differ = not isinstance(search, RootSearch)
        self.restartable = search.brancher.by_activity or search.alternating
        if self._many:
            self.restartable = False
            # Pieces that differ only in a hidden variable would find the same outputs.
            shown = set(reachable(node for row in program.outputs for node in row))
            visible = [position for position, node in enumerate(variables) if node in shown]
            self.splittable = visible or self.splittable
        run.on_solution = self._collect

    def _begin(self, cube: IntVector, bound: int | None) -> None:
        search = self.search
        search.begin(0, 0, cube)
        if bound is not None and isinstance(search, RootSearch):
            self._best = bound
            search.improve_on(bound)

    def _collect(self) -> bool:
        rows, variables, objective = self._run.read_solution(self._run.root.value)
        self._best = worth = None if objective is None else current_worth(self._run)
        self._waiting.append(
            Solution(tuple(map(tuple, rows)), list(variables.values()), objective, worth)
        )
        return self._many or objective is not None

    def is_behind(self, bound: int | None) -> bool:
        return bound is not None and (self._best is None or bound > self._best)

    def findings(self, finished: bool) -> list[Solution]:
        found, self._waiting = self._waiting, []
        return found

    def bound(self) -> int | None:
        return self._best

    def absorb(self, findings: list[Solution], seen: set[Any]) -> None:
        if not self._outputs_differ:
            seen = self._printed
        for solution in findings:
            if solution.worth is not None:
                if self.is_behind(solution.worth):
                    self._best = solution.worth
                    self._waiting.append(solution)
            elif solution.rows not in seen and solution.rows not in self._printed:
                seen.add(solution.rows)
                self._waiting.append(solution)

    def publish(self) -> None:
        for rows, values, objective, _ in self.findings(False):
            variables: dict[Node, Number] = dict(
                zip(self.variables, values, strict=False)
            )  # none in a flat model
            if not self._run.report(list(map(list, rows)), variables, objective):
                self.decided = True
                return
