"""Which variables took part in recent conflicts, and which values they last had."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import NO_BOUND
from ncp_fzn.native.vector import IntVector, RealVector

OUTSIDE: Final = -1  # a candidate for branching that is not in the heap now
EXCLUDED: Final = -2  # never branched on
DECAY: Final = 0.95
RESCALE_AT: Final = 1e100


@final
class Vsids:
    """All vectors are indexed by variable, that is by `view >> 1`."""

    scores: RealVector
    phases: IntVector  # the value a variable last had
    splits: IntVector  # the k of the atom `variable >= k` last seen in a conflict
    derived: IntVector  # whether propagation will fix it, so that no search has to
    heap: IntVector  # candidates, most active first
    places: IntVector  # position in the heap, OUTSIDE or EXCLUDED
    _increment: float

    def __init__(self) -> None:
        self.scores = RealVector()
        self.phases = IntVector()
        self.splits = IntVector()
        self.derived = IntVector()
        self.heap = IntVector()
        self.places = IntVector()
        self._increment = 1.0

    def add_variable(self) -> None:
        self.scores.push(0.0)
        self.phases.push(NO_BOUND)
        self.splits.push(NO_BOUND)
        self.derived.push(0)
        self.places.push(EXCLUDED)

    def admit(self, view: int, score: float, derived: bool) -> None:
        """Make the view's variable a candidate for branching."""
        if self.places.data[view >> 1] == EXCLUDED:
            self.scores.data[view >> 1] += score
            self.derived.data[view >> 1] = derived
            self.insert(view >> 1)

    def score(self, view: int) -> float:
        return self.scores.data[view >> 1]

    def prefer(self, view: int, value: int) -> None:
        self.phases.data[view >> 1] = -value if view & 1 else value

    def bump(self, view: int, value: int) -> None:
        variable = view >> 1
        self.splits.data[variable] = 1 - value if view & 1 else value
        self.scores.data[variable] += self._increment
        if self.places.data[variable] > 0:
            self._sift_up(variable, self.places.data[variable])
        elif self.places.data[variable] == OUTSIDE:
            self.insert(variable)

    def decay(self) -> None:
        self._increment /= DECAY
        if self._increment > RESCALE_AT:
            self._increment /= RESCALE_AT
            for variable in range(self.scores.size):
                self.scores.data[variable] /= RESCALE_AT

    def insert(self, variable: int) -> None:
        self.heap.push(variable)
        self._sift_up(variable, self.heap.size - 1)

    def remove_top(self) -> None:
        heap = self.heap.data
        scores = self.scores.data
        self.places.data[heap[0]] = OUTSIDE
        self.heap.size -= 1
        size = self.heap.size
        if size == 0:
            return
        variable = heap[size]
        place = 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            if child + 1 < size and scores[heap[child + 1]] > scores[heap[child]]:
                child += 1
            if scores[heap[child]] <= scores[variable]:
                break
            heap[place] = heap[child]
            self.places.data[heap[place]] = place
            place = child
        heap[place] = variable
        self.places.data[variable] = place

    def _sift_up(self, variable: int, place: int) -> None:
        heap = self.heap.data
        scores = self.scores.data
        while place > 0 and scores[heap[(place - 1) >> 1]] < scores[variable]:
            heap[place] = heap[(place - 1) >> 1]
            self.places.data[heap[place]] = place
            place = (place - 1) >> 1
        heap[place] = variable
        self.places.data[variable] = place
