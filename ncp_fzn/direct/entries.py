"""The entries of the levels that are under way, and the results that they add up to."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.direct.codes import AS_MEAN, BY_ACCUMULATOR
from ncp_fzn.direct.sums import total_of
from ncp_fzn.errors import FloatOverflow
from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.limits import FLOAT_LIMIT
from ncp_fzn.native.exact_sum import over, times
from ncp_fzn.native.primitives import Ints, float_key, key_float
from ncp_fzn.native.vector import IntVector, RealVector

WAITING_WORDS: Final = 8192  # a level with more hands them to an accumulator


@final
class Closing:
    """How to get a level's result. An entry is its terms, then its weight if it has one."""

    level: Level
    kind: int
    terms: int
    weighted: bool
    empty: int  # the first output of an empty list
    lowest: int  # the first output's range otherwise
    highest: int

    def __init__(self, level: Level, kind: int) -> None:
        self.level = level
        self.kind = kind
        self.terms = len(level.body.terms)
        self.weighted = level.body.weight is not None
        self.empty = encode(level.undefined or 0)
        self.lowest, self.highest = level.defined_keys()


@final
class EntryStack:
    """A level's entries start at its *base*. A word of padding keeps all bases distinct."""

    words: IntVector
    _handed: dict[int, Accumulator]  # by base
    _values: RealVector

    def __init__(self) -> None:
        self.words = IntVector()
        self._handed = {}
        self._values = RealVector()

    def drop(self, size: int) -> None:
        """Give up the levels that were opened since there were `size` words."""
        self.words.size = size
        if self._handed:
            self._handed = {base: self._handed[base] for base in self._handed if base <= size}

    def hand_over(self, base: int, closing: Closing) -> Accumulator:
        accumulator: Accumulator | None = self._handed.get(base)
        if accumulator is None:
            accumulator = self._handed[base] = closing.level.aggregator.accumulator(closing.level)
        terms: IntVector = IntVector()
        at = base
        while at < self.words.size:
            terms.assign(self.words, at, closing.terms)
            at += closing.terms + closing.weighted
            accumulator.add(terms, key_float(self.words.data[at - 1]) if closing.weighted else 1.0)
        self.words.size = base
        return accumulator

    def close(self, base: int, closing: Closing, registers: Ints, result: int) -> None:
        if closing.kind == BY_ACCUMULATOR or (len(self._handed) > 0 and base in self._handed):
            outputs: list[int] = closing.level.output_keys(self.hand_over(base, closing).result())
            del self._handed[base]
            for position in range(len(outputs)):
                registers[result + position] = outputs[position]
        elif self.words.size == base:
            registers[result] = closing.empty
        else:
            registers[result] = min(max(self._sum(base, closing), closing.lowest), closing.highest)
        self.words.size = base - 1

    def _sum(self, base: int, closing: Closing) -> int:
        """What FloatTotal or Mean would give."""
        words = self.words.data
        weighted: int = closing.weighted
        count = (self.words.size - base) >> weighted
        while self._values.size < count:
            self._values.push(0.0)
        values = self._values.data
        weight: float = count
        if weighted:
            for index in range(count):
                values[index] = key_float(words[base + 2 * index + 1])
            weight = total_of(self._values, count)
        smallest = largest = words[base]
        for index in range(count):
            key = words[base + (index << weighted)]
            smallest = min(smallest, key)
            largest = max(largest, key)
            values[index] = times(values[index], key_float(key)) if weighted else key_float(key)
        total: float = total_of(self._values, count)
        if not (abs(total) < FLOAT_LIMIT and weight < FLOAT_LIMIT):
            raise FloatOverflow
        if closing.kind == AS_MEAN:
            return min(max(float_key(over(total, weight)), smallest), largest)
        return float_key(total)
