"""Aggregators that visit every solution once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from ncp_fzn.aggregators.circuit import Circuit
from ncp_fzn.aggregators.record import HIGH, LOW, Tracker
from ncp_fzn.aggregators.search import Search
from ncp_fzn.aggregators.tallies import Tally
from ncp_fzn.engine.core import Engine
from ncp_fzn.engine.native import key_float
from ncp_fzn.engine.store import NO_BOUND

EXPLAINED_SOLUTIONS: Final = 2048  # beyond this many, the region is hardly more than the point


@final
class TallySearch(Search):
    """The result holds wherever each solution stays one, with its term, and no other appears."""

    tally: Tally
    term: int  # circuit nodes, or -1
    weight: int
    defined_low: int  # the first output's range, without the value that means "undefined"
    _solutions: int

    def __init__(
        self, circuit: Circuit, engine: Engine, tracker: Tracker, inputs: list[int], outputs: int
    ) -> None:
        Search.__init__(self, circuit, engine, tracker, inputs, outputs)
        self.term = self.weight = -1

    def _start(self) -> None:
        self.tally.clear()
        self._solutions = 0

    def _accept(self) -> bool:
        circuit = self.circuit
        tally = self.tally
        value = circuit.value(self.term) if self.term >= 0 else 1
        tally.add(value, key_float(circuit.value(self.weight)) if self.weight >= 0 else 1.0)
        self._solutions += 1
        if self._solutions > EXPLAINED_SOLUTIONS:
            self._explaining = False
        if self._explaining:
            self._explain_solution()
        tally.foresee()
        informative: bool = tally.low > self.defined_low or tally.high < self.highest
        outside: bool = tally.low > self.window_high or tally.high < self.window_low
        if informative and (outside or tally.low == tally.high):
            return False
        self._flip(self.engine.level)
        return True

    def _explain_solution(self) -> None:
        self._demand_solution()
        if self.term >= 0:
            self.justification.demand_value(self.term)
        if self.weight >= 0:
            self.justification.demand_value(self.weight)
        self.justification.conclude(self._successes)
        # That it is the only solution under these decisions is a failure of all others.
        atoms = self._atoms
        atoms.size = 0
        for index in range(self.locals.size):
            view = self.locals.data[index]
            atoms.push_pair(view, self.engine.lb[view])
            atoms.push_pair(view ^ 1, self.engine.lb[view ^ 1])
        self.analysis.trace(atoms, self._failures, 0, self._input_views)

    def _conclude(self) -> None:
        tally = self.tally
        record = self.record.data
        if self.exhausted:
            value = tally.result()
            record[LOW] = record[HIGH] = self.lowest if value == NO_BOUND else self._in_range(value)
            self._set_region(LOW, True, not tally.growing)
            self._set_region(HIGH, tally.reads_terms or not tally.growing, True)
        else:
            record[LOW] = self._in_range(tally.low)
            record[HIGH] = self._in_range(tally.high)
            self._set_region(LOW, True, False)
            self._set_region(HIGH, True, False)

    def _in_range(self, value: int) -> int:
        return min(max(value, self.defined_low), self.highest)


@final
class ListingSearch(Search):
    """Shows each solution to `visit`, which reads the engine and says whether to go on."""

    visit: Callable[[], bool]

    def _start(self) -> None:
        self._explaining = False

    def _accept(self) -> bool:
        if not self.visit():
            return False
        self._flip(self.engine.level)
        return True

    def _conclude(self) -> None:
        """It has no result."""
