"""An aggregator in pieces. Each kind combines their results by its own rule."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from ncp_fzn.encoding.variables import encode
from ncp_fzn.engine.domains import NO_BOUND
from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import ENGINE_LIMIT, FLOAT_LIMIT, UNBOUNDED
from ncp_fzn.native.primitives import float_key, key_float
from ncp_fzn.parallel.messages import Call
from ncp_fzn.parallel.task import Task
from ncp_fzn.rewrites.weighted_count import is_countable
from ncp_fzn.search.accumulators import MARGIN, Accumulator, Average, Listed
from ncp_fzn.search.branch_and_bound import BranchAndBound
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.enumeration import EnumerationSearch
from ncp_fzn.search.result import LOW
from ncp_fzn.solving.pool import Workspace
from ncp_fzn.solving.solve import Run

# Each piece's sum is rounded. If the total is a smaller part of them than this, that may show.
_CANCELLATION = 1e-5

Entries = dict[tuple[int, float], int]


class CallTask(Task):
    """`whole` is the search that the root called, and `search` the one that solves a piece."""

    def __init__(self, level: Level, whole: Search, search: Search, call: Call) -> None:
        super().__init__(search, level.body.locals, level.body.search)
        self.level = level
        self.whole = whole
        self._inputs = call.inputs
        self.window = whole.lowest, whole.highest

    def take_over(self) -> None:
        """In the main process: continue from the run of `whole` that was given up."""
        self.window = self.whole.window_low, self.whole.window_high

    def _begin_within(self, low: int, high: int) -> None:
        for position, value in enumerate(self._inputs):
            self.search.set_input(position, value)
        self.search.begin(low, high)

    def result(self) -> list[int] | None:
        """Bounds on the first output, and any further ones. None if one core must find them."""
        raise NotImplementedError

    def _exactly(self, key: int) -> list[int]:
        least = self.whole.lowest + (self.level.undefined is not None)
        return [min(max(key, least), self.whole.highest)] * 2


class OptimumTask(CallTask):
    """Exists, forall, min, max and lex. A minimum's values are negated, so higher is better."""

    search: BranchAndBound

    def __init__(self, level: Level, search: BranchAndBound, call: Call) -> None:
        super().__init__(level, search, search, call)
        self.restartable = search.brancher.by_activity
        self._best: list[int] = []
        self._needed = NO_BOUND

    def take_over(self) -> None:
        if len(self.level.ranges) == 1:  # stopping early would leave a tuple's rest unproved
            super().take_over()
        self.absorb(self.search.best_so_far(), set())

    def _turned(self, low: int, high: int) -> tuple[int, int]:
        return (-high, -low) if self.search.sign else (low, high)

    def _begin(self, bound: tuple[int, int]) -> None:
        self._needed = bound[0]
        self._begin_within(*self._turned(*bound))

    def is_behind(self, bound: tuple[int, int]) -> bool:
        own = self.search.best_so_far()
        return bound[0] > (own[0] + 1 if own else self._needed)

    def findings(self, finished: bool) -> list[int]:
        return self.search.best_so_far()

    def bound(self) -> tuple[int, int]:
        low, high = self._turned(*self.window)
        if self._best:  # a tuple can win with an equal first term
            low = max(low, self._best[0] + (len(self._best) == 1))
        return low, high

    def absorb(self, findings: list[int], seen: set[Any]) -> None:
        self._best = max(self._best, findings)
        if self._best:
            most = self._turned(self.search.lowest, self.search.highest)[1]
            self.decided = self._best == [most] or self._best[0] > self._turned(*self.window)[1]

    def result(self) -> list[int]:
        least, most = self._turned(self.search.lowest, self.search.highest)
        if not self._best:
            high = max(self._turned(*self.window)[0] - 1, least)
            return [*self._turned(least, high), *(encode(r[0]) for r in self.level.ranges[1:])]
        first, *further = self._best
        further = [-value if self.search.sign else value for value in further]
        return [*self._turned(first, most if self.decided else first), *further]


class IntSumTask(CallTask):
    """Also a count."""

    def __init__(self, level: Level, whole: Search, search: Search, call: Call) -> None:
        super().__init__(level, whole, search, call)
        self._growing = search.lowest >= 0
        self._total = 0

    def _begin(self, bound: int) -> None:
        self._begin_within(self.search.lowest, min(bound, self.search.highest))

    def findings(self, finished: bool) -> int:
        return self.search.record.to_list()[LOW] if finished else 0

    def bound(self) -> int:
        """A piece whose sum exceeds this takes the total out of the window."""
        return self.window[1] - self._total if self._growing else self.search.highest

    def absorb(self, findings: int, seen: set[Any]) -> None:
        self._total += findings
        self.decided = self._growing and self._total > self.window[1]

    def result(self) -> list[int]:
        total = self.window[1] + 1 if self.decided else self._total
        if abs(total) > ENGINE_LIMIT:
            raise IntegerOverflow("a sum or count")
        return [total, self.whole.highest] if self.decided else [total, total]


