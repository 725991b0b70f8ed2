"""A strategy while it is being extracted: consistent at every moment, so a stop can use it."""

from __future__ import annotations

from typing import NamedTuple

from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Number
from ncp_fzn.policy.format import Role, Value


class DraftBranch(NamedTuple):
    locals: tuple[Number, ...]
    term: Value  # None in a count
    weight: float | None
    next: tuple[Draft, ...]

    @property
    def size(self) -> int:
        return 1 + len(self.locals) + len(self.next)


class Draft:
    """A position: a level with values for its inputs."""

    __slots__ = ("branches", "cut_off", "inputs", "level", "role", "value")

    def __init__(self, level: Level, inputs: tuple[Number, ...], value: Value, role: Role) -> None:
        self.level = level
        self.inputs = inputs
        self.value = value
        self.role = role
        self.branches: list[DraftBranch] = []
        self.cut_off = True  # until all its branches are there
