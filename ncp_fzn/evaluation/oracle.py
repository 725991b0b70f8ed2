"""How a method has single levels solved by the others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Number

Best = tuple[list[Number], list[Number]]  # the best entry's terms and locals; empty for none


class Answer(NamedTuple):
    """The exact result of one run of a level."""

    outputs: list[Number]
    witness: list[Number]  # the locals of a best entry, if they were asked for and there is one
    # Per input, a range around its value in which the first output is no better than here.
    no_better: list[tuple[Number, Number]]


class Job(Protocol):
    """Work that needs no other job's result. It is plain data, apart from levels and programs."""

    def steps(self, oracle: Oracle) -> Steps[Any]: ...


class LevelJob(NamedTuple):
    """A level to solve for some inputs."""

    level: Level
    inputs: Sequence[Number]

    def steps(self, oracle: Oracle) -> Steps[Answer]:
        return oracle.solve(self.level, self.inputs, False)


class JobRunner(Protocol):
    """The workers of a parallel run."""

    @property
    def workers(self) -> int: ...

    def run_all(self, jobs: Sequence[Job], oracle: Oracle) -> Steps[list[Any]]: ...


class Oracle(Protocol):
    """Solves single levels exactly, each by its own methods."""

    @property
    def workers(self) -> int: ...

    def solve(self, level: Level, inputs: Sequence[Number], witness: bool) -> Steps[Answer]: ...

    def run_all(self, jobs: Sequence[Job]) -> Steps[list[Any]]:
        """On as many cores as the run may use."""

    def outputs_within(
        self, level: Level, inputs: Sequence[Number], turns: int
    ) -> list[Number] | None:
        """None if they take more than so many turns, or end in an error."""
