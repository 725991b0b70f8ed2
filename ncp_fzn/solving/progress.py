"""Proven intervals for the values that a run has not finished computing.

Each running level bounds its result from the work that it has done and the bounds of the level
that it waits for. A stop may come in the middle of any step, so the intervals are worked out
between steps, and kept.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cache
from itertools import product
from typing import NamedTuple

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.intervals import bound_all, trusted
from ncp_fzn.ir.keys import decode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Number, Range, dependents
from ncp_fzn.limits import ENGINE_LIMIT, FAR_ROUNDING, FLOAT_LIMIT
from ncp_fzn.native.exact_sum import as_ratio
from ncp_fzn.options import Statistics
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.level_solver import Estimate, LevelSolver
from ncp_fzn.solving.equation_ranges import level_range
from ncp_fzn.solving.root import Root
from ncp_fzn.tuning import PROGRESS_DEPTH, PROGRESS_SHARE, SECONDS_BETWEEN_INTERVALS

_DIGITS = 10
_MOST_INTERVALS = 10
_MARGIN = round(0.25 / FAR_ROUNDING)  # rounding moves a value by less than one part in so many
_LEAST, _GREATEST = 1e-307, 1e308  # the magnitudes that are printed


class Interval(NamedTuple):
    """Proved bounds on a named value."""

    name: str
    low: Number
    high: Number

    def __str__(self) -> str:
        return f"{self.low} <= {self.name} <= {self.high}"

    def statistics(self) -> Statistics:
        return {"intervalOf": self.name, "intervalLow": self.low, "intervalHigh": self.high}


class Progress:
    """The intervals hold in every solution that is still to be found, or else for the optimum."""

    def __init__(self, root: Root) -> None:
        self._root = root
        self._known: dict[str, Range] = {}
        self._call: tuple[int, list[int]] | None = None  # if all that is known is of this call
        self._range_of = cache(level_range)
        self._next_look = self._seconds = 0.0

    def intervals(self) -> list[Interval]:
        if self._call is not None and self._call != self._awaited_call():
            return []
        found = [
            Interval(n, _outward(low, -1), _outward(high, 1))
            for n, (low, high) in self._known.items()
        ]
        return [each for each in found if max(each.low, -each.high) > -math.inf][:_MOST_INTERVALS]

    def _awaited_call(self) -> tuple[int, list[int]]:
        subcalls = self._root.search.subcalls
        return subcalls.waiting_site, subcalls.callee.point.to_list()

    def look_if_due(self, stack: list[LevelSolver]) -> None:
        if time.monotonic() >= self._next_look:
            started = time.process_time()
            self.look(stack)
            # A look that is slow only once has had something to set up.
            last, self._seconds = self._seconds, time.process_time() - started
            pause = min(last, self._seconds) / PROGRESS_SHARE
            self._next_look = time.monotonic() + max(SECONDS_BETWEEN_INTERVALS, pause)

    def look(self, stack: Sequence[LevelSolver]) -> None:
        """`stack` has the root's search, and the solvers that each wait for the next."""
        if len(stack) > 1 and stack[0].cube is None:
            self.note(self._first_output(stack[1:], PROGRESS_DEPTH))

    def _first_output(self, stack: Sequence[LevelSolver], depth: int) -> Range:
        inner: Range | None = None
        for place, solver in reversed(list(enumerate(stack[:depth], 1))):
            assert solver.level is not None
            estimate = (
                self._estimator(solver, inner) if inner and isinstance(solver, Search) else None
            )
            known = [self._first_output(own, depth - place + 1) for own in solver.running()]
            low, high = solver.progress(estimate)
            if solver.level.has_continuous_terms:
                low, high = trusted(float(low), float(high))
            if not solver.bounds.direction:  # an optimiser's may rest on HiGHS's tolerances
                known.append((solver.bounds.low, solver.bounds.high))
            least, most = self._range_of(solver.level)
            for other_low, other_high in known:
                low, high = max(low, other_low), min(high, other_high)
            inner = min(max(low, least), most), max(min(high, most), least)
        assert inner is not None
        return inner

    def note(self, awaited: Range) -> None:
        """Take bounds on the result that the root waits for."""
        search = self._root.search
        bounds = _bound_nodes(search, awaited, self._range_of)
        call = None
        if search.has_choices_left():
            found = self._optimum(bounds)
        else:
            unfinished = dependents(bounds, op.CALL)
            found = {
                name: bounds[node]
                for name, node in self._named_values()
                if node in unfinished and not node.boolean
            }
            level = search.circuit.sites[search.subcalls.waiting_site].call.level
            if not found and not level.aggregator.is_quantifier:
                found = {f"level {level.number + 1} ({level.aggregator.name})": awaited}
                call = self._awaited_call()
        if call != self._call:  # the same level has other values for other inputs
            self._known, self._call = {}, call
        merged = {}
        for name, (low, high) in found.items():
            old_low, old_high = self._known.get(name, (low, high))
            merged[name] = max(low, old_low), min(high, old_high)
        self._known = merged or self._known

    def _estimator(self, search: Search, awaited: Range) -> Estimate:
        @cache
        def by_gate() -> dict[int, Range]:
            bounds = _bound_nodes(search, awaited, self._range_of)
            return {gate: bounds[node] for node, gate in search.circuit.offsets.items()}

        return lambda gate: by_gate()[gate]

    def _named_values(self) -> Iterator[tuple[str, Node]]:
        root, program = self._root, self._root.program
        for output, row in zip(program.flat.outputs, program.outputs, strict=True):
            places = product(*(range(low, high + 1) for low, high in output.index_ranges or ()))
            for place, node in zip(places, row, strict=False):
                index = f"[{','.join(map(str, place))}]" if place else ""
                yield output.name + index, root.lowered(node)
        if program.objective is not None:
            yield "the optimum", root.lowered(program.objective)

    def _optimum(self, bounds: dict[Node, Range]) -> dict[str, Range]:
        """If the values being tried are a solution, the optimum is at least as good."""
        root, program = self._root, self._root.program
        best = root.bound()
        if best is None or program.objective is None or program.unbounded is not None:
            return {}
        if abs(best) > ENGINE_LIMIT or not all(bounds[goal][0] for goal in root.assembly.goals):
            return {}
        for restriction in map(root.lowered, program.restrictions):
            low, high = bounds[restriction.arguments[0]]
            if low < restriction.lower or high > restriction.upper:
                return {}
        low, high = bounds[root.lowered(program.objective)]
        return {"the optimum": (low, best) if program.maximising else (best, high)}


