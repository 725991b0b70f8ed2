"""What every way of solving a level provides. None of it assumes an engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Final, final

from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.aggregator import Range
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.memo import Memo
from ncp_fzn.search.result import HIGH, LOW, Result
from ncp_fzn.tuning import INITIAL_CREDIT, MEMO_INPUT_LIMIT

# What `resume` returns.
FINISHED: Final = 0  # `result` is ready
CALLING: Final = 1  # run `callee` to its end, then `receive` its result
PAUSED: Final = 2

Counters = dict[str, int]
Estimate = Callable[[int], Range]  # bounds on a gate, while its search waits for a level


@final
class Shared:
    """What all the solvers of a run have in common."""

    learning: bool
    # For --check-explanations: gets each solver that has just finished a run.
    observer: Callable[[LevelSolver], None] | None
    work: int  # trail entries processed: a repeatable measure of effort
    refinement_work: int  # the same measure, spent on refinements

    def __init__(self, learning: bool, observer: Callable[[LevelSolver], None] | None) -> None:
        self.learning = learning
        self.observer = observer
        self.work = 0
        self.refinement_work = -INITIAL_CREDIT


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
    result: Result
    callee: LevelSolver
    # Statistics.
    runs: int
    memo_hits: int
    _generalised_results: int
    _input_bounds: IntVector  # the region of all inputs

    def __init__(self, level: Level | None, shared: Shared) -> None:
        self.level = level
        self.shared = shared
        inputs: Sequence[Node] = level.body.inputs if level else ()
        ranges = level.ranges if level else [(0, 0)]
        self.lowest = encode(ranges[0][0])
        self.highest = encode(ranges[0][1])
        self.memo = Memo()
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

    def set_input(self, position: int, key: int) -> None:
        # Rounding may put a float a hair outside the range that was computed for it.
        key = max(key, self._input_bounds.data[2 * position])
        key = min(key, -self._input_bounds.data[2 * position + 1])
        self.point.data[2 * position] = key
        self.point.data[2 * position + 1] = -key

    def begin(self, low: int, high: int, cube: IntVector | None) -> None:
        self.runs += 1
        self.window_low = low
        self.window_high = high
        self.cube = cube
        self.result.witness.size = 0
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
                    self.memo.add(self.point, result)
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
        """Between two steps of a run: the bounds on the first output's value that it has proved."""
        return -math.inf, math.inf

    def statistics(self) -> Counters:
        """Under the names that `-s` prints."""
        return {
            "levelRuns": self.runs if self.level else 0,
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

    # For a solver that adds up entries, and can do so in parts.

    def new_accumulator(self) -> Accumulator | None:
        """An empty one that can merge each `partial_state`."""
        return None

    def partial_state(self) -> object:
        """After a run that went through all of its cube: what it found there. Otherwise None."""
        return None
