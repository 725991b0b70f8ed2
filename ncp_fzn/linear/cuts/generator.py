"""What each kind of cut provides."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import ClassVar, Protocol

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.level import Call
from ncp_fzn.linear.cuts.benders import Benders
from ncp_fzn.linear.lp.gap import Gap
from ncp_fzn.linear.master.formulation import Formulation


class Separation(Protocol):
    """What the generators of one master problem share."""

    formulation: Formulation
    gap: Gap
    counters: Counter[str]
    benders: Benders

    def evaluation_at(self, values: Sequence[float]) -> Evaluation: ...

    def take_if_better(self, evaluation: Evaluation) -> Steps[None]: ...


class Point:
    """A solution of the master problem whose ints are whole, and what has been found out of it."""

    def __init__(self, values: Sequence[float], evaluation: Evaluation) -> None:
        self.values = values  # of the columns that the master had then
        self.evaluation = evaluation
        self.is_hopeless = False  # it need not be evaluated in full
        self.underrated: list[Call] = []  # opposed calls that are better than the master thinks


class CutGenerator:
    """A row of CUTS."""

    name: ClassVar[str]  # its statistic, and its name for --without

    def __init__(self, separation: Separation) -> None:
        self._separation = separation
        self._master = separation.formulation.master

    def separate(self, point: Point) -> Steps[None]:
        """Add rows that the point violates."""
        raise NotImplementedError

    def _count(self) -> None:
        self._separation.counters[self.name] += 1
