"""The register machine. codes.py lists its instructions.

Each routine has registers of its own. A call that may lead back to the caller first saves those
that are still needed, on a stack that is no part of the call stack.

A game is searched by fail-soft alpha-beta. A call then has a *window* `alpha, beta`: a value at or
below alpha is only an upper bound, and one at or above beta only a lower bound. Moves are tried in
two phases. The first takes the *quick* ones, whose value needs no further choice of a move, and
gives up on the others. The second takes those, most frequent cause of cut-offs first (the history
heuristic).
"""

from __future__ import annotations

from typing import Any, Final, cast, final

from ncp_fzn.direct import codes
from ncp_fzn.direct.codes import BUSY, FAILED, LANES, OPEN_END, UNKNOWN
from ncp_fzn.direct.entries import WAITING_WORDS, Closing, EntryStack
from ncp_fzn.direct.lanes import SURELY_FITS, Lanes
from ncp_fzn.direct.sums import pair_total, total_of
from ncp_fzn.direct.table import StateTable
from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.limits import ENGINE_LIMIT, FLOAT_LIMIT
from ncp_fzn.native.exact_sum import over, times, tolerant_ceiling
from ncp_fzn.native.primitives import Ints, float_key, inline, key_float
from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.tuning import LANES_PER_STEP, QUICK_MOVE_DEPTH

# In place of a table or a window.
NONE: Final = -1
# In a table of a game, the word after a value.
_EXACT: Final = 0
_LOWER_BOUND: Final = 1
_UPPER_BOUND: Final = 2
# The operands of ENTER.
_RESULT: Final = 1
_TABLE: Final = 2
KEY: Final = 3
_WINDOW: Final = 4
ROUTINE: Final = 5
_OUTPUTS: Final = 6
_ARGUMENTS: Final = 7
# A TRY that is under way.
_HANDLER: Final = 0
_TRY_DEPTH: Final = 1
_TRY_ENTRIES: Final = 2
_TRY_SIZE: Final = 3


def _checked_key(value: float) -> int:
    if not abs(value) < FLOAT_LIMIT:
        raise FloatOverflow
    return float_key(value)


@inline
def _saved_at(code: Ints, call: int) -> int:
    """Where an ENTER has its count of saved registers."""
    return call + _ARGUMENTS + 1 + 2 * code[call + _ARGUMENTS]


