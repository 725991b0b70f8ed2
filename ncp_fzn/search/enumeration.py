"""Aggregators that visit every solution once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from ncp_fzn.engine.domains import NO_BOUND
from ncp_fzn.engine.propagation import Engine
from ncp_fzn.native.primitives import key_float
from ncp_fzn.search.accumulators import Accumulator
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.relevance import Circuit
from ncp_fzn.search.result import HIGH, LOW, Tracker

EXPLAINED_SOLUTIONS: Final = 2048  # beyond this many, the region is hardly more than the point


@final
class EnumerationSearch(Search):
    """The result holds wherever each solution stays one, with its term, and no other appears."""

    accumulator: Accumulator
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
        self.accumulator.clear()
        self._solutions = 0

    def _accept(self) -> bool:
        circuit = self.circuit
        accumulator = self.accumulator
        value = circuit.value(self.term) if self.term >= 0 else 1
        accumulator.add(value, key_float(circuit.value(self.weight)) if self.weight >= 0 else 1.0)
        self._solutions += 1
        if self._solutions > EXPLAINED_SOLUTIONS:
            self._explaining = False
        if self._explaining:
            self._explain_solution()
        accumulator.foresee()
        informative: bool = accumulator.low > self.defined_low or accumulator.high < self.highest
        outside: bool = accumulator.low > self.window_high or accumulator.high < self.window_low
        if informative and (outside or accumulator.low == accumulator.high):
            return False
        self._flip(self.engine.decision_level)
        return True

    def _explain_solution(self) -> None:
        self._demand_solution()
        if self.term >= 0:
            self.lifting.demand_value(self.term)
        if self.weight >= 0:
            self.lifting.demand_value(self.weight)
        self.lifting.conclude(self._successes)
        # That it is the only solution under these decisions is a failure of all others.
        atoms = self._atoms
        atoms.size = 0
        for index in range(self.locals.size):
            view = self.locals.data[index]
            atoms.push_pair(view, self.engine.lb[view])
            atoms.push_pair(view ^ 1, self.engine.lb[view ^ 1])
        self.analysis.analyze_final(atoms, self._failures, 0, self._input_views)

    def _conclude(self) -> None:
        accumulator = self.accumulator
        record = self.record.data
        if self.exhausted:
            value = accumulator.result()
            record[LOW] = record[HIGH] = self.lowest if value == NO_BOUND else self._in_range(value)
            self._set_region(LOW, True, not accumulator.growing)
            self._set_region(HIGH, accumulator.reads_terms or not accumulator.growing, True)
        else:
            record[LOW] = self._in_range(accumulator.low)
            record[HIGH] = self._in_range(accumulator.high)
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
        self._flip(self.engine.decision_level)
        return True

    def _conclude(self) -> None:
        """It has no result."""
