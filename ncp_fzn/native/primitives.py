"""Machine-level primitives, as plain Python. The compiled build uses build_support/native.pxd."""

from __future__ import annotations

import struct
from array import array
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Function = TypeVar("Function", bound=Callable[..., object])
    Ints = array[int]
    Reals = array[float]
else:
    Ints = Reals = array

# In a compiled module `int` is 64 bits wide. This alias marks a Python int of any size.
BigInt = int

_DOUBLE = struct.Struct("d")
_WORD = struct.Struct("q")


def inline(function: Function) -> Function:
    """Marks a short helper. Compiled code gets its body in place of each call."""
    return function


def no_ints() -> Ints:
    return array("q")


def resize_ints(data: Ints, used: int, capacity: int) -> Ints:
    """Move to a block of `capacity` words. The old block must not be used again."""
    return array("q", bytes(data[:used]) + bytes(8 * (capacity - used)))


def release_ints(data: Ints) -> None:
    """Free a block; here the garbage collector does."""


def no_reals() -> Reals:
    return array("d")


def resize_reals(data: Reals, used: int, capacity: int) -> Reals:
    return array("d", bytes(data[:used]) + bytes(8 * (capacity - used)))


def release_reals(data: Reals) -> None:
    """Free a block; here the garbage collector does."""


def ints_as_bytes(data: Ints, size: int) -> bytes:
    return bytes(data[:size])


def float_key(value: float) -> int:
    """The int that stands for a float in the engine. It keeps order and negation."""
    magnitude: int = _WORD.unpack(_DOUBLE.pack(abs(value)))[0]
    return magnitude if value >= 0 else -magnitude


def key_float(key: int) -> float:
    magnitude: float = _DOUBLE.unpack(_WORD.pack(abs(key)))[0]
    return magnitude if key >= 0 else -magnitude


def mix(state: int, value: int) -> int:
    """Fold a value into a non-negative hash."""
    product = ((state ^ value) * 0x9E3779B97F4A7C15) & 0xFFFFFFFFFFFFFFFF
    return (product ^ (product >> 32)) >> 1


def poll_signals() -> None:
    """Let signal handlers run, as the interpreter does by itself."""
