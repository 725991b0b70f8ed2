"""Variables, their bounds and the trail: all that a propagator sees of the engine.

A *view* is a variable (an even number) or its negation (`view ^ 1`). Only lower bounds are kept:
the upper bound of a view is `-lb[view ^ 1]`. An *atom* `(view, value)` says `view >= value`. It
needs no literal, and its negation is `(view ^ 1, 1 - value)`. A Boolean is a 0..1 variable, a float
is a variable over `float_key`s, and variable 0 is the constant 0, so `(0, 0)` is true and `(0, 1)`
false. A variable may also have a table of Booleans `[x = v]`, which makes holes visible.
"""

from __future__ import annotations

from typing import Final

from ncp_fzn.native.primitives import Ints
from ncp_fzn.native.vector import IntVector

INT_LIMIT: Final = 1 << 62  # int variables stay strictly within this magnitude
NO_BOUND: Final = -(1 << 63) + 8  # below every int and every float key

# A trail entry. Entries are known by their offset in the trail.
VIEW: Final = 0
VALUE: Final = 1
OLD_VALUE: Final = 2
PREVIOUS: Final = 3  # the view's entry before this one, or -1
REASON: Final = 4
LEVEL: Final = 5
NEEDED: Final = 6  # scratch for conflict analysis
TRACED: Final = 7  # the strongest bound of this entry already traced back to the assumptions
ENTRY_SIZE: Final = 8

# A reason is a kind in the low two bits, under its data.
DECIDED: Final = 0  # a decision or an assumption
BY_CLAUSE: Final = 1  # the clause's offset
BY_ATOMS: Final = 2  # the end of a run of atoms in `reasons`; that cell holds the run's start
BY_PROPAGATOR: Final = 3  # a payload over a propagator's number, explained on demand
PROPAGATOR_BITS: Final = 28


class Domains:
    lb: Ints
    root_lb: Ints  # the bounds at decision level 0
    latest: Ints  # each view's newest trail entry, or -1
    view_count: int
    decision_level: int
    trail: IntVector
    reasons: IntVector
    reason_start: int  # `reasons` from here on is the explanation being written
    failed_view: int  # the inference that failed, and its reason
    failed_value: int
    failed_reason: int
    # Per variable: where its equality table starts (or -1), and the value of its first cell.
    # A cell holds the view of [x = v], or -1; the constant 0 marks a hole.
    tables: IntVector
    table_bounds: IntVector  # per view: its bound when the table was made
    cells: IntVector
    owners: IntVector  # per variable [x = v]: the view of x (or 0), and v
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

    def lower(self, view: int) -> int:
        return self.lb[view]

    def upper(self, view: int) -> int:
        return -self.lb[view ^ 1]

    def lower_at_root(self, view: int) -> int:
        return self.root_lb[view]

    def lower_before(self, view: int, position: int) -> int:
        """The view's bound when the trail was `position` long."""
        bound = self.lb[view]
        entry = self.latest[view]
        while entry >= position:
            bound = self.trail.data[entry + OLD_VALUE]
            entry = self.trail.data[entry + PREVIOUS]
        return bound

    def entry_of(self, view: int, value: int) -> int:
        """The entry that made a true atom true. The atom must not hold at level 0."""
        trail = self.trail.data
        entry = self.latest[view]
        while trail[entry + OLD_VALUE] >= value:
            entry = trail[entry + PREVIOUS]
        return entry

    def tighten(self, view: int, value: int, reason: int) -> bool:
        """Make an atom true. False means that it is false already: a conflict."""
        old = self.lb[view]
        if value <= old:
            return True
        if value > -self.lb[view ^ 1]:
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

    def because(self, view: int, value: int) -> None:
        """Add a true atom to the explanation of the next `infer` or `fail`."""
        if value > self.root_lb[view]:
            size = self.reasons.size
            if size + 2 > self.reasons.capacity:
                self.reasons.reserve(2)
            self.reasons.data[size] = view
            self.reasons.data[size + 1] = value
            self.reasons.size = size + 2

    def because_bounds(self, view: int) -> None:
        """Add the view's current bounds to the explanation."""
        if self.lb[view] == -self.lb[view ^ 1]:
            literal = self.equality(view, self.lb[view])
            if literal > 0 and self.lb[literal] == 1:
                self.because(literal, 1)
                return
        self.because(view, self.lb[view])
        self.because(view ^ 1, self.lb[view ^ 1])

    def infer(self, view: int, value: int) -> bool:
        """Make an atom true, because of the atoms given since the last inference."""
        if value <= self.lb[view]:
            self.reasons.size = self.reason_start
            return True
        end = self.reasons.size
        if end == self.reasons.capacity:
            self.reasons.reserve(1)
        self.reasons.data[end] = self.reason_start
        self.reasons.size = end + 1
        self.reason_start = end + 1
        return self.tighten(view, value, (end << 2) | BY_ATOMS)

    def fail(self) -> bool:
        """Report that the atoms given cannot hold together. Always False."""
        return self.infer(0, 1)

    def infer_lazily(self, view: int, value: int, propagator: int, payload: int) -> bool:
        """Make an atom true. The propagator's `explain` gets the payload if a reason is needed."""
        data = (payload << PROPAGATOR_BITS) | propagator
        return self.tighten(view, value, (data << 2) | BY_PROPAGATOR)

    def equality(self, view: int, value: int) -> int:
        """The Boolean [view = value] from the variable's table: 0 for a hole, -1 if it has none.

        The value must lie within the variable's bounds at level 0.
        """
        start = self.tables.data[view & -2]
        if start < 0:
            return -1
        if view & 1:
            value = -value
        return self.cells.data[start + value - self.tables.data[view | 1]]

    def contains(self, view: int, value: int) -> bool:
        if value < self.lb[view] or value > -self.lb[view ^ 1]:
            return False
        literal = self.equality(view, value)
        return literal < 0 or self.lb[literal ^ 1] < 0

    def domain_size(self, view: int) -> int:
        view &= -2
        lower = self.lb[view]
        upper = -self.lb[view ^ 1]
        size = upper - lower + 1
        start = self.tables.data[view]
        if start >= 0:
            start -= self.tables.data[view | 1]
            for value in range(lower + 1, upper):
                literal = self.cells.data[start + value]
                if literal >= 0 and self.lb[literal ^ 1] == 0:
                    size -= 1
        return size

    def has_table(self, view: int) -> bool:
        return self.tables.data[view & -2] >= 0

    def add_table(self, view: int) -> None:
        """Give a variable an empty equality table. At level 0 only, as is `enter_equality`."""
        view &= -2
        self.tables.data[view] = self.cells.size
        self.tables.data[view | 1] = self.lb[view]
        self.table_bounds.data[view] = self.lb[view]
        self.table_bounds.data[view ^ 1] = self.lb[view ^ 1]
        self.cells.pad(self.cells.size - self.lb[view ^ 1] - self.lb[view] + 1, -1)

    def enter_equality(self, variable: int, value: int, literal: int) -> None:
        """Tie a Boolean (or 0, for a hole) to `variable = value`, a value within the bounds."""
        self.cells.data[self.tables.data[variable] + value - self.tables.data[variable | 1]] = (
            literal
        )
        if literal:
            self.owners.data[literal] = variable
            self.owners.data[literal | 1] = value
