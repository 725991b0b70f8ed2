"""What every way of solving a level provides. None of it assumes an engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Final, final

from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Number, Range
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.bounds import Bounds
from ncp_fzn.search.memo import Memo
from ncp_fzn.search.result import HIGH, LOW, Result
from ncp_fzn.tuning import INITIAL_CREDIT, MEMO_INPUT_LIMIT

# What `resume` returns.
FINISHED: Final = 0  # `result` is ready
CALLING: Final = 1  # run `callee` to its end, then `receive` its result
PAUSED: Final = 2
GAVE_UP: Final = 3  # on this run; only a member of a portfolio may

Counters = dict[str, int]
Estimate = Callable[[int], Range]  # bounds on a gate, while its search waits for a level


@final
class Shared:
    """What all the solvers of a run have in common."""

    learning: bool
    # For --check-explanations: gets each solver that has just finished a run.
    observer: Callable[[LevelSolver], None] | None
    work: int  # a repeatable measure of effort, in the time of one entry on an engine's trail
    refinement_work: int  # the same measure, spent on refinements

    def __init__(self, learning: bool, observer: Callable[[LevelSolver], None] | None) -> None:
        self.learning = learning
        self.observer = observer
        self.work = 0
        self.refinement_work = -INITIAL_CREDIT

    def charge(self, work: int) -> None:
        """For work that is not a search's, and so earns no refinements."""
        self.work += work
        self.refinement_work += work


