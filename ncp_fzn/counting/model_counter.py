"""Projected weighted model counting, by independent components whose counts are cached.

The sum is over the product of some factors, times the sum of some addends. Each component yields a
*weight* (the sum of its factors' products) and a *moment* (the same, times its addends' sum). All
are ints, floats being scaled by powers of two, so the result is exact until its last rounding.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, NamedTuple, final

from ncp_fzn.counting.components import Component, Splitter
from ncp_fzn.engine.domains import DECIDED
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.nodes import Range
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.primitives import BigInt
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.cdcl import Search, SearchParts
from ncp_fzn.search.circuit import GATE_SIZE, VIEW
from ncp_fzn.search.level_solver import CALLING, PAUSED, Counters, Estimate
from ncp_fzn.search.result import HIGH, LOW
from ncp_fzn.tuning import (
    BISECT_ABOVE,
    CACHED_WORTHS,
    FRUITLESS_PER_SKIP,
    GATES_PER_WORK,
    MOST_SKIPPED_SPLITS,
    MOST_UNEXPLAINED_FAILURES,
    SLICES_BEFORE_BOUNDS,
)

ENTRY_WORDS: Final = 24  # the memory of a cached count, apart from its key


class CountingRules(NamedTuple):
    """What a level's aggregator makes of the assignments that are counted."""

    roles: list[tuple[int, int]]  # (gate, role) pairs; see components.py
    worth: Callable[[int, int], tuple[BigInt, BigInt]]  # of a gate and its value: weight, moment
    new_accumulator: Callable[[], Accumulator]  # its state is a weight and a moment
    rises_with: list[int]  # per slot of a region: whether the output can only grow as it does
    # Bounds on the output, from the frames, and whether the last one's branch is yet to be split.
    bounds: Callable[[list[Frame], bool], Range]
    steps_per_slice: int
    failures_before_learning: int  # failures in a row before it starts to learn


@final
class Frame:
    """A component being counted, and the branch of it that is under way."""

    component: Component
    view: int  # of its local; the next two are values of this view
    first_value: int  # of the branch under way
    next_value: int  # where the next branch starts
    decision_level: int  # before the branch
    total_weight: BigInt
    total_moment: BigInt
    parts: list[Component]
    next_part: int
    weight: BigInt
    moment: BigInt
    cache_size: int  # when the branch began

    def __init__(self, component: Component, view: int, first_value: int) -> None:
        self.component = component
        self.view = view
        self.first_value = self.next_value = first_value
        self.decision_level = 0
        self.total_weight = self.total_moment = 0

    def multiply(self, weight: BigInt, moment: BigInt) -> None:
        if self.moment or moment:
            self.moment = self.moment * weight + self.weight * moment
        self.weight *= weight

    def is_zero(self) -> bool:
        return not (self.weight or self.moment)


