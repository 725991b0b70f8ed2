"""Searches that visit every solution once."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import final

from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.keys import decode_bounds, encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Range
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.native.primitives import key_float
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.cdcl import Search, SearchParts
from ncp_fzn.search.level_solver import Estimate
from ncp_fzn.search.result import HIGH, LOW
from ncp_fzn.tuning import EXPLAINED_SOLUTIONS


@final
class EnumerationSearch(Search):
    """The result holds wherever each solution stays one, with its term, and no other appears."""

    _level: Level
    _accumulator: Accumulator
    _term: int  # gates, or -1
    _weight: int
    _defined_low: int  # the first output's range, without the value that means "undefined"
    _solutions: int
    _entry: IntVector
    _atoms: IntVector

    def __init__(self, parts: SearchParts, level: Level, term: int, weight: int) -> None:
        Search.__init__(self, parts)
        self._level = level
        self._accumulator = level.aggregator.accumulator(level)
        self._term = term
        self._weight = weight
        self._defined_low = level.defined_keys()[0]
        self._solutions = 0
        self._entry = IntVector([0] * len(level.body.terms))
        self._atoms = IntVector()

    def _reset(self) -> None:
        self._accumulator.clear()
        self._solutions = 0

    def _accept(self) -> bool:
        circuit = self.circuit
        accumulator = self._accumulator
        if self._term >= 0:
            self._entry.data[0] = circuit.value(self._term)
        weight = key_float(circuit.value(self._weight)) if self._weight >= 0 else 1.0
        accumulator.take(self._entry, weight)
        self._solutions += 1
        if self._solutions > EXPLAINED_SOLUTIONS:
            self._explaining = False
        if self._explaining:
            self._explain_solution()
        accumulator.update_bounds()
        if accumulator.settles(self.window_low, self.window_high, self._defined_low, self.highest):
            return False
        self._flip(self.engine.decision_level)
        return True

    def _explain_solution(self) -> None:
        self._demand_solution()
        if self._term >= 0:
            self.lifting.demand_value(self._term)
        if self._weight >= 0:
            self.lifting.demand_value(self._weight)
        self.lifting.conclude(self._successes)
        # That it is the only solution under these decisions is a failure of all others.
        atoms = self._atoms
        atoms.size = 0
        for index in range(self.locals.size):
            view = self.locals.data[index]
            atoms.push_pair(view, self.engine.lb[view])
            atoms.push_pair(view ^ 1, self.engine.lb[view ^ 1])
        self.analysis.analyze_final(atoms, self._failures, 0, self.point.size)

    def _conclude(self) -> None:
        accumulator = self._accumulator
        if not self.exhausted:
            self.result.set_bounds(self._clamped(accumulator.low), self._clamped(accumulator.high))
            self._set_region(LOW, True, False)
            self._set_region(HIGH, True, False)
        elif self.cube is None:
            outputs = accumulator.result()
            value = self._clamped(outputs[0]) if outputs else self._level.output_keys([])[0]
            self.result.set_bounds(value, value)
            self._set_region(LOW, True, not accumulator.growing)
            self._set_region(HIGH, accumulator.reads_terms or not accumulator.growing, True)

    def progress(self, estimate: Estimate | None) -> Range:
        accumulator = self._accumulator
        additive: bool = self._term >= 0 and self._level.aggregator.is_additive()
        if estimate is None or not additive or not self._is_at_entry(estimate):
            return self._known_bounds(accumulator, self._solutions)
        weights = estimate(self._weight) if self._weight >= 0 else (1.0, 1.0)
        terms = estimate(self._term)
        if weights[0] != weights[1] or weights[0] <= 0 or max(-terms[0], terms[1]) > ENGINE_LIMIT:
            return self._known_bounds(accumulator, self._solutions)
        ends = []  # with the entry under way at its least, and at its greatest
        for term in terms:
            trial: Accumulator = self._level.aggregator.accumulator(self._level)
            trial.merge(accumulator.state())
            key = encode(float(term) if self._level.floating else term)
            trial.add(IntVector([key]), weights[0])
            ends.append(self._known_bounds(trial, 1))
        return ends[0][0], ends[1][1]

    def _known_bounds(self, accumulator: Accumulator, entries: int) -> Range:
        if entries == 0:
            return -math.inf, math.inf
        accumulator.update_bounds()
        return decode_bounds(self._level.floating, accumulator.low, accumulator.high)

    def _clamped(self, key: int) -> int:
        return min(max(key, self._defined_low), self.highest)

    def new_accumulator(self) -> Accumulator | None:
        return self._level.aggregator.accumulator(self._level)

    def partial_state(self) -> object:
        return self._accumulator.state() if self.exhausted else None


@final
class ListingSearch(Search):
    """Shows each solution to `visit`, which reads the engine and says whether to go on."""

    _visit: Callable[[], bool]

    def __init__(self, parts: SearchParts, visit: Callable[[], bool]) -> None:
        Search.__init__(self, parts)
        self._visit = visit

    def _reset(self) -> None:
        self._explaining = False

    def _accept(self) -> bool:
        if not self._visit():
            return False
        self._flip(self.engine.decision_level)
        return True

    def _conclude(self) -> None:
        if self.exhausted and self.cube is None and self.level is None:
            self.bounds.close()