def _bound_nodes(
    search: Search, awaited: Range, range_of: Callable[[Level], Range]
) -> dict[Node, Range]:
    """Bounds that follow forwards from the domains of a search that waits for a level."""
    circuit, engine = search.circuit, search.engine
    known: dict[Node, Range] = {}
    for site in circuit.sites:
        if not site.call.is_clamped():
            known[site.call] = range_of(site.call.level)
    for node, gate in circuit.offsets.items():
        is_result = node.operation == op.CALL and search.relevance.is_evaluated(gate)
        if is_result or node.operation in (op.VARIABLE, op.INPUT):
            view = circuit.view(gate)
            keys = engine.lower(view), engine.upper(view)
            exact = keys[0] == keys[1] or not is_result
            if exact and (node.floating or max(-keys[0], keys[1]) <= ENGINE_LIMIT):
                known[node] = decode(node, keys[0]), decode(node, keys[1])
    call = circuit.sites[search.subcalls.waiting_site].call
    least, most = trusted(call.lower, call.upper) if call.is_clamped() else range_of(call.level)
    known[call] = min(max(awaited[0], least), most), max(min(awaited[1], most), least)
    return bound_all(circuit.offsets, known)


def _outward(bound: Number, side: int) -> Number:
    """A float, or an int too long for MiniZinc, is rounded away from the value that it bounds."""
    if type(bound) is int and abs(bound) <= ENGINE_LIMIT:
        return bound
    if type(bound) is float and abs(bound) >= FLOAT_LIMIT:
        return math.inf * side if bound * side > 0 else -side * _GREATEST
    top, bottom = as_ratio(bound) if type(bound) is float else (bound, 1)
    if bottom > 1 or abs(top) > ENGINE_LIMIT:
        top, bottom = top * _MARGIN + side * abs(top), bottom * _MARGIN
    if abs(top) > int(_GREATEST) * bottom:
        return math.inf * side if top * side > 0 else -side * _GREATEST
    if abs(top) * int(1 / _LEAST) < bottom:
        return side * _LEAST if top * side > 0 else 0.0
    context = Context(_DIGITS, ROUND_CEILING if side > 0 else ROUND_FLOOR)
    return float(context.divide(top, bottom))
