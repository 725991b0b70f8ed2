"""The values that a routine has had, by packed key, within a budget of memory."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.direct.codes import UNKNOWN
from ncp_fzn.native.primitives import Ints, inline, mix
from ncp_fzn.native.vector import IntVector
from ncp_fzn.tuning import DENSE_CELLS_PER_STATE, SMALL_TABLE

_VACANT: Final = UNKNOWN - 1  # in place of the value, in a slot that has no key
_FIRST_SLOTS: Final = 8


@final
class Budget:
    """Hashed tables share what the dense ones leave between two generations.

    Dense tables may take half of it at once, and more only to spare a hashed one from forgetting.
    """

    limit: int  # in words, as are the next two
    dense: int
    hashed: int  # in the younger generation
    tables: dict[StateTable, None]  # in the order of their making, so that runs are repeatable

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.dense = self.hashed = 0
        self.tables = {}

    def make_room(self) -> None:
        """Turn a large hashed table into an array if that fits, or else forget.

        What is forgotten is each hashed value that has not been used since the last time.
        """
        table: StateTable
        spare = self.limit - self.dense
        for table in self.tables:
            spare -= table.wanted_words()
        for table in self.tables:
            large: bool = table.cells.size * len(self.tables) >= self.hashed
            if large and 0 < table.array_words() <= spare + table.wanted_words():
                table.become_dense()
                return
        for table in self.tables:
            table.age()


@final
class StateTable:
    """It starts as a hash table, and becomes an array once enough of its keys have occurred.

    A key is `key_words` registers. A place is where the `width` words of a value are in `cells`.
    """

    key_words: int
    width: int
    least: int  # the range of the values, where bounds on them are kept
    most: int
    dense: bool
    cells: IntVector
    count: int  # of keys, while it is hashed
    _space: int  # the number of possible keys, or 0 if that is huge
    _mask: int
    _older: IntVector | None
    _older_mask: int
    _budget: Budget

    def __init__(self, budget: Budget, key_words: int, width: int, space: int) -> None:
        self.key_words = key_words
        self.width = width
        self.least = self.most = 0
        self.dense = False
        self.cells = IntVector()
        self._space = space
        self._older = None
        self._older_mask = 0
        self._budget = budget
        self._allocate(_FIRST_SLOTS)
        budget.tables[self] = None

    def _allocate(self, slots: int) -> None:
        self._budget.hashed -= self.cells.size
        self.cells = IntVector()
        self.cells.pad(slots * (self.key_words + self.width), _VACANT)
        self._budget.hashed += self.cells.size
        self._mask = slots - 1
        self.count = 0

    def release(self) -> None:
        """It will not be used again."""
        del self._budget.tables[self]
        if self.dense:
            self._budget.dense -= self.cells.size
        else:
            self._budget.hashed -= self.cells.size

    def age(self) -> None:
        if not self.dense:
            self._older = self.cells
            self._older_mask = self._mask
            self._allocate(_FIRST_SLOTS)

    def expect_many(self) -> None:
        """Become an array at once, if it is still empty and the array is small."""
        if not self.dense and self.count == 0 and self._space <= SMALL_TABLE:
            self._grow(True)

    @inline
    def find(self, registers: Ints, key: int) -> int:
        """The key's place. Its value is UNKNOWN or less if there is none."""
        if self.dense:
            return registers[key] * self.width
        return self.find_hashed(registers, key)

    def find_hashed(self, registers: Ints, key: int) -> int:
        place = self._probe(self.cells.data, self._mask, registers, key)
        if self._older is None or self.cells.data[place] != _VACANT:
            return place
        older: IntVector = self._older
        source = self._probe(older.data, self._older_mask, registers, key)
        if older.data[source] <= UNKNOWN:
            return place
        place = self.claim(registers, key)
        for word in range(self.width):
            self.cells.data[place + word] = older.data[source + word]
        return place

    def _probe(self, cells: Ints, mask: int, registers: Ints, key: int) -> int:
        words = self.key_words
        slot = 0
        for word in range(words):
            slot = mix(slot, registers[key + word])
        while True:
            slot &= mask
            start = slot * (words + self.width)
            if cells[start + words] == _VACANT:
                return start + words
            word = 0
            while word < words and cells[start + word] == registers[key + word]:
                word += 1
            if word == words:
                return start + words
            slot += 1

    def claim(self, registers: Ints, key: int) -> int:
        """The key's place, for the caller to fill."""
        if not self.dense and 3 * self.count > 2 * self._mask:
            self._grow(self._space <= DENSE_CELLS_PER_STATE * (self.count + _FIRST_SLOTS))
        if self.dense:
            return registers[key] * self.width
        cells = self.cells.data
        place = self._probe(cells, self._mask, registers, key)
        if cells[place] == _VACANT:
            self.count += 1
            for word in range(self.key_words):
                cells[place - self.key_words + word] = registers[key + word]
            cells[place] = UNKNOWN
        return place

    def array_words(self) -> int:
        """The size of the array that it could become, or 0."""
        return 0 if self.dense or self._older is not None else self._space * self.width

    def wanted_words(self) -> int:
        """The room to leave for it: its array, or two generations of twice its size."""
        hashed = 0 if self.dense else 4 * self.cells.size
        return min(self.array_words() or hashed, hashed)

    def become_dense(self) -> None:
        old: IntVector = self.cells
        self.cells = IntVector()
        self.cells.pad(self._space * self.width, UNKNOWN)
        self.dense = True
        self._budget.dense += self.cells.size
        self._budget.hashed -= old.size
        self._take_over(old)

    def _grow(self, crowded: bool) -> None:
        budget = self._budget
        old: IntVector = self.cells
        size = self.array_words()
        if crowded and size > 0 and 2 * (budget.dense + size) <= budget.limit:
            self.become_dense()
        elif 2 * (budget.hashed + old.size) > budget.limit - budget.dense and self.count > 64:
            budget.make_room()
        else:
            self._allocate(2 * (self._mask + 1))
            self._take_over(old)

    def _take_over(self, old: IntVector) -> None:
        """An UNKNOWN is kept too, as it may hide a BUSY in the older generation."""
        start = 0
        while start < old.size:
            if old.data[start + self.key_words] != _VACANT:
                place = self.claim(old.data, start)
                for word in range(self.width):
                    self.cells.data[place + word] = old.data[start + self.key_words + word]
            start += self.key_words + self.width