class FloatSumTask(CallTask):
    """Also an average whose total weight is known."""

    def __init__(self, level: Level, whole: Search, search: Search, call: Call) -> None:
        super().__init__(level, whole, search, call)
        top, bottom = level.total_weight or (1, 1)
        self._divisor = top / bottom
        self._growing = search.lowest >= 0
        self._sums: list[float] = []
        self._at_least = 0.0

    def _begin(self, bound: None) -> None:
        self._begin_within(self.search.lowest, self.search.highest)

    def findings(self, finished: bool) -> float:
        return key_float(self.search.record.to_list()[LOW]) if finished else 0.0

    def bound(self) -> None:
        return None

    def absorb(self, findings: float, seen: set[Any]) -> None:
        if findings:
            self._sums.append(findings)
            self._at_least = math.fsum(self._sums) / self._divisor * (1 - MARGIN)
            self.decided = self._growing and float_key(self._at_least) > self.window[1]

    def result(self) -> list[int] | None:
        total = math.fsum(self._sums)
        if abs(total) < _CANCELLATION * math.fsum(map(abs, self._sums)):
            return None
        if abs(total / self._divisor) >= FLOAT_LIMIT:
            raise FloatOverflow
        if self.decided:
            return [self._exactly(float_key(self._at_least))[0], self.whole.highest]
        return self._exactly(float_key(total / self._divisor))


class EntriesTask(CallTask):
    """Products and statistics: the pieces list their entries, and the result is computed once."""

    def __init__(self, level: Level, whole: Search, search: Search, call: Call) -> None:
        super().__init__(level, whole, search, call)
        assert isinstance(search, EnumerationSearch) and isinstance(search.accumulator, Listed)
        self._listed = search.accumulator
        self._entries: Counter[tuple[int, float]] = Counter()

    def _begin(self, bound: None) -> None:
        self._begin_within(self.search.lowest, self.search.highest)

    def findings(self, finished: bool) -> Entries:
        return dict(self._listed.entries) if finished else {}

    def bound(self) -> None:
        return None

    def absorb(self, findings: Entries, seen: set[Any]) -> None:
        self._entries.update(findings)
        self.decided = self.level.kind == "product" and (0, 1.0) in self._entries

    def result(self) -> list[int]:
        accumulator: Accumulator = self._listed
        self._listed.entries = dict(self._entries)
        if self.level.kind == "average":
            term = self.level.body.terms[0]
            accumulator = Average(term.lower, term.upper, 0.0)
            accumulator.clear()
            for (value, weight), count in self._entries.items():
                accumulator.add(value, weight * count)
        key = accumulator.result()
        return [self.whole.lowest] * 2 if key == NO_BOUND else self._exactly(key)


def level_at(run: Run, site: int) -> Level:
    level: Level = run.root.assembly.encoder.calls[site].data[0]
    return level


def shape_of(level: Level) -> int:
    """A hash that is the same in every process."""
    places = {node: place for place, node in enumerate(level.nodes)}
    return hash(
        tuple(
            (node.operation, node.lower, node.upper, *map(places.__getitem__, node.arguments))
            for node in level.nodes
        )
    )


def search_for(run: Run, call: Call) -> Search:
    """The search that the root would use."""
    if shape_of(level_at(run, call.site)) != call.shape:
        raise AssertionError("a worker built another model than the main process")
    return run.workspace.search_for_call(run.root.assembly.encoder.calls[call.site])


def call_task(run: Run, call: Call) -> CallTask:
    workspace, level, whole = run.workspace, level_at(run, call.site), search_for(run, call)
    if isinstance(whole, BranchAndBound):
        return OptimumTask(level, whole, call)
    if is_countable(level) and (level.kind != "average" or _has_moderate_weight(level)):
        enumerated = isinstance(whole, EnumerationSearch)
        search = workspace.search_for(_partial_sums(workspace, level), enumerated)
        return (FloatSumTask if level.floating else IntSumTask)(level, whole, search, call)
    # A median keeps the entries that an average would add up.
    listing = workspace.builder.level("median", level.body) if level.kind == "average" else level
    return EntriesTask(level, whole, workspace.search_for(listing), call)


def _has_moderate_weight(level: Level) -> bool:
    """Whether the average's weighted sum neither overflows nor underflows where it does not."""
    top, bottom = level.total_weight or (0, 1)
    return top < bottom * UNBOUNDED and bottom < top * UNBOUNDED


def _partial_sums(workspace: Workspace, level: Level) -> Level:
    """A count or sum whose range also holds for any part of the entries."""
    builder, body = workspace.builder, level.body
    if level.kind == "average":
        moment = builder.float_times(body.weight or builder.constant(1.0), body.terms[0])
        body = body._replace(terms=(moment,), weight=None)
    if level.unconstrained:  # this is always true, but a level with it may have no entries
        local = body.locals[0]
        body = body._replace(constraint=builder.make(op.AT_MOST, (local,), local.upper, 0, 1))
    return builder.level("count" if level.kind == "count" else "sum", body)
