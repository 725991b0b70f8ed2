"""Large counts, sums and averages, by independent components whose counts are cached.

The sum is over the product of some factors, times the sum of some addends. Each component yields a
*weight* (the sum of its factors' products) and a *moment* (the same, times its addends' sum). All
are ints, floats being scaled by powers of two, so the result is exact until its last rounding.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from ncp_fzn.engine.domains import DECIDED
from ncp_fzn.engine.propagation import Engine
from ncp_fzn.native.primitives import BigInt
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.cdcl import CALLING, PAUSED, SLICE, Search
from ncp_fzn.search.components import Component, Splitter
from ncp_fzn.search.relevance import NODE_SIZE, VIEW, Circuit
from ncp_fzn.search.result import HIGH, LOW, Tracker

BISECT_ABOVE: Final = 16  # larger domains are halved, so that whole ranges can drop out
ENTRY_WORDS: Final = 24
FRUITLESS_PER_SKIP: Final = 32
MOST_SKIPS: Final = 15


@final
class Frame:
    """A component being counted, and the branch of it that is under way."""

    component: Component
    next_value: int  # where the next branch starts
    total_weight: BigInt
    total_moment: BigInt
    parts: list[Component]
    next_part: int
    weight: BigInt
    moment: BigInt
    cache_size: int  # when the branch began

    def __init__(self, component: Component, next_value: int) -> None:
        self.component = component
        self.next_value = next_value
        self.total_weight = self.total_moment = 0

    def multiply(self, weight: BigInt, moment: BigInt) -> None:
        if self.moment or moment:
            self.moment = self.moment * weight + self.weight * moment
        self.weight *= weight

    def is_zero(self) -> bool:
        return not (self.weight or self.moment)


@final
class ModelCounter(Search):
    splitter: Splitter
    worth: Callable[[int, int], tuple[BigInt, BigInt]]  # of a node and its value: weight, moment
    outcome: Callable[[BigInt, BigInt], int]  # from the total weight and moment
    _worths: dict[int, dict[int, tuple[BigInt, BigInt]]]
    _frames: list[Frame]
    _whole: Component
    _branch_is_new: bool
    _cache: dict[bytes, tuple[BigInt, BigInt]]
    _cache_words: int
    _fruitless: int  # splits in a row that found no parts, no free locals and nothing cached
    _skipped: int  # branches since the last split

    def __init__(
        self, circuit: Circuit, engine: Engine, tracker: Tracker, inputs: list[int], outputs: int
    ) -> None:
        Search.__init__(self, circuit, engine, tracker, inputs, outputs)
        self.chronological = True
        self.splitter = Splitter(circuit)
        nodes = IntVector(list(range(0, circuit.nodes.size, NODE_SIZE)))
        self._whole = Component(nodes, IntVector())
        self._fruitless = self._skipped = 0
        self._worths = {}
        self._frames = []
        self._cache = {}
        self._cache_words = 0

    def _start(self) -> None:
        self._frames = [Frame(self._whole, 0)]
        self._branch_is_new = True

    def resume(self) -> int:
        for _ in range(SLICE):
            frame: Frame = self._frames[len(self._frames) - 1]
            if self._branch_is_new:
                if self.exhausted or not (self._consistent and self.engine.propagate()):
                    self._fail(frame)
                else:
                    site = self.circuit.next_call(False) if len(self.children) else -1
                    if site < 0:
                        self._split(frame)
                    elif not self._recall(site):
                        return self._leave(CALLING)
            elif frame.next_part < len(frame.parts) and not frame.is_zero():
                self._count_part(frame)
            elif not self._end_branch(frame):
                return self._finish()
        return self._leave(PAUSED)

    def _fail(self, frame: Frame) -> None:
        self.failures += 1
        if len(self._frames) == 1 and self._explaining and not self.exhausted:
            self.analysis.gather_conflict()
            self.analysis.analyze_final(
                self.analysis.conflict, self._failures, 0, self._input_views
            )
        frame.parts = []
        frame.next_part = 0
        frame.weight = frame.moment = 0
        self._branch_is_new = False

    def _split(self, frame: Frame) -> None:
        self._explaining = False  # only a failure at the outset is explained
        self._branch_is_new = False
        splitter = self.splitter
        # In a dense problem splitting only costs time, so it is tried less and less often.
        may_skip: bool = self._skipped < min(self._fruitless // FRUITLESS_PER_SKIP, MOST_SKIPS)
        if may_skip and splitter.keep_whole(frame.component):
            self._skipped += 1
        else:
            splitter.split(frame.component.nodes)
            self._skipped = 0
            self._fruitless += 1
        frame.parts = splitter.parts
        frame.next_part = 0
        frame.cache_size = len(self._cache)
        frame.weight = 1
        frame.moment = 0
        if len(frame.parts) > 1 or splitter.free.size:
            self.tracker.component_splits += 1
            self._fruitless = 0
        for index in range(splitter.free.size):
            view = self.circuit.nodes.data[splitter.free.data[index] + VIEW]
            frame.weight *= self.engine.domain_size(view)
        for index in range(splitter.settled.size):
            node = splitter.settled.data[index]
            value = self.circuit.value(node)
            known: dict[int, tuple[BigInt, BigInt]] = self._worths.setdefault(node, {})
            if value not in known:
                if len(known) > 4096:
                    known.clear()
                known[value] = self.worth(node, value)
            weight, moment = known[value]
            frame.multiply(weight, moment)

    def _count_part(self, frame: Frame) -> None:
        part: Component = frame.parts[frame.next_part]
        frame.next_part += 1
        cached = self._cache.get(part.key)
        if cached is not None:
            self.tracker.component_hits += 1
            self._fruitless = 0
            frame.multiply(cached[0], cached[1])
            return
        if part.local < 0:
            raise AssertionError("an open component has no local to branch on")
        inner: Frame = Frame(part, self.engine.lb[self.circuit.nodes.data[part.local + VIEW]])
        self._frames.append(inner)
        self._begin_branch(inner)

    def _begin_branch(self, frame: Frame) -> bool:
        """Confine the frame's local to its next value or half. False if there is none."""
        engine = self.engine
        view = self.circuit.nodes.data[frame.component.local + VIEW]
        upper = -engine.lb[view ^ 1]
        first = frame.next_value
        while first <= upper and not engine.contains(view, first):
            first += 1
        if first > upper:
            return False
        last = first
        if upper - engine.lb[view] >= BISECT_ABOVE:
            last = first + (upper - first) // 2 if first == engine.lb[view] else upper
        frame.next_value = last + 1
        self._decide(view, first)
        self._consistent = engine.tighten(view ^ 1, -last, DECIDED)
        self._branch_is_new = True
        return True

    def _end_branch(self, frame: Frame) -> bool:
        """False when the whole count is done."""
        if len(frame.parts) > 1 and frame.is_zero():
            # An infeasible part may have made propagation prune its siblings' counts.
            while len(self._cache) > frame.cache_size:
                self._cache_words -= ENTRY_WORDS + len(self._cache.popitem()[0]) // 8
        frame.total_weight += frame.weight
        frame.total_moment += frame.moment
        if len(self._frames) == 1:
            return False
        self._backtrack(self.engine.decision_level - 1)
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

    def _conclude(self) -> None:
        frame: Frame = self._frames[0]
        value: int = self.outcome(frame.total_weight, frame.total_moment)
        self.record.data[LOW] = self.record.data[HIGH] = value
        self._set_region(LOW, False, True)
        self._set_region(HIGH, False, True)

    def total(self) -> tuple[BigInt, BigInt]:
        """The weight and moment of the finished run."""
        frame: Frame = self._frames[0]
        return frame.total_weight, frame.total_moment

    def words(self) -> int:
        return Search.words(self) + self._cache_words

    def forget(self) -> None:
        Search.forget(self)
        self._cache = {}
        self._cache_words = 0
        frame: Frame
        for frame in self._frames:
            frame.cache_size = 0