class LevelSolver:
    """Solves one level, run after run. Inputs and outputs are keys (see ir/keys.py).

    A run is `set_input` for each input, `begin`, then `resume` until it has finished. A solver
    never runs another: it asks the driver to, so depth does not use the call stack.
    """

    level: Level | None  # None for the root
    shared: Shared
    lowest: int  # the range of the first output
    highest: int
    memo: Memo
    # The current run.
    point: IntVector  # the inputs, as a region
    window_low: int  # the run may stop once it shows its first output to lie outside
    window_high: int
    cube: IntVector | None  # confines the run to a part of the locals' assignments
    bounds: Bounds
    result: Result
    callee: LevelSolver
    # Statistics.
    runs: int
    memo_hits: int
    _generalised_results: int
    _input_bounds: IntVector  # the region of all inputs
    _store: Memo  # where its results go: its own memo, or its portfolio's

    def __init__(self, level: Level | None, shared: Shared) -> None:
        self.level = level
        self.shared = shared
        inputs: Sequence[Node] = level.body.inputs if level else ()
        ranges = level.ranges if level else [(0, 0)]
        self.lowest = encode(ranges[0][0])
        self.highest = encode(ranges[0][1])
        self.memo = self._store = Memo()
        self.bounds = Bounds(level.aggregator.direction if level else 1)
        self._input_bounds = IntVector()
        for node in inputs:
            self._input_bounds.push_pair(encode(node.lower), -encode(node.upper))
        self.point = IntVector()
        self.point.assign(self._input_bounds, 0, self._input_bounds.size)
        self.window_low = self.lowest
        self.window_high = self.highest
        self.cube = None
        self.result = Result(len(inputs), len(ranges))
        self.runs = self.memo_hits = self._generalised_results = 0

    def join(self, portfolio: LevelSolver) -> None:
        self.point, self.bounds, self._store = portfolio.point, portfolio.bounds, portfolio.memo

    def set_input(self, position: int, key: int) -> None:
        # Rounding may put a float a hair outside the range that was computed for it.
        key = max(key, self._input_bounds.data[2 * position])
        key = min(key, -self._input_bounds.data[2 * position + 1])
        self.point.data[2 * position] = key
        self.point.data[2 * position + 1] = -key

    def set_inputs(self, keys: list[int]) -> None:
        for position in range(len(keys)):
            self.set_input(position, keys[position])

    def recalls(self, keys: list[int]) -> bool:
        """Set the inputs, and say whether the memo has put their exact result in `result`."""
        self.set_inputs(keys)
        return self.memo.find(self.point, self.lowest, self.highest, self.result)

    def begin(self, low: int, high: int, cube: IntVector | None) -> None:
        self.runs += 1
        self.window_low = low
        self.window_high = high
        self.cube = cube
        self.result.witness.size = 0
        if self.bounds.version and self._store is self.memo and self.level is not None:
            self.bounds.reset()
        self.start()

    def finish(self) -> int:
        """For `resume` to return, once it has filled in the result."""
        result = self.result
        result.general = False
        if self.cube is None:  # the result of a part is not the level's
            if self.shared.learning:
                result.general = self._is_general()
                self._generalised_results += result.general
                if not result.general or result.slots <= 2 * MEMO_INPUT_LIMIT:
                    self._store.add(self.point, result)
            if self.shared.observer is not None:
                self.shared.observer(self)
        return FINISHED

    def conclude_at_point(self, low: int, high: int, further: list[int]) -> int:
        """Finish with a result that is known for the present inputs only."""
        self.result.set_bounds(low, high)
        for position in range(len(further)):
            self.result.set_further_output(position + 1, further[position])
        for slot in range(self.point.size):
            self.result.set_region(LOW, slot, self.point.data[slot])
            self.result.set_region(HIGH, slot, self.point.data[slot])
        return self.finish()

    def is_settled(self) -> bool:
        """Whether an optimiser's bounds say all that the run must find out."""
        bounds: Bounds = self.bounds
        if bounds.is_closed or bounds.direction == 0 or self.result.output_count > 1:
            return bounds.is_closed
        if bounds.terms and bounds.low == bounds.high:
            return True
        if self.level is None or self.level.floating:  # a limit on a float is not exact
            return False
        return bool(bounds.low > self.window_high or bounds.high < self.window_low)

    def conclude_from_bounds(self) -> int:
        """Finish an optimiser's run that they settle."""
        bounds: Bounds = self.bounds
        if bounds.terms and bounds.low == bounds.high:
            bounds.close()
        level: Level | None = self.level
        if level is None:
            return FINISHED
        keys: list[int] = [encode(lower) for lower, _ in level.ranges]
        if bounds.terms or level.undefined is not None:  # else the inputs are of no account
            keys = level.output_keys([encode(term) for term in bounds.terms])
        low: int = keys[0] if bounds.is_closed else self._key(bounds.low)
        high: int = keys[0] if bounds.is_closed else self._key(bounds.high)
        self.result.set_bounds(low, high)
        self.result.witness = IntVector(bounds.incumbent)
        for position in range(1, len(keys)):
            self.result.set_further_output(position, keys[position])
        # A bound extends along each input in which the output is monotone. Further ones do not.
        for slot in range(self.point.size):
            rises: bool = level.rises_with[slot ^ 1] and len(keys) == 1
            self.result.set_region(LOW, slot, NO_BOUND if rises else self.point.data[slot])
            bound: int = NO_BOUND if level.rises_with[slot] else self.point.data[slot]
            self.result.set_region(HIGH, slot, bound)
        return self.finish()

    def _key(self, bound: Number) -> int:
        if abs(bound) == math.inf:
            return self.highest if bound > 0 else self.lowest
        return min(max(encode(bound), self.lowest), self.highest)

    def adopt(self, low: int, high: int, further: list[int]) -> None:
        """Take a result that was found elsewhere, for the present inputs."""
        self.cube = None
        self.result.witness.size = 0
        self.conclude_at_point(low, high, further)

    def _is_general(self) -> bool:
        for slot in range(self.point.size):
            bound = max(self.result.joint_region(slot), self._input_bounds.data[slot])
            if bound < self.point.data[slot]:
                return True
        return False

    # What a kind of solver supplies.

    def start(self) -> None:
        """Set up the run that `begin` has described."""
        raise NotImplementedError

    def resume(self) -> int:
        """Work for a moment."""
        raise NotImplementedError

    def receive(self, result: Result) -> None:
        """Take the result of `callee`."""
        raise NotImplementedError

    def progress(self, estimate: Estimate | None) -> Range:
        """Between two steps of a run: bounds on the first output that are too costly to publish."""
        return -math.inf, math.inf

    def statistics(self) -> Counters:
        """Under the names that `-s` prints."""
        return {
            "levelRuns": self.runs if self.level and self._store is self.memo else 0,
            "memoHits": self.memo_hits,
            "generalisedResults": self._generalised_results,
        }

    def words(self) -> int:
        """The memory that `forget` could free, in 64-bit words."""
        return self.memo.words()

    def forget(self) -> None:
        self.memo.clear()

    def abandon(self) -> None:
        """The current run will not be resumed."""

    # For a member of a portfolio. These are called between its slices.

    def share(self, spent: int, total: int) -> float:
        """Its weight, after the other members' work in this run and in all. With 0 it waits."""
        return 1.0

    def publish(self) -> None:
        """Write what it has found to `bounds`."""

    def synchronise(self) -> bool:
        """Take over a newer incumbent. Says whether it no longer waits for any level."""
        return False

    # For a solver that has members.

    def running(self) -> list[list[LevelSolver]]:
        """For each member under way: it, and the levels that each wait for the next."""
        return []

    def splittable(self, at_once: bool) -> list[LevelSolver] | None:
        """Of those, the search that workers may divide. `at_once` makes it join if need be."""
        return None

    def search(self) -> LevelSolver | None:
        """The solver for a piece of the level."""
        return self

    def share_of_others(self) -> float:
        """That of the members which run beside the search, whose own is 1."""
        return 0.0

    # For a solver that adds up entries, and can do so in parts.

    def new_accumulator(self) -> Accumulator | None:
        """An empty one that can merge each `partial_state`."""
        return None

    def partial_state(self) -> object:
        """After a run that went through all of its cube: what it found there. Otherwise None."""
        return None
