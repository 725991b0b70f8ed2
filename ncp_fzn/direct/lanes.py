"""Evaluates a level for a *block* of consecutive values of its last local, one in each *lane*.

Each instruction runs over all lanes, which spreads the cost of decoding it. Nodes are total, so
both arms of a conditional may be computed. A block never starts a call: it only looks in tables,
and a lane that needs more than that is left *pending*, for the machine to evaluate by itself.

An instruction is `code d a b c X Y Z`, and some go on with Z more words. An operand is twice a
register, plus 1 if that is the first of LANES registers and not one value for all lanes. The last
instruction takes the entries: those with a true `c`, but for the lanes in the mask at register X.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.direct import codes
from ncp_fzn.direct.codes import BUSY, UNKNOWN
from ncp_fzn.direct.sums import pair_total, total_of
from ncp_fzn.direct.table import StateTable
from ncp_fzn.limits import ENGINE_LIMIT, FLOAT_LIMIT, LEAST_DIVISOR
from ncp_fzn.native.exact_sum import over, times, tolerant_ceiling
from ncp_fzn.native.primitives import Ints, float_key, key_float
from ncp_fzn.native.vector import IntVector, RealVector

SIZE: Final = 8  # of an instruction
SURELY_FITS: Final = 4.6e18  # an int sum whose terms are estimated at less is within ENGINE_LIMIT


@final
class Lanes:
    """The interpreter for the instructions that work on a whole block."""

    instructions: int  # how many the last block ran
    _tables: list[StateTable]
    _entries: IntVector
    _values: RealVector

    def __init__(self, tables: list[StateTable], entries: IntVector) -> None:
        self.instructions = 0
        self._tables = tables
        self._entries = entries
        self._values = RealVector()

    def run(self, code: Ints, pc: int, r: Ints, start: int, count: int) -> int:
        """Returns the pending lanes."""
        unfit: int = 0  # lanes in which a value overflows
        self.instructions = 0
        while True:
            self.instructions += 1
            operation = code[pc]
            d = code[pc + 1]
            # Lane i of an operand is at a + (i & a_step).
            a = code[pc + 2] >> 1
            a_step = -(code[pc + 2] & 1)
            b = code[pc + 3] >> 1
            b_step = -(code[pc + 3] & 1)
            x = code[pc + 5]
            y = code[pc + 6]
            z = code[pc + 7]
            if operation == codes.COUNT_UP:
                for i in range(count):
                    r[d + i] = start + i
            elif operation == codes.SCALE:
                for i in range(count):
                    r[d + i] = x * r[a + i] + z
            elif operation == codes.COMBINE:
                for i in range(count):
                    r[d + i] = x * r[a + (i & a_step)] + y * r[b + (i & b_step)] + z
            elif operation == codes.AT_MOST:
                for i in range(count):
                    r[d + i] = r[a + (i & a_step)] <= r[b + (i & b_step)]
            elif operation == codes.EQUALS:
                for i in range(count):
                    r[d + i] = r[a + (i & a_step)] == r[b + (i & b_step)]
            elif operation == codes.LESSER:
                for i in range(count):
                    r[d + i] = min(r[a + (i & a_step)], r[b + (i & b_step)])
            elif operation == codes.GREATER:
                for i in range(count):
                    r[d + i] = max(r[a + (i & a_step)], r[b + (i & b_step)])
            elif operation == codes.TIMES:
                for i in range(count):
                    r[d + i] = r[a + (i & a_step)] * r[b + (i & b_step)]
            elif operation == codes.QUOTIENT:
                for i in range(count):
                    r[d + i] = r[a + (i & a_step)] // max(r[b + (i & b_step)], 1)
            elif operation == codes.REMAINDER:
                for i in range(count):
                    r[d + i] = r[a + (i & a_step)] % max(r[b + (i & b_step)], 1)
            elif operation == codes.PICK:  # X is the first index; the Z options follow
                for i in range(count):
                    option = code[pc + SIZE + min(max(r[a + (i & a_step)] - x, 0), z - 1)]
                    r[d + i] = r[(option >> 1) + (i & -(option & 1))]
                pc += z
            elif operation == codes.RATIO:
                if x == 1:
                    for i in range(count):
                        r[d + i] = float_key(float(r[a + i]))
                else:
                    for i in range(count):
                        r[d + i] = float_key(float(r[a + i]) / float(x))
            elif operation == codes.FLOAT_PAIR:
                first: float = key_float(x)
                second: float = key_float(y)
                for i in range(count):
                    value: float = pair_total(
                        times(first, key_float(r[a + (i & a_step)])),
                        times(second, key_float(r[b + (i & b_step)])),
                    )
                    if not abs(value) < FLOAT_LIMIT:
                        unfit |= 1 << i
                        value = 0.0
                    r[d + i] = float_key(value)
            elif operation == codes.LOOK_UP:
                r[y] = self._look_up(code, pc, r, count)
                pc += z
            elif operation == codes.IF_UNKNOWN:  # d is a, or else X with all lanes in the mask Y
                r[d] = x if r[a] == UNKNOWN else r[a]
                r[y] = (1 << count) - 1 if r[a] == UNKNOWN else 0
            elif operation in (codes.WHERE, codes.WHERE_NOT):  # masks: d = b or (Y where a is X)
                mask = r[y]
                for i in range(count):
                    if mask >> i == 0:
                        break
                    if (r[a + (i & a_step)] == x) != (operation == codes.WHERE):
                        mask &= ~(1 << i)
                r[d] = r[b] | mask
            elif codes.KEEP_LEAST <= operation <= codes.PUSH:
                return self._take(code, pc, r, count, unfit | r[x])
            else:
                unfit |= self._checked(code, pc, r, count)
                pc += z if operation == codes.FLOAT_SUM else 0
            pc += SIZE

    def _checked(self, code: Ints, pc: int, r: Ints, count: int) -> int:
        """The rarer arithmetic. Returns the lanes that overflow or underflow."""
        operation = code[pc]
        x = code[pc + 5]
        y = code[pc + 6]
        z = code[pc + 7]
        unfit: int = 0
        while operation == codes.FLOAT_SUM and 2 * self._values.size < z:
            self._values.push(0.0)
        values = self._values.data
        for i in range(count):
            left = r[(code[pc + 2] >> 1) + (i & -(code[pc + 2] & 1))]
            right = r[(code[pc + 3] >> 1) + (i & -(code[pc + 3] & 1))]
            result: int = 0
            fits: bool = True
            if operation == codes.WIDE_LINEAR:
                size: float = abs(float(x) * float(left)) + abs(float(y) * float(right))
                fits = size + abs(float(z)) < SURELY_FITS
                result = x * left + y * right + z if fits else 0
            elif operation == codes.WIDE_TIMES:
                fits = abs(float(left) * float(right)) < SURELY_FITS
                result = left * right if fits else 0
            elif operation == codes.FLOAT_AT_MOST:
                result = key_float(left) <= tolerant_ceiling(key_float(right))
            else:
                value: float = 0.0
                if operation == codes.FLOAT_TIMES:
                    value = times(key_float(left), key_float(right))
                elif operation == codes.FLOAT_DIVIDE:
                    underflows: bool = right != 0 and abs(key_float(right)) < LEAST_DIVISOR
                    value = FLOAT_LIMIT if underflows else over(key_float(left), key_float(right))
                else:  # pairs of an operand and its coefficient follow
                    for term in range(z >> 1):
                        operand = code[pc + SIZE + 2 * term]
                        value = key_float(r[(operand >> 1) + (i & -(operand & 1))])
                        values[term] = times(value, key_float(code[pc + SIZE + 2 * term + 1]))
                    value = total_of(self._values, z >> 1)
                fits = abs(value) < FLOAT_LIMIT
                result = float_key(value) if fits else 0
            if not fits:
                unfit |= 1 << i
            r[code[pc + 1] + i] = result
        return unfit

    def _look_up(self, code: Ints, pc: int, r: Ints, count: int) -> int:
        """In table X, with `a` for a missing value. The groups are those of PACK."""
        d = code[pc + 1]
        fallback = r[code[pc + 2] >> 1]
        table: StateTable = self._tables[code[pc + 5]]
        missing: int = 0
        common: int = 0
        end = pc + SIZE + code[pc + 7]
        for at in range(pc + SIZE, end, 4):
            if not code[at] & 1:
                value = r[code[at] >> 1]
                if code[at + 1] <= value <= code[at + 2]:
                    common += (value - code[at + 1]) * code[at + 3]
                else:
                    missing = (1 << count) - 1
        dense: bool = table.dense
        cells = table.cells.data
        first: bool = True
        for at in range(pc + SIZE, end, 4):
            a = code[at] >> 1
            lower = code[at + 1]
            upper = code[at + 2]
            stride = code[at + 3]
            for i in range(count if code[at] & 1 else 0):
                value = r[a + i]
                if not lower <= value <= upper:
                    missing |= 1 << i
                    value = lower
                r[d + i] = (common if first else r[d + i]) + (value - lower) * stride
            first = first and not code[at] & 1
        for i in range(count if first else 0):
            r[d + i] = common
        for i in range(count):
            if dense:
                value = cells[r[d + i]]
            else:
                place = table.find_hashed(r, d + i)
                value = table.cells.data[place]
            if value <= BUSY:
                missing |= 1 << i
                value = fallback
            r[d + i] = value
        return missing

    def _take(self, code: Ints, pc: int, r: Ints, count: int, pending: int) -> int:
        """Takes the terms `a` into d, or pushes them, with the weights `b` if Y says so."""
        operation = code[pc]
        d = code[pc + 1]
        a = code[pc + 2] >> 1
        a_step = -(code[pc + 2] & 1)
        skipped = pending
        for i in range(count if code[pc + 4] & 1 else 0):
            skipped |= (1 - r[(code[pc + 4] >> 1) + i]) << i
        result = r[d]
        if operation == codes.KEEP_LEAST:
            for i in range(count):
                if not skipped >> i & 1:
                    result = min(result, r[a + (i & a_step)])
        elif operation == codes.KEEP_GREATEST:
            for i in range(count):
                if not skipped >> i & 1:
                    result = max(result, r[a + (i & a_step)])
        elif operation == codes.ADD:
            for i in range(count):
                if skipped >> i & 1:
                    continue
                if abs(result + r[a + (i & a_step)]) > ENGINE_LIMIT:
                    pending |= 1 << i
                else:
                    result += r[a + (i & a_step)]
        else:
            b = code[pc + 3] >> 1
            b_step = -(code[pc + 3] & 1)
            weighted = code[pc + 6]
            self._entries.reserve(2 * count)
            words = self._entries.data
            size = self._entries.size
            for i in range(count):
                weight = r[b + (i & b_step)]
                if skipped >> i & 1:
                    continue
                if weight > 0:
                    words[size] = r[a + (i & a_step)]
                    words[size + 1] = weight
                    size += 1 + weighted
                elif weight < 0:
                    pending |= 1 << i
            self._entries.size = size
        r[d] = result
        return pending
