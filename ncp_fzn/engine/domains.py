"""Variables, their bounds and the trail: all that a propagator sees of the engine.

views.py defines views and atoms. A Boolean is a 0..1 variable, and a float is a variable over
`float_key`s. Variable 0 is the constant 0, so the atom `(0, 0)` is true and `(0, 1)` is false. A
variable may also have an *equality table* of Booleans `[x = v]`, which makes its holes visible.
"""

from __future__ import annotations

from typing import Final

from ncp_fzn.engine.views import negated, opposite, positive, side_of, value_on_side
from ncp_fzn.limits import INT_LIMIT as INT_LIMIT
from ncp_fzn.limits import NO_BOUND, PROPAGATOR_BITS
from ncp_fzn.native.primitives import Ints, inline
from ncp_fzn.native.vector import IntVector

# A trail entry records one rise of a lower bound. An entry is known by its offset in the trail.
VIEW: Final = 0
VALUE: Final = 1
OLD_VALUE: Final = 2
PREVIOUS: Final = 3  # the view's entry before this one, or -1
REASON: Final = 4
LEVEL: Final = 5  # the decision level
NEEDED: Final = 6  # scratch for conflict analysis
TRACED: Final = 7  # the strongest bound of this entry already traced back to the assumptions
ENTRY_SIZE: Final = 8

# The kinds of reason, and the data that a reason of each kind holds.
DECIDED: Final = 0  # a decision or an assumption; no data
BY_CLAUSE: Final = 1  # the clause's offset
BY_ATOMS: Final = 2  # the end of a run of atoms in `reasons`; that cell holds the run's start
BY_PROPAGATOR: Final = 3  # a payload and a propagator's number, to be explained on demand


@inline
def make_reason(kind: int, data: int) -> int:
    return (data << 2) | kind


@inline
def reason_kind(reason: int) -> int:
    return reason & 3


@inline
def reason_data(reason: int) -> int:
    return reason >> 2


