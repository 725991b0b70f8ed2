"""A level's expressions as straight-line code, in which each instruction writes its own register.

Long sums and other operations are cut into steps, so that a register holds what a prefix of the
locals leaves behind, such as a partial sum. Before a run, each register gets two windows from the
inputs. Outside its *allowed* window a constraint must fail. Beyond its *relevant* window all values
have the same effect, so they are clamped to it: in `sum <= 5`, every partial sum over 5 is alike.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.row_table import RowTable
from ncp_fzn.native.vector import IntVector

# An instruction. Its register is known by its offset.
CODE: Final = 0
A: Final = 1  # the registers that it reads; unused ones are 0
B: Final = 2
C: Final = 3
K: Final = 4  # a number
USE: Final = 5
LOW: Final = 6  # the range of its value
HIGH: Final = 7
ALLOWED: Final = 8  # each window has a low and a high cell
RELEVANT: Final = 10
VALUE: Final = 12
INSTRUCTION_SIZE: Final = 13

# Codes.
CONSTANT: Final = 0  # K
INPUT: Final = 1  # the input at position K
LOCAL: Final = 2  # it is set from outside
ADD: Final = 3  # A + K * B
MINIMUM: Final = 4
MAXIMUM: Final = 5
AT_MOST: Final = 6  # A <= K
EQUALS: Final = 7  # A = K
PICK: Final = 8  # C if B = K, and otherwise A
TIMES: Final = 9  # from here on, the range is given and the operands are never clamped
QUOTIENT: Final = 10
REMAINDER: Final = 11
APPLY: Final = 12  # the stage numbered K of some transducer takes the state A and the value B
ACCEPT: Final = 13  # the same, where the states REJECTED and ACCEPTED are final

# Uses, as bits.
REQUIRED: Final = 1  # it must be true
OBSERVED: Final = 2  # its exact value matters

REJECTED: Final = 0
ACCEPTED: Final = 1
OPENING: Final = 2  # the state before a transducer's first stage


class Transducer:
    """Reads values one at a time. Its states are numbers, and the last stage gives its result."""

    def step(self, stage: int, state: int, value: int) -> int:
        raise NotImplementedError

    def words(self) -> int:
        raise NotImplementedError

    def forget(self) -> None:
        """No state is in use."""
        raise NotImplementedError


@final
class SweepMachine:
    """The registers and instructions of a sweep."""

    cells: IntVector
    _stages: list[tuple[Transducer, int]]
    _transducers: list[Transducer]
    _steps: RowTable  # the (stage, state, value) triples that were taken
    _results: IntVector
    _triple: IntVector

    def __init__(self, cells: list[int], stages: list[tuple[Transducer, int]]) -> None:
        self.cells = IntVector(cells)
        self._stages = stages
        self._transducers = [stage[0] for stage in stages if stage[1] == 0]
        self._triple = IntVector([0, 0, 0])
        self.forget()

    def forget(self) -> None:
        self._steps = RowTable()
        self._results = IntVector()
        transducer: Transducer
        for transducer in self._transducers:
            transducer.forget()

    def words(self) -> int:
        words = self._steps.words() + self._results.capacity
        transducer: Transducer
        for transducer in self._transducers:
            words += transducer.words()
        return words

    def evaluate_inputs(self, point: IntVector, fixed_end: int) -> None:
        """The registers before `fixed_end` depend on the inputs alone."""
        cells = self.cells.data
        for at in range(0, fixed_end, INSTRUCTION_SIZE):
            is_input: bool = cells[at + CODE] == INPUT
            value = point.data[2 * cells[at + K]] if is_input else self._compute(at)
            cells[at + VALUE] = cells[at + LOW] = cells[at + HIGH] = value

    def set_windows(self, fixed_end: int) -> bool:
        """After `evaluate_inputs`. False if some constraint cannot hold."""
        cells = self.cells.data
        for at in range(0, self.cells.size, INSTRUCTION_SIZE):
            if at >= fixed_end:
                self._bound(at)
            cells[at + ALLOWED] = cells[at + LOW]
            cells[at + ALLOWED + 1] = cells[at + HIGH]
            cells[at + RELEVANT] = -NO_BOUND
            cells[at + RELEVANT + 1] = NO_BOUND
            if cells[at + USE]:
                self._tell(at, cells[at + LOW], cells[at + HIGH])
            if cells[at + USE] & REQUIRED:
                self._allow(at, 1, 1)
        for at in range(self.cells.size - INSTRUCTION_SIZE, -1, -INSTRUCTION_SIZE):
            if cells[at + ALLOWED] > cells[at + ALLOWED + 1]:
                return False
            if at >= fixed_end:
                self._pass_allowed(at)
                self._pass_relevant(at)
        return True

    def run(self, start: int, end: int) -> bool:
        """Execute these instructions. False as soon as a constraint must fail."""
        cells = self.cells.data
        for at in range(start, end, INSTRUCTION_SIZE):
            value = self._compute(at)
            if value < cells[at + ALLOWED] or value > cells[at + ALLOWED + 1]:
                return False
            cells[at + VALUE] = min(max(value, cells[at + RELEVANT]), cells[at + RELEVANT + 1])
        return True

    def _compute(self, at: int) -> int:
        cells = self.cells.data
        code = cells[at + CODE]
        a = cells[cells[at + A] + VALUE]
        b = cells[cells[at + B] + VALUE]
        k = cells[at + K]
        if code == ADD:
            return a + k * b
        if code in (MINIMUM, MAXIMUM):
            return min(a, b) if code == MINIMUM else max(a, b)
        if code in (AT_MOST, EQUALS):
            return 1 if a == k or (a < k and code == AT_MOST) else 0
        if code == PICK:
            return cells[cells[at + C] + VALUE] if b == k else a
        if code in (CONSTANT, LOCAL):
            return k if code == CONSTANT else cells[at + VALUE]
        if code == TIMES:
            return a * b
        if code in (QUOTIENT, REMAINDER):
            return a // b if code == QUOTIENT else a % b
        return a if code == ACCEPT and a < OPENING else self._step(k, a, b)

    def _step(self, stage: int, state: int, value: int) -> int:
        triple = self._triple
        triple.data[0] = stage
        triple.data[1] = state
        triple.data[2] = value
        number = self._steps.find(triple)
        if number >= 0:
            return self._results.data[number]
        transducer: Transducer = self._stages[stage][0]
        result = transducer.step(self._stages[stage][1], state, value)
        self._steps.add(triple)
        self._results.push(result)
        return result

    def _bound(self, at: int) -> None:
        cells = self.cells.data
        code = cells[at + CODE]
        a = cells[at + A]
        b = cells[at + B]
        k = cells[at + K]
        low = cells[a + LOW]
        high = cells[a + HIGH]
        if code == ADD:
            low += min(k * cells[b + LOW], k * cells[b + HIGH])
            high += max(k * cells[b + LOW], k * cells[b + HIGH])
        elif code == MINIMUM:
            low = min(low, cells[b + LOW])
            high = min(high, cells[b + HIGH])
        elif code == MAXIMUM:
            low = max(low, cells[b + LOW])
            high = max(high, cells[b + HIGH])
        elif code in (AT_MOST, EQUALS):
            surely: bool = high <= k and (code == AT_MOST or low == k)
            high = 1 if low <= k and (code == AT_MOST or k <= high) else 0
            low = 1 if surely else 0
        elif code != PICK:
            return
        elif cells[b + LOW] <= k <= cells[b + HIGH]:
            c = cells[at + C]
            picked: bool = cells[b + LOW] == cells[b + HIGH]
            low = cells[c + LOW] if picked else min(low, cells[c + LOW])
            high = cells[c + HIGH] if picked else max(high, cells[c + HIGH])
        cells[at + LOW] = low
        cells[at + HIGH] = high

    def _allow(self, at: int, low: int, high: int) -> None:
        cells = self.cells.data
        cells[at + ALLOWED] = max(cells[at + ALLOWED], low)
        cells[at + ALLOWED + 1] = min(cells[at + ALLOWED + 1], high)

    def _tell(self, at: int, low: int, high: int) -> None:
        cells = self.cells.data
        cells[at + RELEVANT] = min(cells[at + RELEVANT], low)
        cells[at + RELEVANT + 1] = max(cells[at + RELEVANT + 1], high)

    def _pass_allowed(self, at: int) -> None:
        cells = self.cells.data
        code = cells[at + CODE]
        a = cells[at + A]
        b = cells[at + B]
        k = cells[at + K]
        low = cells[at + ALLOWED]
        high = cells[at + ALLOWED + 1]
        if code == ADD:
            least = min(k * cells[b + LOW], k * cells[b + HIGH])
            self._allow(a, low - max(k * cells[b + LOW], k * cells[b + HIGH]), high - least)
        elif code == MINIMUM:
            self._allow(a, low, high if cells[b + LOW] > high else -NO_BOUND)
            self._allow(b, low, high if cells[a + LOW] > high else -NO_BOUND)
        elif code == MAXIMUM:
            self._allow(a, low if cells[b + HIGH] < low else NO_BOUND, high)
            self._allow(b, low if cells[a + HIGH] < low else NO_BOUND, high)
        elif code in (AT_MOST, EQUALS) and low == 1:
            self._allow(a, k if code == EQUALS else NO_BOUND, k)
        elif code == AT_MOST and high == 0:
            self._allow(a, k + 1, -NO_BOUND)
        elif code == ACCEPT and low > REJECTED:
            self._allow(a, ACCEPTED, -NO_BOUND)

    def _pass_relevant(self, at: int) -> None:
        cells = self.cells.data
        code = cells[at + CODE]
        a = cells[at + A]
        b = cells[at + B]
        k = cells[at + K]
        low = min(max(cells[at + RELEVANT], cells[at + LOW]), cells[at + HIGH])
        high = max(min(cells[at + RELEVANT + 1], cells[at + HIGH]), low)
        cells[at + RELEVANT] = low
        cells[at + RELEVANT + 1] = high
        if code >= TIMES:
            self._tell(a, cells[a + LOW], cells[a + HIGH])
            self._tell(b, cells[b + LOW], cells[b + HIGH])
        elif low == high:
            return
        elif code == ADD:
            least = min(k * cells[b + LOW], k * cells[b + HIGH])
            self._tell(a, low - max(k * cells[b + LOW], k * cells[b + HIGH]), high - least)
            low -= cells[a + HIGH]
            high -= cells[a + LOW]
            self._tell(b, min(low // k, high // k), max(-(-low // k), -(-high // k)))
        elif code == MINIMUM:
            self._tell(a, low, min(high, cells[b + HIGH]))
            self._tell(b, low, min(high, cells[a + HIGH]))
        elif code == MAXIMUM:
            self._tell(a, max(low, cells[b + LOW]), high)
            self._tell(b, max(low, cells[a + LOW]), high)
        elif code in (AT_MOST, EQUALS):
            self._tell(a, k - 1 if code == EQUALS else k, k + 1)
        elif code == PICK:
            self._tell(b, k - 1, k + 1)
            if cells[b + LOW] <= k <= cells[b + HIGH]:
                self._tell(cells[at + C], low, high)
            if cells[b + LOW] != k or cells[b + HIGH] != k:
                self._tell(a, low, high)
