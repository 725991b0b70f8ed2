"""A level's past results, found again by any inputs within their regions."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.native.primitives import mix
from ncp_fzn.native.vector import IntVector

# An entry in the arena: a header, then a record.
NEXT: Final = 0
HASH: Final = 1
HEADER: Final = 2

MAX_PATTERNS: Final = 6
MAX_ALIKE: Final = 16  # entries under one key, all of which a look-up may have to try


@final
class Memo:
    """An entry is hashed by the inputs that its regions fix. Such a set of inputs is a *pattern*.

    A point, like a region, has a lower bound for each input's two views.
    """

    arena: IntVector
    near_miss: bool  # the last look-up found a record for the point, but too weak a one
    _regions: int  # where a record's regions start
    _views: int  # the size of a region
    _buckets: IntVector
    _count: int
    _patterns: list[IntVector]
    _pattern: IntVector

    def __init__(self, regions: int, input_count: int) -> None:
        self._regions = regions
        self._views = 2 * input_count
        self._pattern = IntVector()
        self.near_miss = False
        self.clear()

    def clear(self) -> None:
        self.arena = IntVector()
        self._buckets = IntVector([-1] * 8)
        self._count = 0
        self._patterns = []

    def words(self) -> int:
        return self.arena.capacity + self._buckets.capacity

    def find(self, point: IntVector, low: int, high: int) -> int:
        """Where a record starts that is exact or outside the window `low..high`; or -1."""
        arena = self.arena.data
        self.near_miss = False
        pattern: IntVector
        for pattern in self._patterns:
            key = self._hash(point, pattern)
            entry = self._buckets.data[key & (self._buckets.size - 1)]
            while entry >= 0:
                record = entry + HEADER
                if arena[entry + HASH] == key and self._covers(record, point):
                    if arena[record] == arena[record + 1] or arena[record] > high:
                        return record
                    if arena[record + 1] < low:
                        return record
                    self.near_miss = True
                entry = arena[entry + NEXT]
        return -1

    def _covers(self, record: int, point: IntVector) -> bool:
        arena = self.arena.data
        lower = record + self._regions
        for slot in range(self._views):
            value = point.data[slot]
            if value < arena[lower + slot] or value < arena[lower + self._views + slot]:
                return False
        return True

    def _hash(self, point: IntVector, pattern: IntVector) -> int:
        key = pattern.size
        for index in range(pattern.size):
            key = mix(key, point.data[pattern.data[index]])
        return key

    def add(self, point: IntVector, record: IntVector) -> None:
        key = self._hash(point, self._choose_pattern(record))
        if self._count_alike(key) >= MAX_ALIKE:
            key = self._hash(point, self._full_pattern())
        if self._count == self._buckets.size:
            self._rehash()
        self._count += 1
        bucket = key & (self._buckets.size - 1)
        self.arena.push_pair(self._buckets.data[bucket], key)
        self._buckets.data[bucket] = self.arena.size - HEADER
        self.arena.extend(record, 0, record.size)

    def _choose_pattern(self, record: IntVector) -> IntVector:
        """The inputs that the record fixes, unless there are too many patterns."""
        wanted = self._pattern
        wanted.size = 0
        lower = self._regions
        upper = lower + self._views
        for slot in range(0, self._views, 2):
            least = max(record.data[lower + slot], record.data[upper + slot])
            if least == -max(record.data[lower + slot + 1], record.data[upper + slot + 1]):
                wanted.push(slot)
        if len(self._patterns) >= MAX_PATTERNS and self._known_pattern() < 0:
            return self._full_pattern()
        return self._adopt_pattern()

    def _full_pattern(self) -> IntVector:
        self._pattern.size = 0
        for slot in range(0, self._views, 2):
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
            count += self.arena.data[entry + HASH] == key
            entry = self.arena.data[entry + NEXT]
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

    def _rehash(self) -> None:
        self._buckets.fill(4 * self._buckets.size, -1)
        arena = self.arena.data
        entry = 0
        while entry < self.arena.size:
            bucket = arena[entry + HASH] & (self._buckets.size - 1)
            arena[entry + NEXT] = self._buckets.data[bucket]
            self._buckets.data[bucket] = entry
            entry += HEADER + self._regions + 2 * self._views
