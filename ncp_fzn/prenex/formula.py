"""A formula in prenex conjunctive normal form, which stays tidy as clauses come and go.

The literals of variable v are 2v (true) and 2v + 1 (false). The formula's value is the probability
that all clauses hold, when EXISTS variables make it as high and FORALL ones as low as they can.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.native.exact_sum import times
from ncp_fzn.native.vector import IntVector, RealVector

# The kinds of variable.
EXISTS: Final = 0
FORALL: Final = 1
RANDOM: Final = 2


@final
class Formula:
    """A *frozen* variable is also restricted by something other than the clauses."""

    kinds: IntVector
    blocks: IntVector  # a variable of a higher block is chosen later
    frozen: IntVector
    chances: RealVector  # per literal
    values: IntVector  # per literal: 1 if it is known to be true, -1 if false, and otherwise 0
    clauses: list[IntVector]  # a removed one is empty
    counts: IntVector  # per literal: the clauses that have it
    size: int  # the literals of all clauses
    factor: float  # multiplies the value; 0 if the clauses cannot hold
    fresh: IntVector  # clauses that are new or shortened, for others to take
    touched: IntVector  # per variable: whether its clauses have changed, for others to reset
    steps: int  # a measure of effort
    _occurrences: list[IntVector]  # per literal; they may list removed clauses
    _units: IntVector
    _marks: IntVector

    def __init__(self) -> None:
        self.kinds = IntVector()
        self.blocks = IntVector()
        self.frozen = IntVector()
        self.chances = RealVector()
        self.values = IntVector()
        self.clauses = []
        self.counts = IntVector()
        self.size = self.steps = 0
        self.factor = 1.0
        self.fresh = IntVector()
        self.touched = IntVector()
        self._occurrences = []
        self._units = IntVector()
        self._marks = IntVector()

    def new_variable(self, kind: int, block: int) -> int:
        """Returns its true literal."""
        self.kinds.push(kind)
        self.blocks.push(block)
        self.frozen.push(0)
        self.touched.push(1)
        for _ in range(2):
            self.chances.push(0.0 if kind == FORALL else 1.0)
            self.values.push(0)
            self.counts.push(0)
            self._marks.push(0)
            self._occurrences.append(IntVector())
        return self.values.size - 2

    def set_chances(self, literal: int, true: float, false: float) -> None:
        self.chances.data[literal] = true
        self.chances.data[literal ^ 1] = false

    def freeze(self, literal: int) -> None:
        self.frozen.data[literal >> 1] = 1

    def is_used(self, variable: int) -> bool:
        return self.counts.data[2 * variable] + self.counts.data[2 * variable + 1] > 0

    def is_free(self, variable: int, kind: int) -> bool:
        """Whether it is of this kind, is in some clause, and has no other ties."""
        plain: bool = self.kinds.data[variable] == kind and not self.frozen.data[variable]
        return plain and self.values.data[2 * variable] == 0 and self.is_used(variable)

    def is_true(self, literal: int) -> bool:
        return self.values.data[literal] > 0

    def clauses_with(self, literal: int) -> IntVector:
        """Removing clauses leaves the list as it is, until it is asked for again."""
        listed: IntVector = self._occurrences[literal]
        self.steps += 1 + listed.size
        if listed.size != self.counts.data[literal]:
            kept = 0
            for index in range(listed.size):
                listed.data[kept] = listed.data[index]
                kept += self.clauses[listed.data[index]].size > 0
            listed.size = kept
        return listed

    def add(self, literals: IntVector) -> None:
        """Add a copy of a clause, without its false and its repeated literals."""
        marks = self._marks.data
        clause: IntVector = IntVector()
        clause.reserve(literals.size)
        holds: bool = False
        for at in range(literals.size):
            literal = literals.data[at]
            holds = holds or self.values.data[literal] > 0 or marks[literal ^ 1] != 0
            if self.values.data[literal] == 0 and not marks[literal]:
                marks[literal] = 1
                clause.push(literal)
        for at in range(clause.size):
            marks[clause.data[at]] = 0
        self.steps += 8 + literals.size
        if holds:
            return
        for at in range(clause.size):
            literal = clause.data[at]
            self._occurrences[literal].push(len(self.clauses))
            self.counts.data[literal] += 1
            self.touched.data[literal >> 1] = 1
        self.size += clause.size
        self.clauses.append(clause)
        self._reduce(len(self.clauses) - 1)

    def remove(self, number: int) -> None:
        clause: IntVector = self.clauses[number]
        for at in range(clause.size):
            self.counts.data[clause.data[at]] -= 1
            self.touched.data[clause.data[at] >> 1] = 1
        self.size -= clause.size
        clause.size = 0

    def shorten(self, number: int, literal: int) -> None:
        """Take the literal out of the clause."""
        self._drop(number, literal)
        self._reduce(number)

    def _drop(self, number: int, literal: int) -> None:
        clause: IntVector = self.clauses[number]
        _take_out(clause, literal)
        self.steps += _take_out(self._occurrences[literal], number) // 4
        self.counts.data[literal] -= 1
        self.touched.data[literal >> 1] = 1
        self.size -= 1

    def _reduce(self, number: int) -> None:
        """Universal reduction: a FORALL literal that is chosen last cannot save its clause."""
        clause: IntVector = self.clauses[number]
        last = -1
        for at in range(clause.size):
            if self.kinds.data[clause.data[at] >> 1] != FORALL:
                last = max(last, self.blocks.data[clause.data[at] >> 1])
        for at in range(clause.size - 1, -1, -1):
            if self.blocks.data[clause.data[at] >> 1] > last:
                self._drop(number, clause.data[at])
        if clause.size == 0:
            self.factor = 0.0
        elif clause.size == 1:
            self._units.push(clause.data[0])
        else:
            self.fresh.push(number)

    def reduce_all(self) -> None:
        """After variables have moved to earlier blocks."""
        fresh = self.fresh.size
        for number in range(len(self.clauses)):
            if self.clauses[number].size:
                self._reduce(number)
        self.fresh.size = fresh

    def assign(self, literal: int) -> None:
        self.values.data[literal] = 1
        self.values.data[literal ^ 1] = -1
        listed: IntVector = self.clauses_with(literal)
        for index in range(listed.size):
            self.remove(listed.data[index])
        listed = self.clauses_with(literal ^ 1)
        while listed.size:
            self.shorten(listed.data[listed.size - 1], literal ^ 1)

    def propagate(self) -> bool:
        """Assign the literals of unit clauses. False if the value is 0."""
        while self._units.size and self.factor > 0:
            self._units.size -= 1
            literal = self._units.data[self._units.size]
            if self.values.data[literal] == 0:
                self.factor = times(self.factor, self.chances.data[literal])
                self.assign(literal)
        return self.factor > 0

    def copy(self) -> Formula:
        """The same clauses, with FORALL variables in place of the RANDOM ones."""
        twin: Formula = Formula()
        for variable in range(self.kinds.size):
            kind = self.kinds.data[variable]
            twin.new_variable(FORALL if kind == RANDOM else kind, self.blocks.data[variable])
            twin.frozen.data[variable] = self.frozen.data[variable]
        clause: IntVector
        for clause in self.clauses:
            if clause.size:
                twin.add(clause)
        return twin

    def has(self, kind: int) -> bool:
        """Whether a variable of this kind is in some clause."""
        for variable in range(self.kinds.size):
            if self.kinds.data[variable] == kind and self.is_used(variable):
                return True
        return False


def _take_out(values: IntVector, value: int) -> int:
    """Put the last value in its place. Returns how many were looked at."""
    at = values.size - 1
    while values.data[at] != value:
        at -= 1
    values.size -= 1
    values.data[at] = values.data[values.size]
    return values.size - at
