"""The clause database: unit propagation by two watched literals, and clause deletion.

A literal is an atom. A clause watches two of its literals, and is visited only when one of those
becomes false.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import (
    BY_CLAUSE,
    ENTRY_SIZE,
    LEVEL,
    REASON,
    Domains,
    make_reason,
    reason_data,
    reason_kind,
)
from ncp_fzn.engine.views import negated, opposite
from ncp_fzn.limits import VIEW_BITS
from ncp_fzn.native.primitives import inline
from ncp_fzn.native.vector import IntVector
from ncp_fzn.tuning import AGEING_BASE, AGEING_MOST_LBD, GLUE_LBD, GLUE_LITERALS, WATCH_BUCKETS

# A clause in the arena: a header, then (view, value) pairs. The first two pairs are watched.
LENGTH: Final = 0  # of the pairs, in words
LBD: Final = 1  # literal block distance: its decision levels when learned; 0 for a model's clause
LAST_USE: Final = 2
SCAN: Final = 3  # where the last search for a literal to watch ended
HEADER: Final = 4
WATCHED_WORDS: Final = 4

# A watcher. Its *blocker* is another literal of the clause: while that is true, nothing is to do.
THRESHOLD: Final = 0  # the bound that makes the watched literal false
PACKED: Final = 1  # the clause, whether it is binary, and the blocker's view
BLOCKER_VALUE: Final = 2
WATCHER_SIZE: Final = 3
VIEW_MASK: Final = (1 << VIEW_BITS) - 1
BINARY: Final = 1 << VIEW_BITS
CLAUSE_SHIFT: Final = VIEW_BITS + 1

# A view's watchers are kept in buckets by their threshold, so that a small rise visits few of them.
FIRST_BUCKET: Final = 0  # -1 until it has a watcher
BUCKET_SHIFT: Final = 1
LOWEST_BUCKET: Final = 2  # its threshold, shifted
BUCKET_COUNT: Final = 3
LAYOUT_SIZE: Final = 4


@final
class Clauses:
    """An engine's clauses, each with two watched literals (Moskewicz et al. 2001)."""

    arena: IntVector
    learned_count: int
    learned_words: int
    clock: int  # advances with each conflict
    _layouts: IntVector  # per view
    _buckets: list[IntVector]
    _no_watchers: IntVector  # stands for every bucket that has never been used

    def __init__(self) -> None:
        self.arena = IntVector()
        self.learned_count = 0
        self.learned_words = 0
        self.clock = 0
        self._layouts = IntVector()
        self._buckets = []
        self._no_watchers = IntVector()

    @inline
    def add_view(self, lower: int, upper: int) -> None:
        first = min(lower + 1, upper)
        shift = 0
        while (upper >> shift) - WATCH_BUCKETS >= first >> shift:
            shift += 1
        self._layouts.push_pair(-1, shift)
        self._layouts.push_pair(first >> shift, (upper >> shift) - (first >> shift) + 1)

    @inline
    def _layout(self, view: int, field: int) -> int:
        return self._layouts.data[LAYOUT_SIZE * view + field]

    @inline
    def is_watched(self, view: int) -> bool:
        """Whether any clause has ever waited for this view's bound to rise."""
        return self._layout(view, FIRST_BUCKET) >= 0

    @inline
    def _bucket(self, view: int, bound: int) -> int:
        count = self._layout(view, BUCKET_COUNT)
        if count == 1:
            return self._layout(view, FIRST_BUCKET)
        index = (bound >> self._layout(view, BUCKET_SHIFT)) - self._layout(view, LOWEST_BUCKET)
        return self._layout(view, FIRST_BUCKET) + max(0, min(index, count - 1))

    def watcher_count(self, view: int) -> int:
        total = 0
        if self.is_watched(view):
            first = self._layout(view, FIRST_BUCKET)
            for bucket in range(first, first + self._layout(view, BUCKET_COUNT)):
                total += self._buckets[bucket].size
        return total // WATCHER_SIZE

    def add(self, literals: IntVector, lbd: int) -> int:
        """Store two or more literals on distinct views as a clause that watches the first two."""
        clause = self.arena.size
        self.arena.push_pair(literals.size, lbd)
        self.arena.push_pair(self.clock, WATCHED_WORDS)
        self.arena.extend(literals, 0, literals.size)
        if lbd:
            self._count_learned(HEADER + literals.size)
        self._attach(clause)
        return clause

    def _count_learned(self, words: int) -> None:
        self.learned_count += 1
        self.learned_words += words + 2 * WATCHER_SIZE

    def _attach(self, clause: int) -> None:
        data = self.arena.data
        first = clause + HEADER
        tag = clause << CLAUSE_SHIFT
        if data[clause + LENGTH] == WATCHED_WORDS:
            tag |= BINARY
        self._watch(data[first], data[first + 1], tag | data[first + 2], data[first + 3])
        self._watch(data[first + 2], data[first + 3], tag | data[first], data[first + 1])

    @inline
    def _watch(self, view: int, value: int, packed: int, blocker_value: int) -> None:
        """Wait for the literal `(view, value)` to become false."""
        if not self.is_watched(negated(view)):
            self._add_buckets(negated(view))
        bucket = self._bucket(negated(view), opposite(value))
        watchers = self._buckets[bucket]
        size = watchers.size
        if size + WATCHER_SIZE > watchers.capacity:
            if watchers is self._no_watchers:
                watchers = IntVector()
                self._buckets[bucket] = watchers
            watchers.reserve(2 * WATCHER_SIZE)
        watchers.data[size + THRESHOLD] = opposite(value)
        watchers.data[size + PACKED] = packed
        watchers.data[size + BLOCKER_VALUE] = blocker_value
        watchers.size = size + WATCHER_SIZE

    def _add_buckets(self, view: int) -> None:
        self._layouts.data[LAYOUT_SIZE * view + FIRST_BUCKET] = len(self._buckets)
        for _ in range(self._layout(view, BUCKET_COUNT)):
            self._buckets.append(self._no_watchers)

    @inline
    def propagate(self, domains: Domains, view: int, old: int, new: int) -> bool:
        """Unit propagation, for the rise of a watched view's bound from `old` to `new`."""
        last = self._bucket(view, new)
        for bucket in range(last if new == old + 1 else self._bucket(view, old + 1), last + 1):
            watchers = self._buckets[bucket]
            if watchers.size and not self._visit(domains, watchers, view, old, new):
                return False
        return True

    @inline
    def _visit(self, domains: Domains, watchers: IntVector, view: int, old: int, new: int) -> bool:
        """Visit the clauses of a bucket whose watched literal this rise has made false.

        Afterwards each of them has a true literal, or watches another literal that is not false.
        The result is False, and some clauses are left unvisited, if one has only false literals.
        """
        cells = watchers.data
        arena = self.arena.data
        end = watchers.size
        at = 0
        while at < end:
            threshold = cells[at + THRESHOLD]
            packed = cells[at + PACKED]
            satisfied = domains.is_true(packed & VIEW_MASK, cells[at + BLOCKER_VALUE])
            if satisfied or threshold > new or threshold <= old:
                at += WATCHER_SIZE
                continue
            clause = packed >> CLAUSE_SHIFT
            reason = make_reason(BY_CLAUSE, clause)
            if packed & BINARY:
                if not domains.tighten(packed & VIEW_MASK, cells[at + BLOCKER_VALUE], reason):
                    return False
                at += WATCHER_SIZE
                continue
            first = clause + HEADER
            if arena[first] == negated(view):  # put the false literal second
                arena[first] = arena[first + 2]
                arena[first + 1] = arena[first + 3]
                arena[first + 2] = negated(view)
                arena[first + 3] = opposite(threshold)
            other = arena[first]
            other_value = arena[first + 1]
            packed = (clause << CLAUSE_SHIFT) | other
            if not domains.is_true(other, other_value):
                spare = self._find_unwatched(domains, clause)
                if spare:
                    arena[first + 2] = arena[spare]
                    arena[first + 3] = arena[spare + 1]
                    arena[spare] = negated(view)
                    arena[spare + 1] = opposite(threshold)
                    self._watch(arena[first + 2], arena[first + 3], packed, other_value)
                    end -= WATCHER_SIZE
                    watchers.size = end
                    cells[at + THRESHOLD] = cells[end + THRESHOLD]
                    cells[at + PACKED] = cells[end + PACKED]
                    cells[at + BLOCKER_VALUE] = cells[end + BLOCKER_VALUE]
                    continue
                if not domains.tighten(other, other_value, reason):
                    return False
            cells[at + PACKED] = packed
            cells[at + BLOCKER_VALUE] = other_value
            at += WATCHER_SIZE
        return True

    @inline
    def _find_unwatched(self, domains: Domains, clause: int) -> int:
        """Where the clause has an unwatched literal that is not false, or 0.

        The search is circular and resumes where it last ended, which keeps long clauses cheap.
        """
        arena = self.arena.data
        first = clause + HEADER
        stop = first + arena[clause + LENGTH]
        spare = resumed = first + arena[clause + SCAN]
        while spare < stop and domains.is_false(arena[spare], arena[spare + 1]):
            spare += 2
        if spare == stop:
            spare = first + WATCHED_WORDS
            while spare < resumed and domains.is_false(arena[spare], arena[spare + 1]):
                spare += 2
            if spare == resumed:
                return 0
        arena[clause + SCAN] = spare - first
        return spare

    @inline
    def explain(self, domains: Domains, clause: int, implied_view: int) -> None:
        """Give the negations of the clause's other literals as a reason."""
        arena = self.arena.data
        arena[clause + LAST_USE] = self.clock
        domains.reasons.reserve(arena[clause + LENGTH])
        reasons = domains.reasons.data
        size = domains.reasons.size
        for at in range(clause + HEADER, clause + HEADER + arena[clause + LENGTH], 2):
            view = negated(arena[at])
            value = opposite(arena[at + 1])
            if arena[at] != implied_view and not domains.is_true_at_root(view, value):
                reasons[size] = view
                reasons[size + 1] = value
                size += 2
        domains.reasons.size = size

    def reduce_db(self, domains: Domains, ruthless: bool) -> None:
        """Delete the less useful half of the learned clauses, and compact the arena.

        No conflict may be pending. A clause that is the reason of a bound stays, and the trail
        gets its new offset. Glue clauses stay too, unless the reduction is `ruthless`.
        """
        arena = self.arena.data
        trail = domains.trail.data
        locked: dict[int, int] = {}  # from the old offset to the new
        for entry in range(0, domains.trail.size, ENTRY_SIZE):
            if reason_kind(trail[entry + REASON]) == BY_CLAUSE and trail[entry + LEVEL] > 0:
                locked[reason_data(trail[entry + REASON])] = 0
        cutoff = self._median_merit()
        kept = 0
        clause = 0
        self.learned_count = 0
        self.learned_words = 0
        while clause < self.arena.size:
            size = HEADER + arena[clause + LENGTH]
            lbd = arena[clause + LBD]
            glue = lbd <= GLUE_LBD and size <= HEADER + 2 * GLUE_LITERALS
            keep = lbd == 0 or self._merit(clause) > cutoff or (glue and not ruthless)
            keep = keep and not self._satisfied_at_root(domains, clause)
            if clause in locked:
                locked[clause] = kept
                keep = True
            if keep:
                for offset in range(size):
                    arena[kept + offset] = arena[clause + offset]
                kept += size
                if lbd:
                    self._count_learned(size)
            clause += size
        self.arena.size = kept
        for entry in range(0, domains.trail.size, ENTRY_SIZE):
            if reason_kind(trail[entry + REASON]) == BY_CLAUSE and trail[entry + LEVEL] > 0:
                moved = locked[reason_data(trail[entry + REASON])]
                trail[entry + REASON] = make_reason(BY_CLAUSE, moved)
        self._rewatch(ruthless)

    def _merit(self, clause: int) -> int:
        """A clause loses merit while it is not used, and does so faster if its LBD is high."""
        age = self.clock - self.arena.data[clause + LAST_USE]
        return -(age + 1) * (AGEING_BASE + min(self.arena.data[clause + LBD], AGEING_MOST_LBD))

    def _median_merit(self) -> int:
        merits = []
        clause = 0
        while clause < self.arena.size:
            if self.arena.data[clause + LBD]:
                merits.append(self._merit(clause))
            clause += HEADER + self.arena.data[clause + LENGTH]
        merits.sort()
        return merits[len(merits) // 2] if merits else 0

    def _satisfied_at_root(self, domains: Domains, clause: int) -> bool:
        arena = self.arena.data
        for at in range(clause + HEADER, clause + HEADER + arena[clause + LENGTH], 2):
            if domains.is_true_at_root(arena[at], arena[at + 1]):
                return True
        return False

    def _rewatch(self, release: bool) -> None:
        watchers: IntVector
        for watchers in self._buckets:
            watchers.size = 0
            if release and watchers.capacity:
                watchers.shrink()
        if release:
            self.arena.shrink()
        clause = 0
        while clause < self.arena.size:
            self._attach(clause)
            clause += HEADER + self.arena.data[clause + LENGTH]
