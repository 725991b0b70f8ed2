"""The propagation loop, backtracking, and the explanation of any inference."""

from __future__ import annotations

from collections.abc import Callable
from typing import final

from ncp_fzn.engine.clauses import Clauses
from ncp_fzn.engine.domains import (
    BY_ATOMS,
    BY_CLAUSE,
    BY_PROPAGATOR,
    DECIDED,
    ENTRY_SIZE,
    OLD_VALUE,
    PREVIOUS,
    REASON,
    VALUE,
    VIEW,
    Domains,
    make_reason,
    reason_data,
    reason_kind,
)
from ncp_fzn.engine.propagator import Propagator
from ncp_fzn.engine.views import negated, on_side, opposite, positive, side_of, variable_of
from ncp_fzn.engine.vsids import Vsids
from ncp_fzn.limits import PROPAGATOR_BITS
from ncp_fzn.native.primitives import Ints, inline, poll_signals
from ncp_fzn.native.vector import IntVector
from ncp_fzn.tuning import PROPAGATIONS_PER_POLL

_NOTHING: list[int] = []  # the watch list that all subscribed propagators share; never changed


@final
class Queue:
    """The propagators that wait to run, first in, first out."""

    numbers: IntVector
    head: int

    def __init__(self) -> None:
        self.numbers = IntVector()
        self.head = 0

    @inline
    def is_empty(self) -> bool:
        return self.numbers.size == 0

    @inline
    def pop(self) -> int:
        number = self.numbers.data[self.head]
        self.head += 1
        if self.head == self.numbers.size:
            self.head = self.numbers.size = 0
        return number

    @inline
    def clear(self, queued: Ints) -> None:
        for index in range(self.head, self.numbers.size):
            queued[self.numbers.data[index]] = 0
        self.head = self.numbers.size = 0


