"""The root's own search in pieces: solutions are passed on, and the best objective is shared."""

from __future__ import annotations

from typing import Any

from ncp_fzn.ir.nodes import Number, reachable
from ncp_fzn.native.vector import IntVector
from ncp_fzn.parallel.task import Task
from ncp_fzn.search.root_search import RootSearch
from ncp_fzn.solving.run import Found, Run

Rows = tuple[tuple[Number, ...], ...]


class RootTask(Task):
    """`printed` tells what has been reported before."""

    def __init__(self, run: Run, printed: set[Rows]) -> None:
        root = run.built_root()
        program, search = root.program, root.search
        variables = list(program.variables.values())
        super().__init__(search, variables, program.search)
        self._run = run
        self._printed = printed
        self._waiting: list[Found] = []
        self._is_behind = False
        self._many = root.is_listing
        self._outputs_differ = not isinstance(search, RootSearch)
        self.restartable = search.brancher.by_activity or search.alternating
        if self._many:
            self.restartable = False
            # Pieces that differ only in a hidden variable would find the same outputs.
            shown = set(reachable(node for row in program.outputs for node in row))
            visible = [position for position, node in enumerate(variables) if node in shown]
            self.splittable = visible or self.splittable

    def _begin(self, cube: IntVector, bound: list[Number]) -> None:
        self.search.begin(0, 0, cube)
        self.is_behind(bound)
        self.search.synchronise()
        self._is_behind = False

    def collect(self, found: Found) -> bool:
        """In a worker, in place of reporting it."""
        if not found.terms or self.search.bounds.offer(found.terms, []):
            self._waiting.append(found)
        return self._many or bool(found.terms)

    def is_behind(self, bound: list[Number]) -> bool:
        self._is_behind |= bool(bound) and self.search.bounds.offer(bound, [])
        return self._is_behind

    def findings(self, finished: bool) -> list[Found]:
        found, self._waiting = self._waiting, []
        return found

    def bound(self) -> list[Number]:
        return self.search.bounds.terms

    def absorb(self, findings: list[Found], seen: set[Any]) -> None:
        seen = seen if self._outputs_differ else self._printed
        for found in findings:
            if found.terms:
                self._run.accept(found)
            elif found.rows not in seen and found.rows not in self._printed:
                seen.add(found.rows)
                self._waiting.append(found)

    def publish(self) -> None:
        for found in self.findings(False):
            self.decided = self.decided or not Run.accept(self._run, found)
