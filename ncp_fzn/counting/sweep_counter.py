"""Weighted counting in layers. Prefixes of the locals that leave the same *state* are merged.

A pass takes only the heaviest states of each layer further, and leaves the others for the next
pass, which is wider. So the weight that is still waiting, which bounds the error, shrinks fast.
Weights and moments are as in counting/model_counter.py.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Final, NamedTuple, final

from ncp_fzn.counting.sweep_machine import VALUE, SweepMachine
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Range
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.primitives import BigInt, poll_signals
from ncp_fzn.native.row_table import RowTable
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.level_solver import GAVE_UP, PAUSED, Counters, Estimate, LevelSolver, Shared
from ncp_fzn.search.result import HIGH, LOW
from ncp_fzn.tuning import (
    CACHED_WORTHS,
    GREATEST_SWEEP_SHARE,
    INSTRUCTIONS_PER_WORK,
    LEAST_SWEEP_SHARE,
    PASS_WIDENING,
    PREFIXES_OF_A_GOOD_STATE,
    SLICES_BEFORE_BOUNDS,
    SMALL_SWEEP_WORDS,
)

_WORDS_PER_NUMBER: Final = 5  # of a small Python int in a list


@final
class Step:
    """What happens when one local gets its value."""

    values: IntVector
    start: int  # its instructions, the first of which is the local's
    end: int
    valued: IntVector  # the registers of the factors and addends that it completes
    live: IntVector  # the registers that make up the state after it

    def __init__(
        self, values: list[int], start: int, end: int, valued: list[int], live: list[int]
    ) -> None:
        self.values = IntVector(values)
        self.start = start
        self.end = end
        self.valued = IntVector(valued)
        self.live = IntVector(live)


class SweepRules(NamedTuple):
    """What a level's aggregator makes of the states of a sweep."""

    worth: Callable[[int, int], tuple[BigInt, BigInt]]  # of a register and its value
    output: Callable[[BigInt, BigInt], int]  # from the whole weight and moment
    # Bounds on the output. For each layer it takes the weight that is waiting there, and the sums
    # of the negative and of the positive moments. The last layer's has arrived.
    bounds: Callable[[list[tuple[BigInt, BigInt, BigInt]]], Range]
    rises_with: list[int]  # per slot of a region: whether the output can only grow as it does
    # The last states are *buckets*, and the inputs choose one by the values of these registers.
    bucket: list[int]
    shaping: list[int]  # the positions of the inputs that do more than choose a bucket
    first_width: int
    work_per_slice: int


