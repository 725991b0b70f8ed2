"""What one run of a level proves."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.primitives import inline
from ncp_fzn.native.vector import IntVector

# The two sides of a result, which are also the places of their bounds among its cells.
LOW: Final = 0
HIGH: Final = 1


@final
class Result:
    """Bounds on a level's first output, each with its *region*: the inputs for which it holds.

    If the bounds meet, the values of any further outputs hold where both regions do. A region, like
    a *point*, has two *slots* for each input: a lower bound on it, then one on its negation.

    The cells are: the two bounds, the further outputs, the lower region, the upper region. Only
    this class knows that; the memo keeps copies of them, and reads those through it.
    """

    cells: IntVector
    slots: int  # in a region
    output_count: int
    general: bool  # the regions are larger than the point
    witness: IntVector  # the locals of the best solution, if the run found one

    def __init__(self, input_count: int, output_count: int) -> None:
        self.slots = 2 * input_count
        self.output_count = output_count
        self.cells = IntVector()
        self.cells.pad(1 + output_count + 2 * self.slots, NO_BOUND)
        self.general = False
        self.witness = IntVector()

    @inline
    def bound(self, side: int) -> int:
        return self.cells.data[side]

    @inline
    def is_exact(self) -> bool:
        return self.cells.data[LOW] == self.cells.data[HIGH]

    @inline
    def further_output(self, position: int) -> int:
        """From position 1 on."""
        return self.cells.data[1 + position]

    @inline
    def region(self, side: int, slot: int) -> int:
        return self.cells.data[1 + self.output_count + side * self.slots + slot]

    @inline
    def joint_region(self, slot: int) -> int:
        return max(self.region(LOW, slot), self.region(HIGH, slot))

    def outputs(self) -> list[int]:
        """Of an exact result."""
        return [self.cells.data[1 + position] for position in range(self.output_count)]

    def set_bounds(self, low: int, high: int) -> None:
        self.cells.data[LOW] = low
        self.cells.data[HIGH] = high

    def set_further_output(self, position: int, key: int) -> None:
        self.cells.data[1 + position] = key

    def set_region(self, side: int, slot: int, bound: int) -> None:
        self.cells.data[1 + self.output_count + side * self.slots + slot] = bound

    def load(self, store: IntVector, start: int) -> None:
        """Take the cells of a result of the same level."""
        self.cells.assign(store, start, self.cells.size)

    def stored_covers(self, store: IntVector, start: int, point: IntVector) -> bool:
        """Whether both regions of stored cells hold the point."""
        cells = store.data
        lower = start + 1 + self.output_count
        for slot in range(self.slots):
            value = point.data[slot]
            if value < cells[lower + slot] or value < cells[lower + self.slots + slot]:
                return False
        return True

    @inline
    def stored_settles(self, store: IntVector, start: int, low: int, high: int) -> bool:
        """Whether stored cells are exact, or lie outside the window `low..high`."""
        return (
            store.data[start + LOW] == store.data[start + HIGH]
            or store.data[start + LOW] > high
            or store.data[start + HIGH] < low
        )
