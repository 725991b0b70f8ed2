"""VSIDS and phase saving: which variables took part in recent conflicts, and their last values.

Each conflict raises the activity of its variables by an increment that grows exponentially, so
older conflicts count for less. A binary max-heap gives the most active variable.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.views import opposite, side_of, value_on_side, variable_of
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.primitives import inline
from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.tuning import VSIDS_DECAY

OUTSIDE: Final = -1  # a candidate for branching that is not in the heap now
EXCLUDED: Final = -2  # never branched on
RESCALE_AT: Final = 1e100  # activities are scaled down long before a double overflows


@final
class Vsids:
    """All vectors are indexed by variable, that is by `variable_of(view)`."""

    scores: RealVector  # the activities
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

    @inline
    def add_variable(self) -> None:
        self.scores.push(0.0)
        self.phases.push(NO_BOUND)
        self.splits.push(NO_BOUND)
        self.derived.push(0)
        self.places.push(EXCLUDED)

    def admit(self, view: int, score: float, derived: bool) -> None:
        """Make the view's variable a candidate for branching."""
        variable = variable_of(view)
        if self.places.data[variable] == EXCLUDED:
            self.scores.data[variable] += score
            self.derived.data[variable] = derived
            self.insert(variable)

    def admit_in_order(self, views: list[int], first_score: float, derived: bool) -> None:
        for position in range(len(views)):
            self.admit(views[position], first_score / (1 + position), derived)

    @inline
    def score(self, view: int) -> float:
        return self.scores.data[variable_of(view)]

    def prefer(self, view: int, value: int) -> None:
        self.phases.data[variable_of(view)] = value_on_side(value, side_of(view))

    @inline
    def release(self, variable: int, value: int) -> None:
        """Backtracking has freed a variable that was fixed to this value."""
        self.phases.data[variable] = value
        if self.places.data[variable] == OUTSIDE:
            self.insert(variable)

    @inline
    def bump(self, view: int, value: int) -> None:
        """The atom took part in a conflict."""
        variable = variable_of(view)
        self.splits.data[variable] = opposite(value) if side_of(view) else value
        self.scores.data[variable] += self._increment
        if self.places.data[variable] > 0:
            self._sift_up(variable, self.places.data[variable])
        elif self.places.data[variable] == OUTSIDE:
            self.insert(variable)

    def decay(self) -> None:
        self._increment /= VSIDS_DECAY
        if self._increment > RESCALE_AT:
            self._increment /= RESCALE_AT
            for variable in range(self.scores.size):
                self.scores.data[variable] /= RESCALE_AT

    @inline
    def insert(self, variable: int) -> None:
        self.heap.push(variable)
        self._sift_up(variable, self.heap.size - 1)

    @inline
    def remove_top(self) -> None:
        heap = self.heap.data
        scores = self.scores.data
        places = self.places.data
        places[heap[0]] = OUTSIDE
        self.heap.size -= 1
        size = self.heap.size
        if size == 0:
            return
        variable = heap[size]
        place = 0
        child = 1
        while child < size:
            # The cell after the last still holds `variable`, so a lone child needs no test.
            child += scores[heap[child + 1]] > scores[heap[child]]
            larger = heap[child]
            if scores[larger] <= scores[variable]:
                break
            heap[place] = larger
            places[larger] = place
            place = child
            child = 2 * place + 1
        heap[place] = variable
        places[variable] = place

    @inline
    def _sift_up(self, variable: int, place: int) -> None:
        heap = self.heap.data
        scores = self.scores.data
        places = self.places.data
        while place > 0:
            parent = heap[(place - 1) >> 1]
            if scores[parent] >= scores[variable]:
                break
            heap[place] = parent
            places[parent] = place
            place = (place - 1) >> 1
        heap[place] = variable
        places[variable] = place