@final
class Machine:
    """The interpreter, with its registers, its call stack and its tables."""

    code: IntVector
    registers: IntVector
    addresses: IntVector  # by routine; NONE until it is compiled
    tables: list[StateTable]
    objects: list[Any]  # each a Closing, or a function for COMPUTE
    pc: int
    stack: IntVector  # per call: the saved registers, then the address of its ENTER
    # Statistics.
    steps: int
    calls: int
    hits: int
    depth: int
    peak_depth: int
    lanes: Lanes

    _entries: EntryStack
    _word_limit: int
    _scratch: IntVector
    _values: RealVector
    _tries: IntVector  # innermost last
    # While a move is tried as a quick one: its NEXT_MOVE, or else NONE; and what to go back to.
    _trial: int
    _trial_depth: int
    _trial_entries: int
    _trial_tries: int

    def __init__(self, word_limit: int) -> None:
        self.code = IntVector()
        self.registers = IntVector()
        self.addresses = IntVector()
        self.tables = []
        self.objects = []
        self.pc = 0
        self.stack = IntVector()
        self.steps = self.calls = self.hits = self.depth = self.peak_depth = 0
        self._entries = EntryStack()
        self.lanes = Lanes(self.tables, self._entries.words)
        self._word_limit = word_limit
        self._scratch = IntVector()
        self._values = RealVector()
        self._tries = IntVector()
        self._trial = NONE
        self._trial_depth = self._trial_entries = self._trial_tries = 0

    # For Python.

    def read(self, register: int) -> int:
        return self.registers.data[register]

    def write(self, register: int, key: int) -> None:
        self.registers.data[register] = key

    def operand(self, position: int) -> int:
        """Of the instruction at `pc`."""
        return self.code.data[self.pc + position]

    def caller_operand(self, position: int) -> int:
        """Of the innermost ENTER."""
        return self.code.data[self.stack.data[self.stack.size - 1] + position]

    def load(self, routine: int, words: list[int]) -> None:
        self.addresses.data[routine] = self.code.size
        for word in words:
            self.code.push(word)
        # No instruction has more operands than its routine has words.
        self._scratch.pad(len(words), 0)
        while self._values.size < len(words):
            self._values.push(0.0)

    def unload(self, routine: int) -> None:
        self.addresses.data[routine] = NONE

    def start(self, routine: int) -> None:
        self.pc = self.addresses.data[routine]

    def leave(self) -> None:
        """Give up the innermost call. The caller's registers are then as they were before it."""
        self._leave(UNKNOWN)

    def _leave(self, mark: int) -> None:
        call = self._pop()
        code = self.code.data
        if code[call + _TABLE] != NONE:
            table: StateTable = self.tables[code[call + _TABLE]]
            place = table.find(self.registers.data, code[call + KEY])
            if table.cells.data[place] == BUSY:
                table.cells.data[place] = mark

    def abandon(self) -> None:
        while self.depth:
            self.leave()
        self._entries.drop(0)
        self._tries.size = 0
        self._trial = NONE

    def recover(self) -> bool:
        """After a failure: go to the handler of the innermost TRY, if there is one."""
        if self._tries.size == 0:
            return False
        self._tries.size -= _TRY_SIZE
        start = self._tries.size
        while self.depth > self._tries.data[start + _TRY_DEPTH]:
            self._leave(FAILED)
        self._entries.drop(self._tries.data[start + _TRY_ENTRIES])
        if start < self._trial_tries:
            self._trial = NONE
        self.pc = self._tries.data[start + _HANDLER]
        return True

    def run(self, steps: int) -> int:
        """Go on from `pc` for about so many instructions, and say why it has stopped."""
        code = self.code.data
        r = self.registers.data
        pc = self.pc
        left = steps
        status = codes.PAUSED
        table: StateTable
        while True:
            left -= 1
            operation = code[pc]
            d = code[pc + 1]
            if operation == codes.MOVE:
                r[d] = r[code[pc + 2]]
                pc += 3
            elif operation == codes.SCALE:
                r[d] = r[code[pc + 2]] * code[pc + 3] + code[pc + 4]
                pc += 5
            elif operation == codes.COMBINE:
                r[d] = (
                    r[code[pc + 2]] * code[pc + 3] + r[code[pc + 4]] * code[pc + 5] + code[pc + 6]
                )
                pc += 7
            elif operation == codes.LINEAR:
                r[d] = _linear(code, pc + 2, r)
                pc += 4 + 2 * code[pc + 3]
            elif operation == codes.WIDE_LINEAR:
                if _fits(code, pc + 3, r):
                    r[d] = _linear(code, pc + 3, r)
                    pc = code[pc + 2]
                else:
                    pc += 5 + 2 * code[pc + 4]
            elif operation == codes.TIMES:
                r[d] = r[code[pc + 2]] * r[code[pc + 3]]
                pc += 4
            elif operation == codes.WIDE_TIMES:
                r[d] = _product(r[code[pc + 2]], r[code[pc + 3]])
                pc += 4
            elif operation == codes.QUOTIENT:
                r[d] = r[code[pc + 2]] // max(r[code[pc + 3]], 1)
                pc += 4
            elif operation == codes.REMAINDER:
                r[d] = r[code[pc + 2]] % max(r[code[pc + 3]], 1)
                pc += 4
            elif operation == codes.AT_MOST:
                r[d] = r[code[pc + 2]] <= r[code[pc + 3]]
                pc += 4
            elif operation == codes.EQUALS:
                r[d] = r[code[pc + 2]] == r[code[pc + 3]]
                pc += 4
            elif operation == codes.LESSER:
                r[d] = min(r[code[pc + 2]], r[code[pc + 3]])
                pc += 4
            elif operation == codes.GREATER:
                r[d] = max(r[code[pc + 2]], r[code[pc + 3]])
                pc += 4
            elif operation == codes.LEAST:
                end = pc + 3 + code[pc + 2]
                value = r[code[pc + 3]]
                for at in range(pc + 4, end):
                    value = min(value, r[code[at]])
                r[d] = value
                pc = end
            elif operation == codes.GREATEST:
                end = pc + 3 + code[pc + 2]
                value = r[code[pc + 3]]
                for at in range(pc + 4, end):
                    value = max(value, r[code[at]])
                r[d] = value
                pc = end
            elif operation == codes.PICK:
                value = min(max(r[code[pc + 2]] - code[pc + 3], 0), code[pc + 4] - 1)
                r[d] = r[code[pc + 5 + value]]
                pc += 5 + code[pc + 4]
            elif operation == codes.RATIO:
                r[d] = float_key(float(r[code[pc + 2]]) / float(code[pc + 3]))
                pc += 4
            elif operation == codes.FLOAT_PAIR:
                first: float = times(key_float(r[code[pc + 2]]), key_float(code[pc + 3]))
                second: float = times(key_float(r[code[pc + 4]]), key_float(code[pc + 5]))
                r[d] = _checked_key(pair_total(first, second))
                pc += 6
            elif operation == codes.FLOAT_SUM:
                values = self._values.data
                for term in range(code[pc + 2]):
                    at = pc + 3 + 2 * term
                    values[term] = times(key_float(r[code[at]]), key_float(code[at + 1]))
                r[d] = _checked_key(total_of(self._values, code[pc + 2]))
                pc += 3 + 2 * code[pc + 2]
            elif operation == codes.FLOAT_TIMES:
                r[d] = _checked_key(times(key_float(r[code[pc + 2]]), key_float(r[code[pc + 3]])))
                pc += 4
            elif operation == codes.FLOAT_DIVIDE:
                r[d] = _checked_key(over(key_float(r[code[pc + 2]]), key_float(r[code[pc + 3]])))
                pc += 4
            elif operation == codes.FLOAT_AT_MOST:
                r[d] = key_float(r[code[pc + 2]]) <= tolerant_ceiling(key_float(r[code[pc + 3]]))
                pc += 4
            elif operation == codes.COMPUTE:
                r[d] = self._compute(pc)
                left -= 500
                pc += 4 + code[pc + 3]
            elif operation == codes.REPLACE:
                if r[d] == r[code[pc + 2]]:
                    r[d] = r[code[pc + 3]]
                pc += 4
            elif operation == codes.JUMP:
                pc = d
            elif operation == codes.JUMP_IF:
                pc = code[pc + 3] if r[d] == code[pc + 2] else pc + 4
            elif operation == codes.JUMP_UNLESS:
                pc = code[pc + 3] if r[d] != code[pc + 2] else pc + 4
            elif operation == codes.FORGET:
                for at in range(pc + 2, pc + 2 + d):
                    r[code[at]] = UNKNOWN
                pc += 2 + d
            elif operation == codes.FORCE:
                r[code[pc + 2]] = pc + 4
                pc = code[pc + 3] if r[d] == UNKNOWN else pc + 4
            elif operation == codes.RESUME:
                pc = r[d]
            elif operation == codes.NARROW:
                value = code[pc + 4]
                if value > 0:
                    r[code[pc + 2]] = min(r[code[pc + 2]], -r[code[pc + 3]] // value)
                else:
                    r[d] = max(r[d], -(r[code[pc + 3]] // value))
                pc += 5
            elif operation == codes.FIRST:
                r[d] = r[code[pc + 2]]
                pc = code[pc + 4] if r[d] > r[code[pc + 3]] else pc + 5
            elif operation == codes.NEXT:
                if left < 0:
                    break
                r[d] += 1
                pc = code[pc + 3] if r[d] <= r[code[pc + 2]] else pc + 4
            elif operation == codes.BLOCK:
                if left < 0:
                    break
                r[d] += LANES
                count = min(r[code[pc + 2]] - r[d] + 1, LANES)
                if count <= 0:
                    pc = code[pc + 4]
                else:
                    r[code[pc + 3]] = self.lanes.run(code, code[pc + 5], r, r[d], count)
                    left -= self.lanes.instructions * (1 + count // LANES_PER_STEP)
                    pc += 6
            elif operation == codes.NEXT_LANE:
                value = r[code[pc + 3]]
                if value == 0:
                    pc = code[pc + 4]
                else:
                    lane = 0
                    while not value >> lane & 1:
                        lane += 1
                    r[d] = r[code[pc + 2]] + lane
                    r[code[pc + 3]] = value & (value - 1)
                    pc += 5
            elif operation == codes.DESCEND:
                pc = pc + 1 if self._trial == NONE else self._give_up()
            elif operation == codes.NEXT_MOVE:
                if left < 0:
                    break
                pc = code[pc + 7] if self._next_move(pc) else pc + 8
            elif operation == codes.CUT_OFF:
                self._trial = NONE
                r[code[pc + 3] + r[d] - code[pc + 4]] += r[code[pc + 2]]
                pc += 5
            elif operation == codes.KEEP_LEAST:
                r[d] = min(r[d], r[code[pc + 2]])
                pc = code[pc + 4] if r[d] <= r[code[pc + 3]] else pc + 5
            elif operation == codes.KEEP_GREATEST:
                r[d] = max(r[d], r[code[pc + 2]])
                pc = code[pc + 4] if r[d] >= r[code[pc + 3]] else pc + 5
            elif operation == codes.ADD:
                r[d] += r[code[pc + 2]]
                if abs(r[d]) > ENGINE_LIMIT:
                    raise IntegerOverflow("a sum or count")
                pc += 3
            elif operation == codes.OPEN:
                self._entries.words.push(0)
                r[d] = self._entries.words.size
                pc += 2
            elif operation == codes.PUSH:
                end = pc + 4 + code[pc + 3]
                for at in range(pc + 4, end):
                    self._entries.words.push(r[code[at]])
                if self._entries.words.size - r[d] > WAITING_WORDS:
                    self._entries.hand_over(r[d], cast(Closing, self.objects[code[pc + 2]]))
                pc = end
            elif operation == codes.WEIGH:
                if r[d] < 0:  # it raises the error
                    Accumulator(False, False).take(self._scratch, key_float(r[d]))
                pc = code[pc + 2] if r[d] == 0 else pc + 3
            elif operation == codes.CLOSE:
                closing: Closing = cast(Closing, self.objects[code[pc + 3]])
                self._entries.close(r[code[pc + 2]], closing, r, d)
                left -= 10
                pc += 4
            elif operation == codes.PACK:
                r[d] = _packed(code, pc + 2, r)
                if r[d] < 0:
                    status = codes.OUTSIDE
                    break
                pc += 3 + 4 * code[pc + 2]
            elif operation == codes.FIND:
                table = self.tables[code[pc + 2]]
                value = _packed(code, pc + 6, r)
                if value < 0:
                    status = codes.OUTSIDE
                    break
                r[code[pc + 3] + table.key_words - 1] = value
                place = table.find(r, code[pc + 3])
                value = table.cells.data[place]
                left -= 1 if table.dense else 10
                if value == BUSY:
                    status = codes.CYCLIC
                    break
                if value > BUSY and (table.width == 1 or self._suffices(table, place, pc)):
                    self.hits += 1
                    r[d] = value
                    pc = code[pc + 5]
                elif value == FAILED and self._tries.size:  # else it runs again, to show why
                    status = codes.REFUSED
                    break
                else:
                    pc += 7 + 4 * code[pc + 6]
            elif operation == codes.WINDOW:
                low = (r[code[pc + 2]] - r[code[pc + 4]]) * code[pc + 5]
                high = (r[code[pc + 3]] - r[code[pc + 4]]) * code[pc + 5]
                r[d] = min(max(min(low, high), -OPEN_END), OPEN_END)
                r[d + 1] = min(max(max(low, high), -OPEN_END), OPEN_END)
                pc += 6
            elif operation == codes.ENTER:
                if left < 0:
                    break
                if self.addresses.data[code[pc + ROUTINE]] == NONE:
                    status = codes.UNCOMPILED
                    break
                if self.stack.size + self._entries.words.size + self._tries.size > self._word_limit:
                    status = codes.TOO_DEEP
                    break
                left -= 10
                pc = self._enter(pc)
            elif operation == codes.RETURN:
                pc = self._return(d)
            elif operation == codes.TRY:
                self._tries.push_pair(d, self.depth)
                self._tries.push(self._entries.words.size)
                pc += 2
            elif operation == codes.END_TRY:
                self._tries.size -= _TRY_SIZE
                pc += 1
            else:
                status = d
                pc += 2
                break
        self.pc = pc
        self.steps += steps - left
        return status

    def _compute(self, pc: int) -> int:
        code = self.code.data
        keys = [self.registers.data[code[pc + 4 + at]] for at in range(code[pc + 3])]
        key: int = self.objects[code[pc + 2]](keys)
        return key

    def _suffices(self, table: StateTable, place: int, pc: int) -> bool:
        """Whether what a FIND has found answers it. Copies any further outputs."""
        code = self.code.data
        r = self.registers.data
        cells = table.cells.data
        window = code[pc + 4]
        if window == NONE:
            for word in range(1, table.width):
                r[code[pc + 1] + word] = cells[place + word]
            return True
        if cells[place + 1] == _LOWER_BOUND:
            enough: bool = cells[place] >= r[window + 1]
        else:
            enough = cells[place + 1] == _EXACT or cells[place] <= r[window]
        if not enough:  # so that no state is searched more than twice
            r[window] = -OPEN_END
            r[window + 1] = OPEN_END
        return enough

    def _enter(self, call: int) -> int:
        code = self.code.data
        r = self.registers.data
        if self._trial != NONE:
            if self.depth >= self._trial_depth + QUICK_MOVE_DEPTH:
                return self._give_up()
        elif code[call + _TABLE] != NONE:
            table: StateTable = self.tables[code[call + _TABLE]]
            place = table.claim(r, code[call + KEY])
            table.cells.data[place] = BUSY
        saved = _saved_at(code, call)
        count = code[saved]
        self.stack.reserve(count + 1)
        words = self.stack.data
        size = self.stack.size
        for at in range(count):
            words[size + at] = r[code[saved + 1 + at]]
        words[size + count] = call
        self.stack.size = size + count + 1
        # An argument may be in a register that is itself an input.
        words = self._scratch.data
        for at in range(code[call + _ARGUMENTS]):
            words[at] = r[code[call + _ARGUMENTS + 1 + 2 * at]]
        for at in range(code[call + _ARGUMENTS]):
            r[code[call + _ARGUMENTS + 2 + 2 * at]] = words[at]
        self.calls += 1
        self.depth += 1
        self.peak_depth = max(self.peak_depth, self.depth)
        return self.addresses.data[code[call + ROUTINE]]

    def _pop(self) -> int:
        code = self.code.data
        r = self.registers.data
        words = self.stack.data
        call = words[self.stack.size - 1]
        saved = _saved_at(code, call)
        size = self.stack.size - 1 - code[saved]
        for at in range(code[saved]):
            r[code[saved + 1 + at]] = words[size + at]
        self.stack.size = size
        self.depth -= 1
        return call

    def _return(self, source: int) -> int:
        code = self.code.data
        r = self.registers.data
        outputs = self._scratch.data
        count = code[self.stack.data[self.stack.size - 1] + _OUTPUTS]
        for at in range(count):
            outputs[at] = r[source + at]
        call = self._pop()
        for at in range(count):
            r[code[call + _RESULT] + at] = outputs[at]
        if code[call + _TABLE] != NONE:
            table: StateTable = self.tables[code[call + _TABLE]]
            place = table.claim(r, code[call + KEY])
            cells = table.cells.data
            for at in range(count):
                cells[place + at] = outputs[at]
            window = code[call + _WINDOW]
            if window != NONE:
                cells[place + 1] = _EXACT
                if table.least < outputs[0] <= r[window]:
                    cells[place + 1] = _UPPER_BOUND
                elif r[window + 1] <= outputs[0] < table.most:
                    cells[place + 1] = _LOWER_BOUND
        saved = _saved_at(code, call)
        return saved + 1 + code[saved]

    def _next_move(self, pc: int) -> bool:
        code = self.code.data
        r = self.registers.data
        local = code[pc + 1]
        self._trial = NONE
        if r[code[pc + 4]] == 0 and r[local] < r[code[pc + 2]]:
            r[local] += 1
            self._trial = pc
            self._trial_depth = self.depth
            self._trial_entries = self._entries.words.size
            self._trial_tries = self._tries.size
            return True
        r[code[pc + 4]] = 1
        pending = r[code[pc + 3]]
        history = code[pc + 5]
        best = NONE
        move = 0
        while pending >> move:
            if pending >> move & 1 and (best == NONE or r[history + move] > r[history + best]):
                best = move
            move += 1
        if best == NONE:
            return False
        r[code[pc + 3]] = pending & ~(1 << best)
        r[local] = code[pc + 6] + best
        return True

    def _give_up(self) -> int:
        """Leave the move on trial for the second phase."""
        code = self.code.data
        r = self.registers.data
        while self.depth > self._trial_depth:
            self._pop()
            self.calls -= 1
        self._entries.drop(self._trial_entries)
        self._tries.size = self._trial_tries
        pc = self._trial
        r[code[pc + 3]] |= 1 << (r[code[pc + 1]] - code[pc + 6])
        return pc


@inline
def _linear(code: Ints, at: int, r: Ints) -> int:
    total = code[at]
    for term in range(at + 2, at + 2 + 2 * code[at + 1], 2):
        total += r[code[term]] * code[term + 1]
    return total


@inline
def _fits(code: Ints, at: int, r: Ints) -> bool:
    size: float = abs(float(code[at]))
    for term in range(at + 2, at + 2 + 2 * code[at + 1], 2):
        size += abs(float(r[code[term]]) * float(code[term + 1]))
    return size < SURELY_FITS


def _product(left: int, right: int) -> int:
    if abs(float(left) * float(right)) > 1.5 * SURELY_FITS or abs(left * right) > ENGINE_LIMIT:
        raise IntegerOverflow("a product")
    return left * right


@inline
def _packed(code: Ints, at: int, r: Ints) -> int:
    """One word of a key, or NONE if an argument is out of range."""
    key = 0
    for group in range(at + 1, at + 1 + 4 * code[at], 4):
        value = r[code[group]]
        if value < code[group + 1] or value > code[group + 2]:
            return NONE
        key += (value - code[group + 1]) * code[group + 3]
    return key
