"""Splits what a branch leaves of a formula into independent parts."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.native.exact_sum import times
from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.prenex.formula import EXISTS, FORALL, RANDOM, Formula
from ncp_fzn.prenex.sat import Sat
from ncp_fzn.search.tree_order import TreeOrder
from ncp_fzn.tuning import (
    ACTIVITY_WEIGHT,
    LONG_GATE,
    NARROW_TREE,
    TREE_WEIGHT,
    WIDEST_FOLLOWED_TREE,
)

# A part. Its variables, and then its clauses, are a stretch of `members`.
START: Final = 0
MIDDLE: Final = 1
END: Final = 2
BRANCH: Final = 3  # the literal to try first, or -1 if all its variables are EXISTS ones
ENTRY: Final = 4  # in the cache
SATISFIED: Final = 5  # whether it is known to have a solution
IS_PURE: Final = 6  # whether that literal is the only one that a FORALL player would choose
PART_SIZE: Final = 7

_NIBBLES: Final = 15  # of a key, in one word


@final
class ClauseSplitter:
    """Parts and their members are on stacks. The first part is the whole formula."""

    parts: IntVector
    members: IntVector
    key: IntVector
    pure_literals: int
    work: int
    _formula: Formula
    _sat: Sat
    _literals: IntVector
    _starts: IntVector  # per clause, and one more
    _occurrences: list[IntVector]
    _tree_scores: RealVector
    _counts: IntVector  # per literal: the open clauses that have it
    _groups: IntVector  # per variable: another of its part, towards the representative
    _places: IntVector  # per representative: its part
    _states: IntVector  # per clause: the number of the last split that found it open
    _anchors: IntVector  # per clause: one of its unassigned variables
    _shortened: IntVector  # per clause: whether it has a false literal
    _open: IntVector
    _pure: IntVector
    _splits: int
    _nibbles: int

    def __init__(self, formula: Formula, sat: Sat) -> None:
        self._formula = formula
        self._sat = sat
        self._literals = IntVector()
        self._starts = IntVector([0])
        self._occurrences = [IntVector() for _ in range(formula.values.size)]
        self.members = IntVector([v for v in range(formula.kinds.size) if formula.is_used(v)])
        self.parts = IntVector([0, self.members.size, 0, -1, -1, 0, 0])
        clause: IntVector
        for clause in formula.clauses:
            if clause.size:
                sat.add(clause, 0)
                for at in range(clause.size):
                    self._occurrences[clause.data[at]].push(self._starts.size - 1)
                self.members.push(self._starts.size - 1)
                self._literals.extend(clause, 0, clause.size)
                self._starts.push(self._literals.size)
        self.parts.data[END] = self.members.size
        self.key = IntVector()
        self._counts = IntVector([0] * formula.values.size)
        self._groups = IntVector([0] * formula.kinds.size)
        self._places = IntVector([0] * formula.kinds.size)
        self._states = IntVector([0] * self._starts.size)
        self._anchors = IntVector([0] * self._starts.size)
        self._shortened = IntVector([0] * self._starts.size)
        self._open = IntVector()
        self._open.reserve(self._starts.size)
        self._pure = IntVector()
        self.pure_literals = self.work = self._splits = self._nibbles = 0
        self._tree_scores = self._score_by_tree()

    def _score_by_tree(self) -> RealVector:
        """Follow a narrow tree decomposition, if the prefix leaves the order of a count free."""
        formula = self._formula
        size = formula.kinds.size
        used = self.members.to_list()[: self.parts.data[MIDDLE]]
        blocks = {formula.blocks.data[v] for v in used if formula.kinds.data[v] == RANDOM}
        unscored: RealVector = RealVector([0.0] * size)
        if blocks != {min([formula.blocks.data[v] for v in used] or [0])}:
            return unscored
        edges = []
        for clause in range(self._starts.size - 1):
            edge: IntVector = IntVector()
            for at in range(self._starts.data[clause], self._starts.data[clause + 1]):
                edge.push(self._literals.data[at] >> 1)
            if edge.size <= LONG_GATE:  # a longer clause is only one bit of a part's key
                edges.append(edge)
        order: TreeOrder = TreeOrder(size, edges)
        if order.width > min(WIDEST_FOLLOWED_TREE, NARROW_TREE * len(used)):
            return unscored
        return RealVector([TREE_WEIGHT * order.places.data[variable] for variable in range(size)])

    def split(self, whole: int, decided: int) -> float:
        """Push the parts of this one. Returns the chance of the literals that a decision forces."""
        formula = self._formula
        values = self._sat.values.data
        members = self.members.data
        start = self.parts.data[whole + START]
        middle = self.parts.data[whole + MIDDLE]
        chance: float = 1.0
        for at in range(start, middle):
            variable = members[at]
            self._counts.data[2 * variable] = self._counts.data[2 * variable + 1] = 0
            self._groups.data[variable] = variable
            self._places.data[variable] = -1
            if values[2 * variable] and variable != decided:
                literal = 2 * variable + (values[2 * variable] < 0)
                chance = times(chance, formula.chances.data[literal])
        self.work += 4 + (self.parts.data[whole + END] - start) // 4
        if chance == 0 or not self._find_open(middle, self.parts.data[whole + END]):
            return 0.0
        self._drop_pure(start, middle)
        self._join()
        first = self.parts.size
        self._lay_out(start, middle)
        for part in range(first, self.parts.size, PART_SIZE):
            self._choose_branch(part)
        return chance

    def _find_open(self, start: int, end: int) -> bool:
        """False if the FORALL player can make a clause false."""
        values = self._sat.values.data
        literals = self._literals.data
        starts = self._starts.data
        counts = self._counts.data
        kinds = self._formula.kinds.data
        self._splits += 1
        self._open.size = 0
        for index in range(start, end):
            clause = self.members.data[index]
            at = starts[clause]
            stop = starts[clause + 1]
            while at < stop and values[literals[at]] <= 0:
                at += 1
            if at < stop:
                continue
            anchor = -1
            shortened = 0
            for at in range(starts[clause], stop):
                if values[literals[at]] < 0:
                    shortened = 1
                else:
                    counts[literals[at]] += 1
                    if kinds[literals[at] >> 1] != FORALL:
                        anchor = literals[at] >> 1
            if anchor < 0:
                return False
            self._anchors.data[clause] = anchor
            self._shortened.data[clause] = shortened
            self._states.data[clause] = self._splits
            self._open.data[self._open.size] = clause
            self._open.size += 1
        return True

    def _drop_pure(self, start: int, middle: int) -> None:
        """Close the clauses of each EXISTS literal whose negation is in none."""
        counts = self._counts.data
        kinds = self._formula.kinds.data
        values = self._sat.values.data
        pure = self._pure
        pure.size = 0
        for at in range(start, middle):
            literal = 2 * self.members.data[at]
            if (counts[literal] == 0) != (counts[literal + 1] == 0) and kinds[
                literal >> 1
            ] == EXISTS:
                pure.push(literal + (counts[literal] == 0))
        self.pure_literals += pure.size
        while pure.size:
            pure.size -= 1
            listed: IntVector = self._occurrences[pure.data[pure.size]]
            for index in range(listed.size):
                clause = listed.data[index]
                if self._states.data[clause] != self._splits:
                    continue
                self._states.data[clause] = 0
                for at in range(self._starts.data[clause], self._starts.data[clause + 1]):
                    literal = self._literals.data[at]
                    if values[literal] == 0:
                        counts[literal] -= 1
                        gone: bool = counts[literal] == 0 and counts[literal ^ 1] > 0
                        if gone and kinds[literal >> 1] == EXISTS:
                            pure.push(literal ^ 1)

    def _join(self) -> None:
        values = self._sat.values.data
        literals = self._literals.data
        groups = self._groups.data
        kept = 0
        for index in range(self._open.size):
            clause = self._open.data[index]
            if self._states.data[clause] != self._splits:
                continue
            self._open.data[kept] = clause
            kept += 1
            root = self._representative(self._anchors.data[clause])
            for at in range(self._starts.data[clause], self._starts.data[clause + 1]):
                if groups[literals[at] >> 1] != root and values[literals[at]] == 0:
                    other = self._representative(literals[at] >> 1)
                    groups[max(other, root)] = groups[literals[at] >> 1] = min(other, root)
                    root = min(other, root)
        self._open.size = kept

    def _representative(self, variable: int) -> int:
        groups = self._groups.data
        while groups[variable] != variable:
            groups[variable] = groups[groups[variable]]
            variable = groups[variable]
        return variable

    def _lay_out(self, start: int, middle: int) -> None:
        """Count the members of each part, make room, and then list them in their order."""
        counts = self._counts.data
        places = self._places.data
        first = self.parts.size
        for at in range(start, middle):
            variable = self.members.data[at]
            if counts[2 * variable] or counts[2 * variable + 1]:
                root = self._representative(variable)
                if places[root] < 0:
                    places[root] = self.parts.size
                    self.parts.pad(self.parts.size + PART_SIZE, 0)
                places[variable] = places[root]
                self.parts.data[places[root] + MIDDLE] += 1
        parts = self.parts.data
        for index in range(self._open.size):
            parts[places[self._anchors.data[self._open.data[index]]] + END] += 1
        size = self.members.size
        for part in range(first, self.parts.size, PART_SIZE):
            total = parts[part + MIDDLE] + parts[part + END]
            parts[part + END] = size + parts[part + MIDDLE]
            parts[part + START] = parts[part + MIDDLE] = size
            size += total
        self.members.reserve(size - self.members.size)
        self.members.size = size
        members = self.members.data
        for at in range(start, middle):
            part = places[members[at]]
            if part >= 0:
                members[parts[part + MIDDLE]] = members[at]
                parts[part + MIDDLE] += 1
        for index in range(self._open.size):
            part = places[self._anchors.data[self._open.data[index]]]
            members[parts[part + END]] = self._open.data[index]
            parts[part + END] += 1

    def _choose_branch(self, part: int) -> None:
        """Of the part's first block, the variable that is in most clauses and conflicts."""
        formula = self._formula
        counts = self._counts.data
        best = -1
        best_score: float = 0.0
        uncertain: bool = False
        scale: float = ACTIVITY_WEIGHT / self._sat.bump
        for at in range(self.parts.data[part + START], self.parts.data[part + MIDDLE]):
            variable = self.members.data[at]
            uncertain = uncertain or formula.kinds.data[variable] != EXISTS
            lead = 1 if best < 0 else formula.blocks.data[best] - formula.blocks.data[variable]
            if lead >= 0:
                score: float = counts[2 * variable] + counts[2 * variable + 1]
                score += scale * self._sat.activities.data[variable]
                score += self._tree_scores.data[variable]
                if lead > 0 or score > best_score:
                    best = variable
                    best_score = score
        literal = 2 * best + (counts[2 * best + 1] > counts[2 * best])
        if formula.kinds.data[best] != EXISTS:  # a poor branch may make the other needless
            heavier: bool = formula.chances.data[literal] > formula.chances.data[literal ^ 1]
            literal ^= 0 if heavier else 1
        self.parts.data[part + BRANCH] = literal if uncertain else -1
        self.parts.data[part + IS_PURE] = counts[literal] == 0
        self.parts.data[part + ENTRY] = -1

    def write_key(self, part: int) -> None:
        """Right after `split`. Its variables tell which clauses it has in their full length."""
        self.key.fill(1, self.parts.data[part + MIDDLE] - self.parts.data[part + START])
        self._nibbles = _NIBBLES
        members = self.members.data
        last = -1
        for at in range(self.parts.data[part + START], self.parts.data[part + MIDDLE]):
            self._write(members[at] - last)
            last = members[at]
        last = -1
        for at in range(self.parts.data[part + MIDDLE], self.parts.data[part + END]):
            if self._shortened.data[members[at]]:
                self._write(members[at] - last)
                last = members[at]

    def _write(self, number: int) -> None:
        """A number above 0, three bits at a time. The fourth bit says that more follow."""
        key = self.key
        while number:
            if self._nibbles == _NIBBLES:
                self._nibbles = 0
                key.push(0)
            key.data[key.size - 1] |= (number & 7 | (8 if number > 7 else 0)) << 4 * self._nibbles
            self._nibbles += 1
            number >>= 3

    def is_satisfied_by_phases(self, part: int) -> bool:
        values = self._sat.values.data
        phases = self._sat.phases.data
        literals = self._literals.data
        for index in range(self.parts.data[part + MIDDLE], self.parts.data[part + END]):
            at = self._starts.data[self.members.data[index]]
            end = self._starts.data[self.members.data[index] + 1]
            while at < end and (values[literals[at]] != 0 or not phases[literals[at]]):
                at += 1
            if at == end:
                return False
        return True
