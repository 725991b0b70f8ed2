"""A strategy while it is being extracted: consistent at every moment, so a stop can use it."""

from __future__ import annotations

from typing import NamedTuple

from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Number
from ncp_fzn.policy.format import Role, State, Value
from ncp_fzn.policy.states import Scope


class DraftBranch(NamedTuple):
    """One entry of a position, and the positions that follow it."""

    locals: tuple[Number, ...]
    term: Value  # None in a count
    weight: float | None
    next: tuple[Draft, ...]
    slopes: tuple[float, ...]  # by how much the term follows each of them; empty if all are 1

    @property
    def size(self) -> int:
        return 1 + len(self.locals) + len(self.next)


class Draft:
    """A position: a level with values for its inputs."""

    __slots__ = (
        *("branches", "cut_off", "equation", "inputs", "level", "role", "scope", "state"),
        *("is_hoisted", "state_variables", "stated", "value"),
    )

    def __init__(
        self, level: Level, inputs: tuple[Number, ...], value: Value, role: Role, scope: Scope
    ) -> None:
        self.level = level
        self.inputs = inputs
        self.value = value
        self.role = role
        self.scope = scope
        self.state: State = scope.state(inputs)
        self.stated = False  # the state is an equation's, with any locals that were set since
        self.state_variables = 0  # if so, how many of its first items are the equation's
        self.equation: str | None = None  # the one whose value this is
        self.is_hoisted = False  # it stands in an equation, but is listed at the root
        self.branches: list[DraftBranch] = []
        self.cut_off = True  # until all its branches are there