@final
class ModelCounter(Search):
    """A search with component caching and learning (Sang et al. 2004)."""

    _splitter: Splitter
    _follows_tree: bool
    _rules: CountingRules
    _rises_with: IntVector
    _worths: dict[int, dict[int, tuple[BigInt, BigInt]]]
    _frames: list[Frame]
    _whole: Component
    _branch_is_new: bool
    _cache: dict[bytes, tuple[BigInt, BigInt]]
    _cache_words: int
    _fruitless: int  # splits in a row that found no parts, no free locals and nothing cached
    _skipped: int  # branches since the last split
    _splits: int
    _cache_hits: int
    _steps_per_slice: int
    _slices: int  # of this run
    _next_test: int  # the slice after which the bounds are compared with the window
    _early_stops: int
    _unexplained: int  # failures to go until the next nogood
    _learning_pause: int
    _failures_before_learning: int

    def __init__(self, parts: SearchParts, rules: CountingRules) -> None:
        Search.__init__(self, parts)
        self._splitter = Splitter(self.circuit, self.relevance)
        for gate, role in rules.roles:
            self._splitter.assign_role(gate, role)
        self._follows_tree = self._splitter.follow_tree_if_narrow()
        self._rules = rules
        self._steps_per_slice = rules.steps_per_slice
        self._rises_with = IntVector(rules.rises_with)
        self._worths = {}
        self._frames = []
        gates = IntVector(list(range(0, self.circuit.gates.size, GATE_SIZE)))
        self._whole = Component(gates, IntVector())
        self._branch_is_new = True
        self._cache = {}
        self._cache_words = self._fruitless = self._skipped = self._splits = self._cache_hits = 0
        self._slices = self._next_test = self._early_stops = 0
        self._unexplained = self._failures_before_learning = rules.failures_before_learning
        self._learning_pause = 0

    def _reset(self) -> None:
        self._frames = [Frame(self._whole, 0, 0)]
        self._slices = 0
        self._next_test = SLICES_BEFORE_BOUNDS
        self._branch_is_new = True

    def resume(self) -> int:
        for _ in range(self._steps_per_slice):
            frame: Frame = self._frames[len(self._frames) - 1]
            if self._branch_is_new:
                if self.exhausted or not (self._consistent and self.engine.propagate()):
                    self._fail(frame)
                else:
                    site = self.relevance.next_site()
                    if site < 0:
                        self._split(frame)
                    elif not self._answer(site):
                        return self._leave(CALLING)
            elif frame.next_part < len(frame.parts) and not frame.is_zero():
                self._count_part(frame)
            elif not self._end_branch(frame):
                return self._end_run()
        self._slices += 1
        if self._slices >= self._next_test and self._settles_window():
            return self._leave(self.finish())
        return self._leave(PAUSED)

    def progress(self, estimate: Estimate | None) -> Range:
        return self._rules.bounds(self._frames, self._branch_is_new)

    def _settles_window(self) -> bool:
        """Whether the count is known to lie outside the window. If so, that is the result."""
        self._next_test += 1 + self._next_test // 2
        narrow: bool = self.window_low > self.lowest or self.window_high < self.highest
        if self.cube is not None or not narrow:
            return False
        least, most = self.progress(None)
        low: int = min(max(encode(least), self.lowest), self.highest)
        high: int = max(min(encode(most), self.highest), self.lowest)
        if low <= self.window_high and high >= self.window_low:
            return False
        frame: Frame
        for frame in self._frames[: len(self._frames) - self._branch_is_new]:
            if len(frame.parts) > 1:
                self._drop_counts_since(frame)
        self._early_stops += 1
        self._explaining = False
        self._set_result(low, high)
        return True

    def _fail(self, frame: Frame) -> None:
        self._conflicts += 1
        if len(self._frames) == 1 and self._explaining and not self.exhausted:
            self.analysis.gather_conflict()
            self.analysis.analyze_final(self.analysis.conflict, self._failures, 0, self.point.size)
        elif len(self._frames) > 1:
            self._learn()
        frame.parts = []
        frame.next_part = 0
        frame.weight = frame.moment = 0
        self._branch_is_new = False

    def _learn(self) -> None:
        """Keep a nogood for the failure. It prunes in any component, and in later runs."""
        analysis = self.analysis
        self._unexplained -= 1
        level = analysis.gather_conflict() if self._unexplained < 0 else 0
        if level <= self._base:
            return
        analysis.analyze(level)
        # An int's branch may take two decision levels, and must not count twice.
        if 2 * analysis.lbd > min(level - self._base, len(self._frames) - 1) + 2:
            self._learning_pause = min(self._learning_pause + 1, MOST_UNEXPLAINED_FAILURES)
        else:
            self._learning_pause >>= 1
            self._nogoods += 1
            self.engine.learn(analysis.nogood, analysis.lbd)  # it fails until the branch is left
        self._unexplained = self._learning_pause

    def _split(self, frame: Frame) -> None:
        self._explaining = False  # only a failure at the outset is explained
        self._branch_is_new = False
        splitter = self._splitter
        # In a dense problem splitting only costs time, so it is tried less and less often.
        may_skip: bool = self._skipped < min(
            self._fruitless // FRUITLESS_PER_SKIP, MOST_SKIPPED_SPLITS
        )
        if may_skip and splitter.keep_whole(frame.component):
            self._skipped += 1
        else:
            splitter.split(frame.component.gates)
            self.shared.work += frame.component.gates.size // GATES_PER_WORK
            self._skipped = 0
            self._fruitless += 1
        frame.parts = splitter.parts
        frame.next_part = 0
        frame.cache_size = len(self._cache)
        frame.weight = 1
        frame.moment = 0
        if len(frame.parts) > 1 or splitter.free.size:
            self._splits += 1
            self._fruitless = 0
        for index in range(splitter.free.size):
            view = self.circuit.gates.data[splitter.free.data[index] + VIEW]
            frame.weight *= self.engine.domain_size(view)
        for index in range(splitter.settled.size):
            gate = splitter.settled.data[index]
            value = self.circuit.value(gate)
            known: dict[int, tuple[BigInt, BigInt]] = self._worths.setdefault(gate, {})
            if value not in known:
                if len(known) > CACHED_WORTHS:
                    known.clear()
                known[value] = self._rules.worth(gate, value)
            weight, moment = known[value]
            frame.multiply(weight, moment)

    def _count_part(self, frame: Frame) -> None:
        part: Component = frame.parts[frame.next_part]
        frame.next_part += 1
        cached = self._cache.get(part.key)
        if cached is not None:
            self._cache_hits += 1
            self._fruitless = 0
            frame.multiply(cached[0], cached[1])
            return
        if part.local < 0:
            raise AssertionError("an open component has no local to branch on")
        view = self._splitter.branching_view(part.local)
        inner: Frame = Frame(part, view, self.engine.lb[view])
        self._frames.append(inner)
        self._begin_branch(inner)

    def _begin_branch(self, frame: Frame) -> bool:
        """Confine the frame's local to its next value or half. False if there is none."""
        engine = self.engine
        view = frame.view
        upper = -engine.lb[view ^ 1]
        first = frame.next_value
        while first <= upper and not engine.contains(view, first):
            first += 1
        if first > upper:
            return False
        last = first
        if upper - engine.lb[view] >= BISECT_ABOVE:
            last = first + (upper - first) // 2 if first == engine.lb[view] else upper
        frame.first_value = first
        frame.next_value = last + 1
        frame.decision_level = engine.decision_level
        raises_lower: bool = first > engine.lb[view]
        self._decide(view, first)
        if raises_lower and last < upper:  # conflict analysis needs one decision to a level
            engine.open_level()
        self._consistent = engine.tighten(view ^ 1, -last, DECIDED)
        self._branch_is_new = True
        return True

    def _end_branch(self, frame: Frame) -> bool:
        """False when the whole count is done."""
        if len(frame.parts) > 1 and frame.is_zero():
            self._drop_counts_since(frame)
        if not frame.is_zero():
            self._unexplained = self._failures_before_learning
        frame.total_weight += frame.weight
        frame.total_moment += frame.moment
        if len(self._frames) == 1:
            return False
        self._backtrack(frame.decision_level)
        self._consistent = True
        if frame.component.hidden and frame.total_weight:
            frame.total_weight = 1
        elif self._begin_branch(frame):
            return True
        self._frames.pop()
        if frame.component.key:
            self._cache[frame.component.key] = (frame.total_weight, frame.total_moment)
            self._cache_words += ENTRY_WORDS + len(frame.component.key) // 8
        outer: Frame = self._frames[len(self._frames) - 1]
        outer.multiply(frame.total_weight, frame.total_moment)
        return True

    def _drop_counts_since(self, frame: Frame) -> None:
        """An infeasible part of the branch may have made propagation prune its siblings' counts."""
        while len(self._cache) > frame.cache_size:
            self._cache_words -= ENTRY_WORDS + len(self._cache.popitem()[0]) // 8

    def _conclude(self) -> None:
        if self.cube is not None or self.level is None:
            return
        total = self._rules.new_accumulator()
        total.merge(self.partial_state())
        value: int = self.level.output_keys(total.result())[0]
        self._set_result(value, value)

    def _set_result(self, low: int, high: int) -> None:
        self.result.set_bounds(low, high)
        self._set_region(LOW, False, True)
        self._set_region(HIGH, False, True)
        for slot in range(self.point.size if not self._explaining else 0):
            # A bound extends along each input in which the output is monotone.
            if self._rises_with.data[slot ^ 1]:
                self.result.set_region(LOW, slot, NO_BOUND)
            if self._rises_with.data[slot]:
                self.result.set_region(HIGH, slot, NO_BOUND)

    def new_accumulator(self) -> Accumulator | None:
        return self._rules.new_accumulator()

    def partial_state(self) -> object:
        frame: Frame = self._frames[0]
        return frame.total_weight, frame.total_moment

    def abandon(self) -> None:
        # A cached count may rest on a sibling component that has yet to prove feasible.
        self.forget()

    def statistics(self) -> Counters:
        return Search.statistics(self) | {
            "componentSplits": self._splits,
            "componentCacheHits": self._cache_hits,
            "treeOrders": int(self._follows_tree),
            "earlyStops": self._early_stops,
        }

    def words(self) -> int:
        return Search.words(self) + self._cache_words

    def forget(self) -> None:
        Search.forget(self)
        self._cache = {}
        self._cache_words = 0
        frame: Frame
        for frame in self._frames:
            frame.cache_size = 0
