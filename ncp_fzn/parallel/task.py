"""A search that is being solved in pieces."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ncp_fzn.ir.level import Strategy
from ncp_fzn.ir.nodes import Node
from ncp_fzn.native.vector import IntVector
from ncp_fzn.parallel.messages import Cube
from ncp_fzn.search.cdcl import Search


class Task:
    """Each process has its own copy. Workers search; the main process combines their findings."""

    def __init__(
        self, search: Search, variables: Sequence[Node], strategies: Sequence[Strategy]
    ) -> None:
        self.search = search
        self.variables = variables
        self.strategies = strategies
        self.views = search.locals.to_list()[: len(variables)]
        self.splittable: Sequence[int] = range(len(variables))
        # Whether pieces may overlap, and dropping one loses little because its nogoods stay.
        self.restartable = False
        self.decided = False  # the remaining pieces cannot matter

    def begin(self, cube: Cube, bound: Any) -> None:
        atoms: list[int] = []
        for position, lower, upper in cube:
            atoms += self.views[position], lower, self.views[position] ^ 1, -upper
        self._begin(IntVector(atoms), bound)

    def _begin(self, cube: IntVector, bound: Any) -> None:
        raise NotImplementedError

    # In a worker.

    def is_behind(self, bound: Any) -> bool:
        """Whether the piece should start over, because another has found something better."""
        return False

    def findings(self, finished: bool) -> Any:
        raise NotImplementedError

    # In the main process.

    def bound(self) -> Any:
        raise NotImplementedError

    def absorb(self, findings: Any, seen: set[Any]) -> None:
        """`seen` is shared by all attempts that may overlap with this one."""
        raise NotImplementedError

    def publish(self) -> None:
        """Do what `absorb` put off until the workers had their next requests."""
