"""A level's past results, found again by any inputs within their regions."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.native.primitives import mix
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.result import Result
from ncp_fzn.tuning import MEMO_ALIKE, MEMO_PATTERNS

# An entry in the store: a header, then the cells of a result.
NEXT: Final = 0
HASH: Final = 1
HEADER: Final = 2


@final
class Memo:
    """An entry is hashed by the inputs that its regions fix. Such a set is a *pattern*."""

    near_miss: bool  # the last look-up found a result for the point, but too weak a one
    _store: IntVector
    _buckets: IntVector
    _count: int
    _patterns: list[IntVector]
    _pattern: IntVector

    def __init__(self) -> None:
        self._pattern = IntVector()
        self.near_miss = False
        self.clear()

    def clear(self) -> None:
        self._store = IntVector()
        self._buckets = IntVector()
        self._buckets.fill(8, -1)
        self._count = 0
        self._patterns = []

    def words(self) -> int:
        return self._store.capacity + self._buckets.capacity

    def find(self, point: IntVector, low: int, high: int, into: Result) -> bool:
        """Load a result for the point that is exact or outside the window `low..high`."""
        store = self._store
        self.near_miss = False
        pattern: IntVector
        for pattern in self._patterns:
            key = self._hash(point, pattern)
            entry = self._buckets.data[key & (self._buckets.size - 1)]
            while entry >= 0:
                start = entry + HEADER
                if store.data[entry + HASH] == key and into.stored_covers(store, start, point):
                    if into.stored_settles(store, start, low, high):
                        into.load(store, start)
                        return True
                    self.near_miss = True
                entry = store.data[entry + NEXT]
        return False

    def _hash(self, point: IntVector, pattern: IntVector) -> int:
        key = pattern.size
        for index in range(pattern.size):
            key = mix(key, point.data[pattern.data[index]])
        return key

    def add(self, point: IntVector, result: Result) -> None:
        key = self._hash(point, self._choose_pattern(result))
        if self._count_alike(key) >= MEMO_ALIKE:
            key = self._hash(point, self._full_pattern(result.slots))
        if self._count == self._buckets.size:
            self._rehash(HEADER + result.cells.size)
        self._count += 1
        bucket = key & (self._buckets.size - 1)
        self._store.push_pair(self._buckets.data[bucket], key)
        self._buckets.data[bucket] = self._store.size - HEADER
        self._store.extend(result.cells, 0, result.cells.size)

    def _choose_pattern(self, result: Result) -> IntVector:
        """The inputs that the result fixes, unless there are too many patterns."""
        self._pattern.size = 0
        for slot in range(0, result.slots, 2):
            if result.joint_region(slot) == -result.joint_region(slot + 1):
                self._pattern.push(slot)
        if len(self._patterns) >= MEMO_PATTERNS and self._known_pattern() < 0:
            return self._full_pattern(result.slots)
        return self._adopt_pattern()

    def _full_pattern(self, slots: int) -> IntVector:
        self._pattern.size = 0
        for slot in range(0, slots, 2):
            self._pattern.push(slot)
        return self._adopt_pattern()

    def _adopt_pattern(self) -> IntVector:
        found = self._known_pattern()
        if found < 0:
            found = len(self._patterns)
            self._patterns.append(IntVector(self._pattern.to_list()))
        return self._patterns[found]

    def _count_alike(self, key: int) -> int:
        count = 0
        entry = self._buckets.data[key & (self._buckets.size - 1)]
        while entry >= 0:
            count += self._store.data[entry + HASH] == key
            entry = self._store.data[entry + NEXT]
        return count

    def _known_pattern(self) -> int:
        for number in range(len(self._patterns)):
            pattern: IntVector = self._patterns[number]
            same: bool = pattern.size == self._pattern.size
            for index in range(pattern.size if same else 0):
                same = same and pattern.data[index] == self._pattern.data[index]
            if same:
                return number
        return -1

    def _rehash(self, entry_size: int) -> None:
        self._buckets.fill(4 * self._buckets.size, -1)
        store = self._store.data
        entry = 0
        while entry < self._store.size:
            bucket = store[entry + HASH] & (self._buckets.size - 1)
            store[entry + NEXT] = self._buckets.data[bucket]
            self._buckets.data[bucket] = entry
            entry += entry_size
