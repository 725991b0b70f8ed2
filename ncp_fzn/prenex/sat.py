"""Clause learning on plain Booleans, below the decisions of a counting search."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.tuning import CLAUSE_LIMIT_STEP, FIRST_CLAUSE_LIMIT, RESTART_UNIT

# What `search` returns.
SATISFIABLE: Final = 0
UNSATISFIABLE: Final = 1
UNDECIDED: Final = 2

# A clause in the arena. It watches its first two literals, and as a reason it implies the first.
_SIZE: Final = 0
_LBD: Final = 1  # 0 for a clause that was given
_HEADER: Final = 2

_DECAY: Final = 0.95
_LARGEST_ACTIVITY: Final = 1e100
_KEPT_LBD: Final = 3


@final
class Sat:
    """A conflict-driven SAT solver that works under assumptions."""

    values: IntVector  # per literal: 1, -1 or 0
    phases: IntVector  # per literal: whether it was true when it last had a value
    activities: RealVector
    bump: float
    conflicts: int
    work: int  # literals propagated
    _arena: IntVector
    _watches: list[IntVector]  # per literal: (blocker, clause) pairs, visited when it is false
    _trail: IntVector
    _head: int
    _level_starts: IntVector
    _levels: IntVector
    _reasons: IntVector
    _units: IntVector  # learned; they are assigned anew at each level that lacks them
    _conflict: int
    _seen: IntVector
    _nogood: IntVector
    _cleared: IntVector
    _learned: int
    _clause_limit: int
    # The search under way.
    _floor: int
    _scope: IntVector  # its variables
    _cursor: int  # until its first conflict, it takes them in order
    _heap: IntVector
    _heap_places: IntVector  # per variable; -1 if it is only in the scope, and -2 if not even that
    _restarts: int
    _next_restart: int

    def __init__(self, variables: int) -> None:
        self.values = IntVector([0] * (2 * variables))
        self.phases = IntVector([0, 1] * variables)
        self.activities = RealVector([0.0] * variables)
        self.bump = 1.0
        self.conflicts = self.work = self._head = self._learned = 0
        self._arena = IntVector()
        self._watches = [IntVector() for _ in range(2 * variables)]
        self._trail = IntVector()
        self._trail.reserve(variables)
        self._level_starts = IntVector()
        self._levels = IntVector([0] * variables)
        self._reasons = IntVector([-1] * variables)
        self._units = IntVector()
        self._conflict = -1
        self._seen = IntVector([0] * variables)
        self._nogood = IntVector()
        self._cleared = IntVector()
        self._clause_limit = FIRST_CLAUSE_LIMIT
        self._floor = self._cursor = self._restarts = self._next_restart = 0
        self._scope = IntVector()
        self._heap = IntVector()
        self._heap_places = IntVector([-2] * variables)

    def words(self) -> int:
        return 2 * self._arena.size

    def add(self, literals: IntVector, lbd: int) -> int:
        """The clause has two literals or more."""
        clause = self._arena.size
        self._arena.push_pair(literals.size, lbd)
        self._arena.extend(literals, 0, literals.size)
        self._watches[literals.data[0]].push_pair(literals.data[1], clause)
        self._watches[literals.data[1]].push_pair(literals.data[0], clause)
        return clause

    def _assign(self, literal: int, reason: int) -> None:
        self.values.data[literal] = 1
        self.values.data[literal ^ 1] = -1
        self._levels.data[literal >> 1] = self._level_starts.size
        self._reasons.data[literal >> 1] = reason
        self._trail.data[self._trail.size] = literal
        self._trail.size += 1

    def assume(self, literal: int) -> bool:
        """Open a level with an unassigned literal, or with none for -1. False on a conflict."""
        if self._learned > self._clause_limit:
            self._reduce()
        self._level_starts.push(self._trail.size)
        if literal >= 0:
            self._assign(literal, -1)
        for at in range(self._units.size):
            unit = self._units.data[at]
            if self.values.data[unit] < 0:
                return False
            if self.values.data[unit] == 0:
                self._assign(unit, -1)
                self._levels.data[unit >> 1] = 0
        if self._propagate():
            return True
        if literal >= 0 and self._conflict_level() == self._level_starts.size:
            self._analyze(self._level_starts.size)
            self._store()
        return False

    def retract(self) -> None:
        self._backtrack(self._level_starts.size - 1)

    def _backtrack(self, level: int) -> None:
        if level >= self._level_starts.size:
            return
        start = self._level_starts.data[level]
        for at in range(start, self._trail.size):
            literal = self._trail.data[at]
            self.values.data[literal] = self.values.data[literal ^ 1] = 0
            self.phases.data[literal] = 1
            self.phases.data[literal ^ 1] = 0
            if self._heap_places.data[literal >> 1] == -1:
                self._enqueue(literal >> 1)
        self._head = self._trail.size = start
        self._level_starts.size = level

    def _propagate(self) -> bool:
        values = self.values.data
        arena = self._arena.data
        while self._head < self._trail.size:
            false = self._trail.data[self._head] ^ 1
            self._head += 1
            self.work += 1
            watches: IntVector = self._watches[false]
            pairs = watches.data
            kept = at = 0
            while at < watches.size:
                first = pairs[at]
                clause = pairs[at + 1]
                at += 2
                if values[first] <= 0:
                    start = clause + _HEADER
                    first = arena[start] ^ arena[start + 1] ^ false
                    if values[first] <= 0:
                        end = start + arena[clause + _SIZE]
                        other = start + 2
                        while other < end and values[arena[other]] < 0:
                            other += 1
                        arena[start] = first
                        if other < end:
                            arena[start + 1] = arena[other]
                            arena[other] = false
                            self._watches[arena[start + 1]].push_pair(first, clause)
                            continue
                        arena[start + 1] = false
                        if values[first] < 0:
                            for rest in range(at - 2, watches.size):
                                pairs[kept] = pairs[rest]
                                kept += 1
                            watches.size = kept
                            self._conflict = clause
                            return False
                        self._assign(first, clause)
                pairs[kept] = first
                pairs[kept + 1] = clause
                kept += 2
            watches.size = kept
        return True

    def _conflict_level(self) -> int:
        self.conflicts += 1
        start = self._conflict + _HEADER
        level = 0
        for at in range(start, start + self._arena.data[self._conflict + _SIZE]):
            level = max(level, self._levels.data[self._arena.data[at] >> 1])
        return level

    def _analyze(self, level: int) -> None:
        """First-UIP learning. The nogood's first two literals are those of its highest levels."""
        arena = self._arena.data
        seen = self._seen.data
        nogood = self._nogood
        nogood.fill(1, 0)
        self._cleared.size = 0
        clause = self._conflict
        open_count = 0
        place = self._trail.size
        while True:
            for at in range(clause + _HEADER, clause + _HEADER + arena[clause + _SIZE]):
                variable = arena[at] >> 1
                if not seen[variable] and self._levels.data[variable] > 0:
                    seen[variable] = 1
                    self._cleared.push(variable)
                    self._raise_activity(variable)
                    if self._levels.data[variable] == level:
                        open_count += 1
                    else:
                        nogood.push(arena[at])
            place -= 1
            while not seen[self._trail.data[place] >> 1]:
                place -= 1
            open_count -= 1
            if open_count == 0:
                break
            clause = self._reasons.data[self._trail.data[place] >> 1]
        nogood.data[0] = self._trail.data[place] ^ 1
        size = 1
        for at in range(1, nogood.size):
            literal = nogood.data[at]
            if not self._is_implied(literal >> 1, 0):
                nogood.data[size] = literal
                if self._levels.data[literal >> 1] > self._levels.data[nogood.data[1] >> 1]:
                    nogood.data[size] = nogood.data[1]
                    nogood.data[1] = literal
                size += 1
        nogood.size = size
        self.work += self._cleared.size
        for at in range(self._cleared.size):
            seen[self._cleared.data[at]] = 0
        self.bump /= _DECAY

    def _is_implied(self, variable: int, depth: int) -> bool:
        """Whether the nogood's other literals imply this one. Those known not to are seen as 2."""
        clause = self._reasons.data[variable]
        if clause < 0 or depth > 24:
            return False
        arena = self._arena.data
        for at in range(clause + _HEADER + 1, clause + _HEADER + arena[clause + _SIZE]):
            other = arena[at] >> 1
            if not self._seen.data[other] and self._levels.data[other] > 0:
                self._seen.data[other] = 1 if self._is_implied(other, depth + 1) else 2
                self._cleared.push(other)
            if self._seen.data[other] == 2:
                return False
        return True

    def _store(self) -> int:
        """Returns the nogood's clause, or -1 for a unit."""
        nogood = self._nogood
        if nogood.size == 1:
            self._units.push(nogood.data[0])
            return -1
        levels = self._cleared
        levels.fill(self._level_starts.size + 1, 0)
        lbd = 0
        for at in range(nogood.size):
            level = self._levels.data[nogood.data[at] >> 1]
            lbd += 1 - levels.data[level]
            levels.data[level] = 1
        self._learned += 1
        return self.add(nogood, lbd)

    def _reduce(self) -> None:
        """Drop the worse half of the nogoods, by LBD and then by age."""
        old: IntVector = self._arena
        lbds = []
        clause = 0
        while clause < old.size:
            if old.data[clause + _LBD] > 0:
                lbds.append(old.data[clause + _LBD])
            clause += _HEADER + old.data[clause + _SIZE]
        lbds.sort()
        worst: int = max(lbds[len(lbds) // 2], _KEPT_LBD + 1)
        self._arena = IntVector()
        watches: IntVector
        for watches in self._watches:
            watches.size = 0
        self._learned = clause = 0
        while clause < old.size:
            self._nogood.assign(old, clause + _HEADER, old.data[clause + _SIZE])
            first = self._nogood.data[0]
            lbd = old.data[clause + _LBD]
            locked: bool = self.values.data[first] > 0 and self._reasons.data[first >> 1] == clause
            if locked or lbd < worst or 20 * clause > 19 * old.size:
                moved = self.add(self._nogood, lbd)
                self._learned += lbd > 0
                if locked:
                    self._reasons.data[first >> 1] = moved
            clause += _HEADER + self._nogood.size
        self._clause_limit = max(self._clause_limit, self._learned) + CLAUSE_LIMIT_STEP

    # Looking for a solution.

    def begin(self, variables: IntVector, start: int, end: int) -> None:
        """Look for values of these variables, whose clauses have no other unassigned ones."""
        self._scope.assign(variables, start, end - start)
        self._level_starts.push(self._trail.size)
        self._floor = self._level_starts.size
        self._cursor = self._restarts = 0
        self._next_restart = self.conflicts + RESTART_UNIT

    def search(self, work: int) -> int:
        """Once it has decided, the assignment is as at `begin`. A solution is in `phases`."""
        stop = self.work + work
        while self.work < stop:
            if not self._propagate():
                if not self._resolve_conflict():
                    return self._end(UNSATISFIABLE)
                continue
            variable = self._next_variable()
            if variable < 0:
                return self._end(SATISFIABLE)
            if self._learned > self._clause_limit:
                self._reduce()
            self._level_starts.push(self._trail.size)
            self._assign(2 * variable + self.phases.data[2 * variable + 1], -1)
        return UNDECIDED

    def _end(self, status: int) -> int:
        for at in range(self._scope.size if self._cursor < 0 else 0):
            self._heap_places.data[self._scope.data[at]] = -2
        self._heap.size = 0
        self._backtrack(self._floor - 1)
        return status

    def _resolve_conflict(self) -> bool:
        level = self._conflict_level()
        if level <= self._floor:
            return False
        self._analyze(level)
        literal = self._nogood.data[0]
        reason = self._store()
        level = self._levels.data[self._nogood.data[1] >> 1] if reason >= 0 else 0
        self._backtrack(max(level, self._floor))
        self._assign(literal, reason)
        if reason < 0:
            self._levels.data[literal >> 1] = 0
        if self._cursor >= 0:
            self._cursor = -1
            for at in range(self._scope.size):
                self._enqueue(self._scope.data[at])
        return True

    def _next_variable(self) -> int:
        while 0 <= self._cursor < self._scope.size:
            self._cursor += 1
            if self.values.data[2 * self._scope.data[self._cursor - 1]] == 0:
                return self._scope.data[self._cursor - 1]
        if self.conflicts >= self._next_restart:
            self._restarts += 1
            self._next_restart = self.conflicts + RESTART_UNIT * (self._restarts & -self._restarts)
            self._backtrack(self._floor)
        while self._heap.size:
            variable = self._pop()
            if self.values.data[2 * variable] == 0:
                return variable
        return -1

    # A heap of the variables by activity.

    def _raise_activity(self, variable: int) -> None:
        activities = self.activities.data
        activities[variable] += self.bump
        if self.bump > _LARGEST_ACTIVITY:
            for other in range(self.activities.size):
                activities[other] /= _LARGEST_ACTIVITY
            self.bump /= _LARGEST_ACTIVITY
        if self._heap_places.data[variable] >= 0:
            self._sift_up(variable, self._heap_places.data[variable])

    def _enqueue(self, variable: int) -> None:
        self._heap.push(variable)
        self._sift_up(variable, self._heap.size - 1)

    def _sift_up(self, variable: int, place: int) -> None:
        heap = self._heap.data
        activities = self.activities.data
        while place > 0 and activities[heap[(place - 1) >> 1]] < activities[variable]:
            heap[place] = heap[(place - 1) >> 1]
            self._heap_places.data[heap[place]] = place
            place = (place - 1) >> 1
        heap[place] = variable
        self._heap_places.data[variable] = place

    def _pop(self) -> int:
        """The hole at the top sinks to a leaf, where the last variable fills it."""
        heap = self._heap.data
        activities = self.activities.data
        top = heap[0]
        self._heap.size -= 1
        place = 0
        while 2 * place + 1 < self._heap.size:
            child = 2 * place + 1
            if (
                child + 1 < self._heap.size
                and activities[heap[child + 1]] > activities[heap[child]]
            ):
                child += 1
            heap[place] = heap[child]
            self._heap_places.data[heap[place]] = place
            place = child
        if self._heap.size:
            self._sift_up(heap[self._heap.size], place)
        self._heap_places.data[top] = -1
        return top
