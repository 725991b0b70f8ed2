"""Work that is written as a generator."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeVar

Value = TypeVar("Value")
Steps = Generator[None, None, Value]  # work that pauses often, so that it can share its time


def completed(steps: Steps[Value]) -> Value:
    """Do the work without a pause."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        value: Value = end.value
        return value