@final
class Engine(Domains):
    """A lazy clause generation engine: propagators and clauses over one trail of bounds."""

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
    _queued: IntVector  # per propagator: whether it waits in a queue
    _fast: Queue
    _slow: Queue
    _head: int  # the next trail entry to process
    _level_starts: IntVector  # per decision level from 1: the sizes of the trail and of `reasons`
    _units: IntVector  # learned atoms that wait for decision level 0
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
        self._fast = Queue()
        self._slow = Queue()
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
        self._subscriptions.push_pair(0, 0)
        self._subscriptions.push_pair(0, 0)
        self._slots.push_pair(-1, -1)
        return Domains.new_variable(self, lower, upper)

    def add_propagator(self, propagator: Propagator) -> None:
        propagator.number = len(self.propagators)
        self.propagators.append(propagator)
        tag = 2 * propagator.number + propagator.slow
        view: int
        for view in propagator.watched:
            if not self.is_fixed(view):
                self._subscribe(view, tag)
        propagator.watched = _NOTHING  # it is a third of a small propagator's memory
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
            total += self._subscriptions.data[2 * on_side(view, side) + 1]
            total += self.clauses.watcher_count(on_side(view, side))
        return total

    def add_clause(self, atoms: list[tuple[int, int]]) -> None:
        """Add a clause of the model, at decision level 0."""
        literals = self._literals
        literals.size = 0
        view: int
        value: int
        for view, value in atoms:
            literals.push_pair(view, value)
        self.add_literals(literals, 0)

    def add_literals(self, literals: IntVector, lbd: int) -> None:
        """Add a clause at decision level 0. If its LBD is above 0, `reduce_db` may delete it."""
        size = 0
        for at in range(0, literals.size, 2):
            view = literals.data[at]
            value = literals.data[at + 1]
            if self.is_true(view, value):
                return
            if not self.is_false(view, value):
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
        """Store a learned clause, and make its first literal true. False on a conflict.

        All other literals must be false. The clause watches the two that backtracking frees first.
        """
        self._merge_views(literals)
        view = literals.data[0]
        value = literals.data[1]
        if literals.size == 2:
            self._units.push_pair(view, value)
            return self.infer(view, value)
        self._move_latest_to(literals, 0)
        self._move_latest_to(literals, 2)
        return self.tighten(view, value, make_reason(BY_CLAUSE, self.clauses.add(literals, lbd)))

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
            view = negated(data[at])
            value = opposite(data[at + 1])
            if not self.is_true(view, value):
                best = at
                break
            if not self.is_true_at_root(view, value):
                entry = self.entry_of(view, value)
                if entry > best_entry:
                    best = at
                    best_entry = entry
        data[place], data[best] = data[best], data[place]
        data[place + 1], data[best + 1] = data[best + 1], data[place + 1]

    def propagate(self) -> bool:
        """Run clauses and propagators to a fixpoint. False on a conflict.

        Each new trail entry goes through the equality tables and the clauses, and wakes the
        propagators that watch its view. A propagator runs only when no entry is left to process.
        After a conflict, the caller must backtrack before it propagates again.
        """
        clauses = self.clauses
        subscriptions = self._subscriptions.data
        subscribers = self._subscribers.data
        queued = self._queued.data
        observed = self.observer is not None and self.decision_level > 0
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
                if observed:
                    self.explain(self.trail.data[entry + REASON], view, value, entry)
                    self.reasons.size = self.reason_start
                if self.has_table(view) and not self._update_table(view, old, value):
                    return False
                if self.owner(view) and not self._update_owner(view):
                    return False
                if clauses.is_watched(view) and not clauses.propagate(self, view, old, value):
                    return False
                start = subscriptions[2 * view]
                skipped = finished if entry < own_changes_end else -1
                for index in range(start, start + subscriptions[2 * view + 1]):
                    tag = subscribers[index]
                    if not queued[tag >> 1] and tag >> 1 != skipped:
                        self._enqueue(tag)
            if not self._fast.is_empty():
                number = self._fast.pop()
            elif not self._slow.is_empty():
                number = self._slow.pop()
            else:
                return True
            queued[number] = 0
            self.propagations += 1
            if self.propagations & (PROPAGATIONS_PER_POLL - 1) == 0:
                poll_signals()
            propagator = self.propagators[number]
            if not propagator.propagate(self):
                return False
            finished = number if propagator.idempotent else -1
            own_changes_end = self.trail.size

    @inline
    def _enqueue(self, tag: int) -> None:
        self._queued.data[tag >> 1] = 1
        if tag & 1:
            self._slow.numbers.push(tag >> 1)
        else:
            self._fast.numbers.push(tag >> 1)

    def _update_table(self, view: int, old: int, new: int) -> bool:
        """Channel a new bound of x to the Booleans [x = v].

        Those of the values passed become false. If the new bound is a hole, it moves on to the next
        value. If it fixes x, the Boolean of that value becomes true.
        """
        sign = -1 if side_of(view) else 1
        origin = self.table_origin(view)
        if self.decision_level == 0:  # the table may be younger than this entry
            old = max(old, self.table_bounds.data[view])
            new = self.lower(view)
        for value in range(old, new):
            literal = self.cells.data[origin + sign * value]
            if literal > 0 and not self.is_false(literal, 1):
                self.because(view, value + 1)
                if not self.infer_false(literal, 1):
                    return False
        if new < self.lower(view):
            return True
        literal = self.cells.data[origin + sign * new]
        if self.is_excluded(literal):
            return self._skip_holes(view)
        if literal > 0 and new == self.upper(view):
            self.because(view, new)
            self.because_at_most(view, new)
            return self.infer(literal, 1)
        return True

    def _skip_holes(self, view: int) -> bool:
        value = self.lower(view)
        self.because(view, value)
        while value <= self.upper(view):
            literal = self.equality(view, value)
            if not self.is_excluded(literal):
                break
            self.because_false(literal, 1)
            value += 1
        return self.infer(view, value)

    def _update_owner(self, view: int) -> bool:
        """Channel a newly fixed Boolean [x = v] to the bounds of x."""
        owner = self.owner(view)
        value = self.owned_value(view)
        if view == positive(view):
            self.because(view, 1)
            if not self.infer(owner, value):
                return False
            self.because(view, 1)
            return self.infer_at_most(owner, value)
        if self.lower(owner) == value:
            return self._skip_holes(owner)
        if self.upper(owner) == value:
            return self._skip_holes(negated(owner))
        return True

    def settle(self) -> bool:
        """Return to decision level 0 and propagate there. False if there is no solution at all."""
        self.backtrack(0)
        for at in range(0, self._units.size, 2):
            if not self.tighten(self._units.data[at], self._units.data[at + 1], DECIDED):
                self.infeasible = True
        self._units.size = 0
        if self.infeasible or not self.propagate():
            self.infeasible = True
            self.fail()
            return False
        # Nothing at decision level 0 is ever explained or undone.
        for entry in range(0, self.trail.size, ENTRY_SIZE):
            self.latest[self.trail.data[entry + VIEW]] = -1
        self.trail.size = self._head = 0
        self.reasons.size = self.reason_start = 0
        return True

    @inline
    def open_level(self) -> None:
        self._level_starts.push_pair(self.trail.size, self.reasons.size)
        self.decision_level += 1

    @inline
    def level_start(self, level: int) -> int:
        """The first trail entry of a decision level: its decision."""
        return self._level_starts.data[2 * level - 2]

    def backtrack(self, level: int) -> None:
        """Undo all above a decision level, at which propagation must have reached its fixpoint.

        A variable that is freed keeps its value as its saved phase, and may be branched on again.
        """
        if level >= self.decision_level:
            return
        trail = self.trail.data
        vsids = self.vsids
        start = self._level_starts.data[2 * level]
        entry = self.trail.size
        while entry > start:
            entry -= ENTRY_SIZE
            view = trail[entry + VIEW]
            if self.is_fixed(view):
                vsids.release(variable_of(view), self.lower(positive(view)))
            self.lb[view] = trail[entry + OLD_VALUE]
            self.latest[view] = trail[entry + PREVIOUS]
        self.trail.size = self._head = start
        self.reasons.size = self.reason_start = self._level_starts.data[2 * level + 1]
        self._level_starts.size = 2 * level
        self.decision_level = level
        self._fast.clear(self._queued.data)
        self._slow.clear(self._queued.data)

    @inline
    def explain(self, reason: int, view: int, needed: int, position: int) -> None:
        """Append to `reasons` the atoms that gave `view >= needed` at trail `position`."""
        start = self.reasons.size
        kind = reason_kind(reason)
        data = reason_data(reason)
        if kind == BY_CLAUSE:
            self.clauses.explain(self, data, view)
        elif kind == BY_ATOMS:
            first = self.reasons.data[data]
            self.reasons.reserve(data - first)
            self.reasons.extend(self.reasons, first, data - first)
        elif kind == BY_PROPAGATOR:
            propagator = self.propagators[data & ((1 << PROPAGATOR_BITS) - 1)]
            propagator.explain(self, data >> PROPAGATOR_BITS, needed, position)
        if self.observer is not None and kind != DECIDED:
            self._show_explanation(start, view, needed)

    def _show_explanation(self, start: int, view: int, needed: int) -> None:
        clause = [view, needed]
        for at in range(start, self.reasons.size, 2):
            if not self.is_true(self.reasons.data[at], self.reasons.data[at + 1]):
                raise AssertionError("an explanation uses an atom that is not true")
            clause += [negated(self.reasons.data[at]), opposite(self.reasons.data[at + 1])]
        if self.observer is not None:
            self.observer(clause)