class Domains:
    """A propagator reads bounds, gives a reason through `because`, and then calls `infer`."""

    lb: Ints  # per view: its lower bound
    root_lb: Ints  # the same at decision level 0
    latest: Ints  # per view: its newest trail entry, or -1
    view_count: int
    decision_level: int
    trail: IntVector
    reasons: IntVector  # atoms, as (view, value) pairs
    reason_start: int  # `reasons` from here on is the explanation being written
    failed_view: int  # the inference that failed, and its reason
    failed_value: int
    failed_reason: int
    tables: IntVector  # per variable: where its equality table starts (or -1), and its first value
    table_bounds: IntVector  # per view: its bound when the table was made
    cells: IntVector  # the tables. A cell holds the view of [x = v], 0 for a hole, or else -1.
    owners: IntVector  # per variable: if it is some [x = v], the view of x and v; else 0 and 0
    _bounds: IntVector
    _root_bounds: IntVector
    _latest: IntVector

    def __init__(self) -> None:
        self._bounds = IntVector()
        self._root_bounds = IntVector()
        self._latest = IntVector()
        self.trail = IntVector()
        self.reasons = IntVector()
        self.tables = IntVector()
        self.table_bounds = IntVector()
        self.cells = IntVector()
        self.owners = IntVector()
        self.view_count = 0
        self.decision_level = 0
        self.reason_start = 0
        self.failed_view = 0
        self.failed_value = 1
        self.failed_reason = DECIDED

    def new_variable(self, lower: int, upper: int) -> int:
        self._bounds.push_pair(lower, -upper)
        self._root_bounds.push_pair(lower, -upper)
        self._latest.push_pair(-1, -1)
        self.tables.push_pair(-1, 0)
        self.table_bounds.push_pair(0, 0)
        self.owners.push_pair(0, 0)
        self.lb = self._bounds.data
        self.root_lb = self._root_bounds.data
        self.latest = self._latest.data
        self.view_count += 2
        return self.view_count - 2

    # Reading bounds.

    @inline
    def lower(self, view: int) -> int:
        return self.lb[view]

    @inline
    def upper(self, view: int) -> int:
        return -self.lb[negated(view)]

    @inline
    def width(self, view: int) -> int:
        return self.upper(view) - self.lower(view)

    @inline
    def is_fixed(self, view: int) -> bool:
        return self.lower(view) == self.upper(view)

    @inline
    def is_true(self, view: int, value: int) -> bool:
        return self.lower(view) >= value

    @inline
    def is_false(self, view: int, value: int) -> bool:
        return self.upper(view) < value

    @inline
    def lower_at_root(self, view: int) -> int:
        return self.root_lb[view]

    @inline
    def upper_at_root(self, view: int) -> int:
        return -self.root_lb[negated(view)]

    @inline
    def is_true_at_root(self, view: int, value: int) -> bool:
        return self.lower_at_root(view) >= value

    @inline
    def lower_before(self, view: int, position: int) -> int:
        """The view's bound when the trail was `position` long."""
        bound = self.lower(view)
        entry = self.latest[view]
        while entry >= position:
            bound = self.trail.data[entry + OLD_VALUE]
            entry = self.trail.data[entry + PREVIOUS]
        return bound

    @inline
    def upper_before(self, view: int, position: int) -> int:
        return -self.lower_before(negated(view), position)

    @inline
    def entry_of(self, view: int, value: int) -> int:
        """The entry that made a true atom true. The atom must not hold at decision level 0."""
        trail = self.trail.data
        entry = self.latest[view]
        while trail[entry + OLD_VALUE] >= value:
            entry = trail[entry + PREVIOUS]
        return entry

    # Giving a reason. Each call adds true atoms to the explanation of the next `infer` or `fail`.

    @inline
    def because(self, view: int, value: int) -> None:
        if not self.is_true_at_root(view, value):
            self.reasons.push_pair(view, value)

    @inline
    def because_false(self, view: int, value: int) -> None:
        self.because(negated(view), opposite(value))

    @inline
    def because_at_most(self, view: int, value: int) -> None:
        self.because(negated(view), -value)

    @inline
    def because_lower(self, view: int) -> None:
        self.because(view, self.lower(view))

    @inline
    def because_upper(self, view: int) -> None:
        self.because_lower(negated(view))

    def because_bounds(self, view: int) -> None:
        """Both current bounds, or the one Boolean [view = value] if that says the same."""
        if self.is_fixed(view):
            literal = self.equality(view, self.lower(view))
            if literal > 0 and self.is_true(literal, 1):
                self.because(literal, 1)
                return
        self.because_lower(view)
        self.because_upper(view)

    # Changing bounds. Each call returns False on a conflict.

    @inline
    def tighten(self, view: int, value: int, reason: int) -> bool:
        """Make an atom true. If it is false already, record the conflict."""
        old = self.lower(view)
        if value <= old:
            return True
        if self.is_false(view, value):
            self.failed_view = view
            self.failed_value = value
            self.failed_reason = reason
            return False
        entry = self.trail.size
        if entry + ENTRY_SIZE > self.trail.capacity:
            self.trail.reserve(ENTRY_SIZE)
        trail = self.trail.data
        trail[entry + VIEW] = view
        trail[entry + VALUE] = value
        trail[entry + OLD_VALUE] = old
        trail[entry + PREVIOUS] = self.latest[view]
        trail[entry + REASON] = reason
        trail[entry + LEVEL] = self.decision_level
        trail[entry + NEEDED] = NO_BOUND
        trail[entry + TRACED] = NO_BOUND
        self.trail.size = entry + ENTRY_SIZE
        self.latest[view] = entry
        self.lb[view] = value
        if self.decision_level == 0:
            self.root_lb[view] = value
        return True

    @inline
    def infer(self, view: int, value: int) -> bool:
        """Make an atom true, because of the atoms given since the last inference."""
        if self.is_true(view, value):
            self.reasons.size = self.reason_start
            return True
        end = self.reasons.size
        self.reasons.push(self.reason_start)
        self.reason_start = end + 1
        return self.tighten(view, value, make_reason(BY_ATOMS, end))

    @inline
    def infer_false(self, view: int, value: int) -> bool:
        return self.infer(negated(view), opposite(value))

    @inline
    def infer_at_most(self, view: int, value: int) -> bool:
        return self.infer(negated(view), -value)

    def fail(self) -> bool:
        """Report that the atoms given cannot hold together. Always False."""
        return self.infer(0, 1)

    @inline
    def infer_lazily(self, view: int, value: int, propagator: int, payload: int) -> bool:
        """Make an atom true. The propagator's `explain` gets the payload if a reason is needed."""
        data = (payload << PROPAGATOR_BITS) | propagator
        return self.tighten(view, value, make_reason(BY_PROPAGATOR, data))

    @inline
    def infer_at_most_lazily(self, view: int, value: int, propagator: int, payload: int) -> bool:
        return self.infer_lazily(negated(view), -value, propagator, payload)

    # Equality tables.

    @inline
    def has_table(self, view: int) -> bool:
        return self.tables.data[positive(view)] >= 0

    @inline
    def table_origin(self, view: int) -> int:
        """Where in `cells` the variable's table would have the value 0."""
        return self.tables.data[positive(view)] - self.tables.data[positive(view) + 1]

    @inline
    def owner(self, literal: int) -> int:
        """The view of x, for either view of a Boolean [x = v]. For any other view, 0."""
        return self.owners.data[positive(literal)]

    @inline
    def owned_value(self, literal: int) -> int:
        """The v of a Boolean [x = v]."""
        return self.owners.data[positive(literal) + 1]

    @inline
    def equality(self, view: int, value: int) -> int:
        """The Boolean [view = value] from the variable's table: 0 for a hole, -1 if it has none.

        The value must lie within the variable's bounds at decision level 0.
        """
        if not self.has_table(view):
            return -1
        return self.cells.data[self.table_origin(view) + value_on_side(value, side_of(view))]

    @inline
    def is_excluded(self, cell: int) -> bool:
        """Whether a result of `equality` rules its value out."""
        return cell >= 0 and self.is_false(cell, 1)

    def contains(self, view: int, value: int) -> bool:
        if value < self.lower(view) or value > self.upper(view):
            return False
        cell = self.equality(view, value)
        return not self.is_excluded(cell)

    def domain_size(self, view: int) -> int:
        view = positive(view)
        size = self.width(view) + 1
        if self.has_table(view):
            origin = self.table_origin(view)
            for value in range(self.lower(view) + 1, self.upper(view)):
                size -= self.is_excluded(self.cells.data[origin + value])
        return size

    def add_table(self, view: int) -> None:
        """Give a variable an empty equality table, at decision level 0."""
        view = positive(view)
        self.tables.data[view] = self.cells.size
        self.tables.data[view + 1] = self.lower(view)
        self.table_bounds.data[view] = self.lower(view)
        self.table_bounds.data[negated(view)] = self.lower(negated(view))
        self.cells.pad(self.cells.size + self.width(view) + 1, -1)

    def enter_equality(self, variable: int, value: int, literal: int) -> None:
        """Tie a Boolean (or 0, for a hole) to `variable = value`, at decision level 0.

        The value must lie within the variable's bounds.
        """
        self.cells.data[self.table_origin(variable) + value] = literal
        if literal:
            self.owners.data[literal] = variable
            self.owners.data[literal + 1] = value
