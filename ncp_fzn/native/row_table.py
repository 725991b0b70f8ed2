"""A set of rows of ints, which numbers them in the order of their arrival."""

from __future__ import annotations

from typing import final

from ncp_fzn.native.primitives import mix
from ncp_fzn.native.vector import IntVector


@final
class RowTable:
    """Rows may differ in length."""

    cells: IntVector
    starts: IntVector  # of each row, and then the end of the last
    count: int
    _slots: IntVector  # open addressing over (hash, row number) pairs

    def __init__(self) -> None:
        self.cells = IntVector()
        self.starts = IntVector()
        self.starts.push(0)
        self.count = 0
        self._slots = IntVector()
        self._slots.fill(16, -1)

    def find(self, row: IntVector) -> int:
        """The row's number, or -1."""
        return self._slots.data[self._slot_of(row, _hash(row)) + 1]

    def add(self, row: IntVector) -> int:
        """The row's number, which is the last one if the row is new."""
        key = _hash(row)
        slot = self._slot_of(row, key)
        number = self._slots.data[slot + 1]
        if number >= 0:
            return number
        self._slots.data[slot] = key
        self._slots.data[slot + 1] = self.count
        self.count += 1
        self.cells.extend(row, 0, row.size)
        self.starts.push(self.cells.size)
        if 4 * self.count > self._slots.size:
            self._grow()
        return self.count - 1

    def load(self, number: int, into: IntVector) -> None:
        start = self.starts.data[number]
        into.assign(self.cells, start, self.starts.data[number + 1] - start)

    def words(self) -> int:
        return self.cells.capacity + self.starts.capacity + self._slots.capacity

    def _slot_of(self, row: IntVector, key: int) -> int:
        slots = self._slots.data
        mask = self._slots.size - 2
        slot = key & mask
        while slots[slot + 1] >= 0 and not (slots[slot] == key and self._is(slots[slot + 1], row)):
            slot = (slot + 2) & mask
        return slot

    def _is(self, number: int, row: IntVector) -> bool:
        start = self.starts.data[number]
        if self.starts.data[number + 1] - start != row.size:
            return False
        at = 0
        while at < row.size and self.cells.data[start + at] == row.data[at]:
            at += 1
        return at == row.size

    def _grow(self) -> None:
        old: IntVector = self._slots
        new: IntVector = IntVector()
        new.fill(2 * old.size, -1)
        mask = new.size - 2
        for source in range(0, old.size, 2):
            if old.data[source + 1] >= 0:
                slot = old.data[source] & mask
                while new.data[slot + 1] >= 0:
                    slot = (slot + 2) & mask
                new.data[slot] = old.data[source]
                new.data[slot + 1] = old.data[source + 1]
        self._slots = new


def _hash(row: IntVector) -> int:
    key = row.size
    for at in range(row.size):
        key = mix(key, row.data[at])
    return key
