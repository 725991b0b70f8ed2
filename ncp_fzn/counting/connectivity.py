"""Reachability, read an edge at a time, by a state that describes only the *frontier*.

The frontier has the nodes that have been met and still have edges to come. For each, the state says
whether it is reached, or else which frontier nodes lead to it. For a chosen node that is not yet
reached, it keeps a *demand*: the frontier nodes that lead to it, one of which must be reached. In
an undirected graph this amounts to a partition of the frontier.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.counting.sweep_machine import ACCEPTED, OPENING, REJECTED, Transducer
from ncp_fzn.native.row_table import RowTable
from ncp_fzn.native.vector import IntVector

# An event is (kind, slot, other slot, whether it happens only if the value read is true).
# A frontier node has a slot, and a set of slots is a bit mask.
ROOT: Final = 0
CHOSEN: Final = 1
EDGE: Final = 2
LEAVE: Final = 3
NO_MORE_ROOTS: Final = 4  # these two are repeated at the end of each later stage
NO_MORE_CHOSEN: Final = 5
MOST_SLOTS: Final = 62

_REACHED: Final = -1


@final
class FrontierTransducer(Transducer):
    """The partition of the frontier, as in frontier-based search (Kawahara et al. 2017)."""

    _slots: int
    _events: list[IntVector]  # per stage
    _states: RowTable
    _state: IntVector  # per slot, _REACHED or the slots that lead to it; then the demands

    def __init__(self, slots: int, events: list[list[int]]) -> None:
        self._slots = slots
        self._events = [IntVector(stage) for stage in events]
        self._state = IntVector()
        self.forget()

    def forget(self) -> None:
        self._states = RowTable()
        self._states.add(IntVector([1 << slot for slot in range(self._slots)]))

    def words(self) -> int:
        return self._states.words()

    def step(self, stage: int, state: int, value: int) -> int:
        self._states.load(state - OPENING, self._state)
        events: IntVector = self._events[stage]
        for at in range(0, events.size, 4):
            kind = events.data[at]
            slot = events.data[at + 1]
            if events.data[at + 3] and not value:
                continue
            if kind == ROOT:
                self._connect(_REACHED, slot)
            elif kind == EDGE:
                self._connect(self._state.data[slot], events.data[at + 2])
            elif kind == CHOSEN:
                self._state.push(self._state.data[slot])
            elif kind == LEAVE:
                self._leave(slot)
            elif not self._tidy_demands():
                return REJECTED
            elif kind == NO_MORE_CHOSEN:
                if self._state.size == self._slots:
                    return ACCEPTED
            elif self._state.size > self._slots and not self._reaches_anything():
                return REJECTED
        return self._states.add(self._state) + OPENING if self._tidy_demands() else REJECTED

    def _connect(self, sources: int, slot: int) -> None:
        """Whatever the slot leads to can now be reached from these sources."""
        cells = self._state.data
        for at in range(self._state.size):
            if cells[at] >> slot & 1:
                cells[at] |= sources

    def _leave(self, slot: int) -> None:
        cells = self._state.data
        for at in range(self._state.size):
            if cells[at] != _REACHED:
                cells[at] &= ~(1 << slot)
        cells[slot] = 1 << slot

    def _reaches_anything(self) -> bool:
        slot = 0
        while slot < self._slots and self._state.data[slot] != _REACHED:
            slot += 1
        return slot < self._slots

    def _tidy_demands(self) -> bool:
        """Sort them, and drop those that are met or implied. False if one can never be met."""
        cells = self._state.data
        first = self._slots
        for end in range(first + 1, self._state.size):
            at = end
            while at > first and cells[at - 1] > cells[at]:
                cells[at - 1], cells[at] = cells[at], cells[at - 1]
                at -= 1
        size = first
        for at in range(first, self._state.size):
            demand = cells[at]
            if demand == 0:
                return False
            other = first
            while other < size and cells[other] & ~demand:
                other += 1
            if other == size and demand != _REACHED:
                cells[size] = demand
                size += 1
        self._state.size = size
        return True