@final
class Layer:
    """The states after one step, each with its weight and moment."""

    states: RowTable
    weights: list[BigInt]
    moments: list[BigInt]

    def __init__(self) -> None:
        self.states = RowTable()
        self.weights = []
        self.moments = []

    def add(self, state: IntVector, weight: BigInt, moment: BigInt) -> None:
        number = self.states.add(state)
        if number == len(self.weights):
            self.weights.append(weight)
            self.moments.append(moment)
        else:
            self.weights[number] += weight
            if moment:
                self.moments[number] += moment

    def sums(self, start: int) -> tuple[BigInt, BigInt, BigInt]:
        poll_signals()
        moments = list(map(int, filter(None, self.moments[start:])))
        losses: BigInt = sum([moment for moment in moments if moment < 0])
        return sum(map(int, self.weights[start:])), losses, sum(moments) - losses

    def words(self) -> int:
        if not self.weights:
            return 0
        bits: int = int(self.weights[0]).bit_length() + int(self.moments[0]).bit_length()
        return self.states.words() + len(self.weights) * (_WORDS_PER_NUMBER + bits // 60)


@final
class SweepCounter(LevelSolver):
    """The first step has no local. Its instructions read only the inputs."""

    _machine: SweepMachine
    _steps: list[Step]
    _rules: SweepRules
    _bucket: IntVector
    _shaping: IntVector
    _worths: dict[int, dict[int, tuple[BigInt, BigInt]]]
    _layers: list[Layer]  # per step: the states after it that are waiting
    _depth: int  # the step that is being taken
    _source: Layer  # the states that it is being taken from
    _cursor: int
    _width: int
    _counted_for: IntVector | None  # the shaping inputs for which the last layer is complete
    _row: IntVector
    _work: int
    _next_test: int  # the work at which the bounds are compared with the window
    _states: int
    _arrivals: IntVector  # per step, in all runs: how often a state was reached...
    _merges: IntVector  # ...and how often it was known already
    _bucket_hits: int
    _early_stops: int
    _is_running: bool

    def __init__(
        self,
        level: Level,
        shared: Shared,
        machine: SweepMachine,
        steps: list[Step],
        rules: SweepRules,
    ) -> None:
        LevelSolver.__init__(self, level, shared)
        self._machine = machine
        self._steps = steps
        self._rules = rules
        self._bucket = IntVector(rules.bucket)
        self._shaping = IntVector(rules.shaping)
        self._row = IntVector()
        self._arrivals = IntVector([1] * len(steps))
        self._merges = IntVector([0] * len(steps))
        self._depth = self._cursor = self._width = self._next_test = 0
        self._work = self._states = self._bucket_hits = self._early_stops = 0
        self._is_running = False
        self.forget()

    def start(self) -> None:
        self._is_running = True
        row = self._row
        row.size = 0
        for index in range(self._shaping.size):
            row.push(self.point.data[2 * self._shaping.data[index]])
        first: Step = self._steps[0]
        if self._counted_for is not None and _are_equal(self._counted_for, row):
            self._machine.evaluate_inputs(self.point, first.end)
            self._bucket_hits += 1
            return
        self._counted_for = None
        self._layers = [Layer() for _ in self._steps]
        self._source = Layer()
        self._depth = self._cursor = 0
        self._width = self._rules.first_width
        self._next_test = self._work + SLICES_BEFORE_BOUNDS * self._rules.work_per_slice
        self._machine.evaluate_inputs(self.point, first.end)
        if self._machine.set_windows(first.end):
            self._arrive(first, self._layers[0], 1, 0)
        self._charge(self._machine.cells.size // 4)

    def resume(self) -> int:
        if not self._is_running:
            return GAVE_UP
        stop: int = self._work + self._rules.work_per_slice
        while self._counted_for is None:
            if self._cursor < len(self._source.weights):
                self._expand()
            elif not self._next_step():
                self._counted_for = IntVector(
                    [self.point.data[2 * position] for position in self._rules.shaping]
                )
            if self._work >= stop:
                return self._pause()
        weight, moment = self._arrived()
        value: int = self._rules.output(weight, moment)
        return self._conclude(value, value)

    def _charge(self, instructions: int) -> None:
        work = 1 + instructions // INSTRUCTIONS_PER_WORK
        self._work += work
        self.shared.work += work

    def _next_step(self) -> bool:
        """Choose the states for the next step, or for the first of a new pass. False at the end."""
        self._depth += 1
        self._cursor = 0
        self._source = Layer()
        if self._depth == len(self._steps):
            self._depth = 0
            self._width *= PASS_WIDENING
            waiting: int = 0
            for depth in range(len(self._steps) - 1):
                waiting += len(self._layers[depth].weights)
            return waiting > 0
        layer: Layer = self._layers[self._depth - 1]
        postponed: Layer = self._source
        self._layers[self._depth - 1] = postponed
        self._source = layer
        if len(layer.weights) > self._width:
            self._source = Layer()
            sizes = list(map(abs, map(int, layer.weights)))
            order = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)
            for place in range(len(order)):
                number: int = order[place]
                layer.states.load(number, self._row)
                target: Layer = self._source if place < self._width else postponed
                target.add(self._row, layer.weights[number], layer.moments[number])
                poll_signals()
        return True

    def _expand(self) -> None:
        """Give the step's local each of its values, in one state."""
        before: Step = self._steps[self._depth - 1]
        step: Step = self._steps[self._depth]
        source = self._source
        cells = self._machine.cells.data
        start = source.states.starts.data[self._cursor]
        for index in range(before.live.size):
            cells[before.live.data[index] + VALUE] = source.states.cells.data[start + index]
        weight: BigInt = source.weights[self._cursor]
        moment: BigInt = source.moments[self._cursor]
        for index in range(step.values.size):
            cells[step.start + VALUE] = step.values.data[index]
            if self._machine.run(step.start, step.end):
                self._arrive(step, self._layers[self._depth], weight, moment)
        self._cursor += 1
        self._states += 1
        self._charge(step.values.size * (step.end - step.start + 2 * INSTRUCTIONS_PER_WORK))

    def _arrive(self, step: Step, layer: Layer, weight: BigInt, moment: BigInt) -> None:
        cells = self._machine.cells.data
        for index in range(step.valued.size):
            register = step.valued.data[index]
            own_weight, own_moment = self._worth(register, cells[register + VALUE])
            if moment or own_moment:
                moment = moment * own_weight + weight * own_moment
            weight *= own_weight
        if weight or moment:
            self._read(step.live)
            known = len(layer.weights)
            layer.add(self._row, weight, moment)
            self._arrivals.data[self._depth] += 1
            self._merges.data[self._depth] += len(layer.weights) == known

    def share(self, spent: int, total: int) -> float:
        """The time that it deserves beside a search, which propagates but merges less.

        That depends on how many prefixes each state has stood for. The last step merges them all.
        """
        prefixes: float = 1.0
        for depth in range(len(self._steps) - 1):
            arrivals = self._arrivals.data[depth]
            prefixes *= arrivals / (arrivals - self._merges.data[depth])
            if prefixes >= GREATEST_SWEEP_SHARE * PREFIXES_OF_A_GOOD_STATE:
                return GREATEST_SWEEP_SHARE
        return max(prefixes / PREFIXES_OF_A_GOOD_STATE, LEAST_SWEEP_SHARE)

    def _worth(self, register: int, value: int) -> tuple[BigInt, BigInt]:
        known: dict[int, tuple[BigInt, BigInt]] | None = self._worths.get(register)
        if known is None or len(known) > CACHED_WORTHS:
            known = self._worths[register] = {}
        worth = known.get(value)
        if worth is None:
            worth = known[value] = self._rules.worth(register, value)
        return worth

    def _read(self, registers: IntVector) -> None:
        self._row.size = 0
        for index in range(registers.size):
            self._row.push(self._machine.cells.data[registers.data[index] + VALUE])

    def _arrived(self) -> tuple[BigInt, BigInt]:
        last: Layer = self._layers[len(self._layers) - 1]
        self._read(self._bucket)
        number = last.states.find(self._row)
        return (last.weights[number], last.moments[number]) if number >= 0 else (0, 0)

    def progress(self, estimate: Estimate | None) -> Range:
        if not self._is_running:
            return -math.inf, math.inf
        layer: Layer
        sums = [layer.sums(0) for layer in self._layers[: len(self._layers) - 1]]
        if self._cursor < len(self._source.weights):
            left = self._source.sums(self._cursor)
            old = sums[self._depth - 1]
            sums[self._depth - 1] = old[0] + left[0], old[1] + left[1], old[2] + left[2]
        weight, moment = self._arrived()
        return self._rules.bounds([*sums, (int(weight), int(moment), 0)])

    def _pause(self) -> int:
        """Or finish, if the count is known to lie outside the window."""
        narrow: bool = self.window_low > self.lowest or self.window_high < self.highest
        if not narrow or self._work < self._next_test or self._bucket.size:
            return PAUSED
        self._next_test = self._work + self._rules.work_per_slice + self._held_states() * 8
        least, most = self.progress(None)
        low: int = min(max(encode(least), self.lowest), self.highest)
        high: int = max(min(encode(most), self.highest), self.lowest)
        if low <= self.window_high and high >= self.window_low:
            return PAUSED
        self._early_stops += 1
        return self._conclude(low, high)

    def _held_states(self) -> int:
        count: int = 0
        layer: Layer
        for layer in self._layers:
            count += 16 + len(layer.weights)  # a layer's own bounds cost as much as some states
        return count

    def _conclude(self, low: int, high: int) -> int:
        self.result.set_bounds(low, high)
        rises_with: list[int] = self._rules.rises_with
        for slot in range(self.point.size):
            here = self.point.data[slot]
            self.result.set_region(LOW, slot, NO_BOUND if rises_with[slot ^ 1] else here)
            self.result.set_region(HIGH, slot, NO_BOUND if rises_with[slot] else here)
        self._charge(0)
        self._is_running = False
        return self.finish()

    def abandon(self) -> None:
        self._is_running = False

    def statistics(self) -> Counters:
        return LevelSolver.statistics(self) | {
            "sweptStates": self._states,
            "bucketHits": self._bucket_hits,
            "earlyStops": self._early_stops,
            "work": self._work,
        }

    def words(self) -> int:
        words = self.memo.words() + self._machine.words() + self._source.words()
        layer: Layer
        for layer in self._layers:
            words += layer.words()
        return words

    def forget(self) -> None:
        """It gives up a run under way, and leaves what it has proved."""
        self.memo.clear()
        if self._is_running:
            if self.words() <= SMALL_SWEEP_WORDS:
                return
            least, most = self.progress(None)
            self.bounds.prove(least, most)
            self._is_running = False
        self._machine.forget()
        self._worths = {}
        self._layers = []
        self._source = Layer()
        self._counted_for = None


def _are_equal(left: IntVector, right: IntVector) -> bool:
    at = 0
    while at < left.size and left.data[at] == right.data[at]:
        at += 1
    return at == left.size
