"""Growable arrays of machine numbers. Growing moves `data`, so re-read it after a push."""

from __future__ import annotations

from typing import final

from ncp_fzn.native.primitives import (
    Ints,
    Reals,
    inline,
    no_ints,
    no_reals,
    release_ints,
    release_reals,
    resize_ints,
    resize_reals,
)


@final
class IntVector:
    """An array of 64-bit ints."""

    data: Ints
    size: int
    capacity: int

    def __init__(self, values: list[int] | None = None) -> None:
        self.data = no_ints()
        self.size = 0
        self.capacity = 0
        if values:
            self.reserve(len(values))
            for value in values:
                self.push(value)

    def __del__(self) -> None:
        release_ints(self.data)

    @inline
    def reserve(self, extra: int) -> None:
        """Make room for `extra` more values."""
        if self.size + extra > self.capacity:
            self._grow(extra)

    def _grow(self, extra: int) -> None:
        capacity = max(self.size + extra, self.capacity + (self.capacity >> 1) + 4)
        self.data = resize_ints(self.data, self.size, capacity)
        self.capacity = capacity

    @inline
    def push(self, value: int) -> None:
        self.reserve(1)
        size = self.size
        self.data[size] = value
        self.size = size + 1

    @inline
    def push_pair(self, first: int, second: int) -> None:
        self.reserve(2)
        size = self.size
        self.data[size] = first
        self.data[size + 1] = second
        self.size = size + 2

    @inline
    def pad(self, size: int, value: int) -> None:
        """Append copies of `value` until there are `size` values."""
        if size > self.size:
            self.reserve(size - self.size)
            for index in range(self.size, size):
                self.data[index] = value
            self.size = size

    @inline
    def fill(self, size: int, value: int) -> None:
        self.size = 0
        self.pad(size, value)

    @inline
    def assign(self, source: IntVector, start: int, size: int) -> None:
        self.size = 0
        self.extend(source, start, size)

    @inline
    def extend(self, source: IntVector, start: int, size: int) -> None:
        self.reserve(size)
        end = self.size
        for index in range(size):
            self.data[end + index] = source.data[start + index]
        self.size = end + size

    def shrink(self) -> None:
        """Give unused room back."""
        self.data = resize_ints(self.data, self.size, self.size)
        self.capacity = self.size

    def to_list(self) -> list[int]:
        return [self.data[index] for index in range(self.size)]


@final
class RealVector:
    """An array of doubles."""

    data: Reals
    size: int
    capacity: int

    def __init__(self, values: list[float] | None = None) -> None:
        self.data = no_reals()
        self.size = 0
        self.capacity = 0
        if values:
            for value in values:
                self.push(value)

    def __del__(self) -> None:
        release_reals(self.data)

    def push(self, value: float) -> None:
        if self.size == self.capacity:
            self.data = resize_reals(self.data, self.size, 2 * self.size + 4)
            self.capacity = 2 * self.size + 4
        self.data[self.size] = value
        self.size += 1
