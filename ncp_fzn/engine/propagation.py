"""The propagation loop, backtracking, and the explanation of any inference."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from ncp_fzn.engine.clauses import FIRST_BUCKET, LAYOUT_SIZE, Clauses
from ncp_fzn.engine.domains import (
    BY_ATOMS,
    BY_CLAUSE,
    BY_PROPAGATOR,
    DECIDED,
    ENTRY_SIZE,
    OLD_VALUE,
    PREVIOUS,
    PROPAGATOR_BITS,
    REASON,
    VALUE,
    VIEW,
    Domains,
)
from ncp_fzn.engine.propagator import Propagator
from ncp_fzn.engine.vsids import OUTSIDE, Vsids
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.vector import IntVector

POLL_MASK: Final = 255


@final
class Engine(Domains):
    clauses: Clauses
    vsids: Vsids
    propagators: list[Propagator]
    propagations: int
    work: int  # trail entries processed: a repeatable measure of effort
    infeasible: bool  # the constraints alone have no solution
    # For --check-explanations: gets each clause that the engine holds to be true, as flat
    # (view, value) pairs.
    observer: Callable[[list[int]], None] | None
    _subscriptions: IntVector  # per view: the start and size of its block of subscribers
    _subscribers: IntVector  # propagator numbers, times two, plus one if slow
    _queued: IntVector
    _fast: IntVector
    _slow: IntVector
    _fast_head: int
    _slow_head: int
    _head: int  # the next trail entry to process
    _level_starts: IntVector  # per level from 1: the sizes of the trail and of `reasons`
    _units: IntVector  # learned atoms that wait for level 0
    _literals: IntVector
    _slots: IntVector  # per view: scratch, -1 between uses

    def __init__(self) -> None:
        Domains.__init__(self)
        self.clauses = Clauses()
        self.vsids = Vsids()
        self.propagators = []
        self.propagations = 0
        self.work = 0
        self.infeasible = False
        self.observer = None
        self._subscriptions = IntVector()
        self._subscribers = IntVector()
        self._queued = IntVector()
        self._fast = IntVector()
        self._slow = IntVector()
        self._fast_head = 0
        self._slow_head = 0
        self._head = 0
        self._level_starts = IntVector()
        self._units = IntVector()
        self._literals = IntVector()
        self._slots = IntVector()
        self.new_variable(0, 0)

    def new_variable(self, lower: int, upper: int) -> int:
        self.clauses.add_view(lower, upper)
        self.clauses.add_view(-upper, -lower)
        self.vsids.add_variable()
        self._subscriptions.pad(2 * self.view_count + 4, 0)
        self._slots.push_pair(-1, -1)
        return Domains.new_variable(self, lower, upper)

    def add_propagator(self, propagator: Propagator) -> None:
        propagator.number = len(self.propagators)
        self.propagators.append(propagator)
        tag = 2 * propagator.number + propagator.slow
        view: int
        for view in propagator.watched:
            if self.lb[view] < -self.lb[view ^ 1]:
                self._subscribe(view, tag)
        self._queued.push(0)
        self._enqueue(tag)

    def _subscribe(self, view: int, tag: int) -> None:
        start = self._subscriptions.data[2 * view]
        size = self._subscriptions.data[2 * view + 1]
        if size & (size - 1) == 0:  # a full block: move to one of twice the size
            pool = self._subscribers
            self._subscriptions.data[2 * view] = pool.size
            pool.reserve(2 * size + 1)
            pool.extend(pool, start, size)
            start = pool.size - size
            pool.pad(start + max(2 * size, 1), 0)
        self._subscribers.data[start + size] = tag
        self._subscriptions.data[2 * view + 1] = size + 1

    def degree(self, view: int) -> int:
        """How many propagators and clauses watch the variable."""
        total = 0
        for side in range(2):
            total += self._subscriptions.data[2 * (view ^ side) + 1]
            total += self.clauses.watcher_count(view ^ side)
        return total

    def add_clause(self, atoms: list[tuple[int, int]]) -> None:
        """Add a clause of the model, at level 0."""
        literals = self._literals
        literals.size = 0
        view: int
        value: int
        for view, value in atoms:
            literals.push_pair(view, value)
        self.add_literals(literals, 0)

    def add_literals(self, literals: IntVector, lbd: int) -> None:
        """Add a clause at level 0. With a lbd above 0 it may be forgotten."""
        size = 0
        for at in range(0, literals.size, 2):
            view = literals.data[at]
            value = literals.data[at + 1]
            if self.lb[view] >= value:
                return
            if -self.lb[view ^ 1] >= value:
                literals.data[size] = view
                literals.data[size + 1] = value
                size += 2
        literals.size = size
        self._merge_views(literals)
        if literals.size == 0:
            self.infeasible = True
        elif literals.size == 2:
            self.tighten(literals.data[0], literals.data[1], DECIDED)
        else:
            self.clauses.add(literals, lbd)

    def learn(self, literals: IntVector, lbd: int) -> bool:
        """Keep a clause whose literals are false but perhaps the first, and make that one true."""
        self._merge_views(literals)
        view = literals.data[0]
        value = literals.data[1]
        if literals.size == 2:
            self._units.push_pair(view, value)
            return self.infer(view, value)
        self._move_latest_to(literals, 0)
        self._move_latest_to(literals, 2)
        return self.tighten(view, value, (self.clauses.add(literals, lbd) << 2) | BY_CLAUSE)

    def _merge_views(self, literals: IntVector) -> None:
        """Of the literals on one view, keep the weakest, in the place of the first."""
        data = literals.data
        slots = self._slots.data
        size = 0
        for at in range(0, literals.size, 2):
            slot = slots[data[at]]
            if slot < 0:
                slots[data[at]] = size
                data[size] = data[at]
                data[size + 1] = data[at + 1]
                size += 2
            else:
                data[slot + 1] = min(data[slot + 1], data[at + 1])
        literals.size = size
        for at in range(0, size, 2):
            slots[data[at]] = -1

    def _move_latest_to(self, literals: IntVector, place: int) -> None:
        """From `place` on, bring the literal to the front that backtracking frees first."""
        data = literals.data
        best = place
        best_entry = -1
        for at in range(place, literals.size, 2):
            view = data[at] ^ 1
            value = 1 - data[at + 1]
            if self.lb[view] < value:
                best = at
                break
            if self.root_lb[view] < value:
                entry = self.entry_of(view, value)
                if entry > best_entry:
                    best = at
                    best_entry = entry
        data[place], data[best] = data[best], data[place]
        data[place + 1], data[best + 1] = data[best + 1], data[place + 1]

    def propagate(self) -> bool:
        """Run to a fixpoint. False on a conflict."""
        clauses = self.clauses
        finished = -1  # an idempotent propagator whose own changes are next on the trail
        own_changes_end = 0
        while True:
            while self._head < self.trail.size:
                entry = self._head
                self._head += ENTRY_SIZE
                self.work += 1
                view = self.trail.data[entry + VIEW]
                value = self.trail.data[entry + VALUE]
                old = self.trail.data[entry + OLD_VALUE]
                if self.observer is not None and self.decision_level > 0:
                    self.explain(self.trail.data[entry + REASON], view, value, entry)
                    self.reasons.size = self.reason_start
                if self.tables.data[view & -2] >= 0 and not self._update_table(view, old, value):
                    return False
                if self.owners.data[view & -2] and not self._update_owner(view):
                    return False
                watched: bool = clauses.layouts.data[LAYOUT_SIZE * view + FIRST_BUCKET] >= 0
                if watched and not clauses.propagate(self, view, old, value):
                    return False
                start = self._subscriptions.data[2 * view]
                skipped = finished if entry < own_changes_end else -1
                for index in range(start, start + self._subscriptions.data[2 * view + 1]):
                    tag = self._subscribers.data[index]
                    if not self._queued.data[tag >> 1] and tag >> 1 != skipped:
                        self._enqueue(tag)
            if self._fast_head < self._fast.size:
                number = self._fast.data[self._fast_head]
                self._fast_head += 1
                if self._fast_head == self._fast.size:
                    self._fast_head = self._fast.size = 0
            elif self._slow_head < self._slow.size:
                number = self._slow.data[self._slow_head]
                self._slow_head += 1
                if self._slow_head == self._slow.size:
                    self._slow_head = self._slow.size = 0
            else:
                return True
            self._queued.data[number] = 0
            self.propagations += 1
            if self.propagations & POLL_MASK == 0:
                poll_signals()
            propagator: Propagator = self.propagators[number]
            if not propagator.propagate(self):
                return False
            finished = number if propagator.idempotent else -1
            own_changes_end = self.trail.size

    def _enqueue(self, tag: int) -> None:
        self._queued.data[tag >> 1] = 1
        if tag & 1:
            self._slow.push(tag >> 1)
        else:
            if self._fast.size == self._fast.capacity:
                self._fast.reserve(1)
            self._fast.data[self._fast.size] = tag >> 1
            self._fast.size += 1

    def _update_table(self, view: int, old: int, new: int) -> bool:
        """Bring the Booleans [x = v] in line with a new bound of x."""
        lb = self.lb
        sign = -1 if view & 1 else 1
        origin = self.tables.data[view & -2] - self.tables.data[view | 1]
        if self.decision_level == 0:  # the table may be younger than this entry
            old = max(old, self.table_bounds.data[view])
            new = lb[view]
        for value in range(old, new):
            literal = self.cells.data[origin + sign * value]
            if literal > 0 and lb[literal ^ 1] < 0:
                self.because(view, value + 1)
                if not self.infer(literal ^ 1, 0):
                    return False
        if new < lb[view]:
            return True
        literal = self.cells.data[origin + sign * new]
        if literal >= 0 and lb[literal ^ 1] == 0:
            return self._skip_holes(view)
        if literal > 0 and new == -lb[view ^ 1]:
            self.because(view, new)
            self.because(view ^ 1, -new)
            return self.infer(literal, 1)
        return True

    def _skip_holes(self, view: int) -> bool:
        value = self.lb[view]
        self.because(view, value)
        while value <= -self.lb[view ^ 1]:
            literal = self.equality(view, value)
            if literal < 0 or self.lb[literal ^ 1] < 0:
                break
            self.because(literal ^ 1, 0)
            value += 1
        return self.infer(view, value)

    def _update_owner(self, view: int) -> bool:
        """Bring the bounds of x in line with a newly fixed [x = v]."""
        owner = self.owners.data[view & -2]
        value = self.owners.data[view | 1]
        if view & 1 == 0:
            self.because(view, 1)
            if not self.infer(owner, value):
                return False
            self.because(view, 1)
            return self.infer(owner ^ 1, -value)
        if self.lb[owner] == value:
            return self._skip_holes(owner)
        if self.lb[owner ^ 1] == -value:
            return self._skip_holes(owner ^ 1)
        return True

    def settle(self) -> bool:
        """Return to level 0 and propagate there. False if there is no solution at all."""
        self.backtrack(0)
        for at in range(0, self._units.size, 2):
            if not self.tighten(self._units.data[at], self._units.data[at + 1], DECIDED):
                self.infeasible = True
        self._units.size = 0
        if self.infeasible or not self.propagate():
            self.infeasible = True
            self.fail()
            return False
        # Nothing at level 0 is ever explained or undone.
        for entry in range(0, self.trail.size, ENTRY_SIZE):
            self.latest[self.trail.data[entry + VIEW]] = -1
        self.trail.size = self._head = 0
        self.reasons.size = self.reason_start = 0
        return True

    def open_level(self) -> None:
        self._level_starts.push_pair(self.trail.size, self.reasons.size)
        self.decision_level += 1

    def level_start(self, level: int) -> int:
        """The first trail entry of a level: its decision."""
        return self._level_starts.data[2 * level - 2]

    def backtrack(self, level: int) -> None:
        if level >= self.decision_level:
            return
        trail = self.trail.data
        lb = self.lb
        vsids = self.vsids
        start = self._level_starts.data[2 * level]
        entry = self.trail.size
        while entry > start:
            entry -= ENTRY_SIZE
            view = trail[entry + VIEW]
            if lb[view] == -lb[view ^ 1]:
                vsids.phases.data[view >> 1] = lb[view & -2]
                if vsids.places.data[view >> 1] == OUTSIDE:
                    vsids.insert(view >> 1)
            lb[view] = trail[entry + OLD_VALUE]
            self.latest[view] = trail[entry + PREVIOUS]
        self.trail.size = self._head = start
        self.reasons.size = self.reason_start = self._level_starts.data[2 * level + 1]
        self._level_starts.size = 2 * level
        self.decision_level = level
        for index in range(self._fast_head, self._fast.size):
            self._queued.data[self._fast.data[index]] = 0
        for index in range(self._slow_head, self._slow.size):
            self._queued.data[self._slow.data[index]] = 0
        self._fast_head = self._fast.size = self._slow_head = self._slow.size = 0

    def explain(self, reason: int, view: int, needed: int, position: int) -> None:
        """Append to `reasons` the atoms that gave `view >= needed` at trail `position`."""
        start = self.reasons.size
        kind = reason & 3
        data = reason >> 2
        if kind == BY_CLAUSE:
            self.clauses.explain(self, data, view)
        elif kind == BY_ATOMS:
            first = self.reasons.data[data]
            self.reasons.reserve(data - first)
            self.reasons.extend(self.reasons, first, data - first)
        elif kind == BY_PROPAGATOR:
            propagator: Propagator = self.propagators[data & ((1 << PROPAGATOR_BITS) - 1)]
            propagator.explain(self, data >> PROPAGATOR_BITS, needed, position)
        if self.observer is not None and kind != DECIDED:
            self._show_explanation(start, view, needed)

    def _show_explanation(self, start: int, view: int, needed: int) -> None:
        clause = [view, needed]
        for at in range(start, self.reasons.size, 2):
            if self.lb[self.reasons.data[at]] < self.reasons.data[at + 1]:
                raise AssertionError("an explanation uses an atom that is not true")
            clause += [self.reasons.data[at] ^ 1, 1 - self.reasons.data[at + 1]]
        if self.observer is not None:
            self.observer(clause)
