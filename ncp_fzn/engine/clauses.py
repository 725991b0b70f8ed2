"""Clauses over atoms, with two watched literals, and the forgetting of learned ones."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import BY_CLAUSE, ENTRY_SIZE, LEVEL, REASON, Domains
from ncp_fzn.native.vector import IntVector

# A clause in the arena: a header, then (view, value) pairs. The first two pairs are watched.
LENGTH: Final = 0  # in words
LBD: Final = 1  # decision levels spanned when learned; 0 for a clause of the model
LAST_USE: Final = 2
SCAN: Final = 3  # where the last search for a literal to watch ended
HEADER: Final = 4

# A watcher: the bound that falsifies the watched literal; the clause, whether it is binary and the
# view of another of its literals, packed; and that literal's value.
WATCHER_SIZE: Final = 3
VIEW_MASK: Final = (1 << 30) - 1
BINARY: Final = 1 << 30
CLAUSE_SHIFT: Final = 31

# A view's watchers are kept in buckets by their bound, so that a small rise visits few of them.
FIRST_BUCKET: Final = 0  # -1 until it has a watcher
BUCKET_SHIFT: Final = 1
LOWEST_BUCKET: Final = 2  # its bound, shifted
BUCKET_COUNT: Final = 3
LAYOUT_SIZE: Final = 4
MOST_BUCKETS: Final = 64

PRECIOUS_LBD: Final = 2


@final
class Clauses:
    arena: IntVector
    layouts: IntVector  # per view
    _buckets: list[IntVector]
    learned_count: int
    learned_words: int
    clock: int  # advances with each conflict
    _nobody: IntVector

    def __init__(self) -> None:
        self.arena = IntVector()
        self.layouts = IntVector()
        self._buckets = []
        self.learned_count = 0
        self.learned_words = 0
        self.clock = 0
        self._nobody = IntVector()

    def add_view(self, lower: int, upper: int) -> None:
        first = min(lower + 1, upper)
        shift = 0
        while (upper >> shift) - MOST_BUCKETS >= first >> shift:
            shift += 1
        self.layouts.push_pair(-1, shift)
        self.layouts.push_pair(first >> shift, (upper >> shift) - (first >> shift) + 1)

    def watcher_count(self, view: int) -> int:
        first = self.layouts.data[LAYOUT_SIZE * view + FIRST_BUCKET]
        total = 0
        for index in range(
            self.layouts.data[LAYOUT_SIZE * view + BUCKET_COUNT] if first >= 0 else 0
        ):
            watchers: IntVector = self._buckets[first + index]
            total += watchers.size
        return total // WATCHER_SIZE

    def _bucket(self, view: int, bound: int) -> int:
        layouts = self.layouts.data
        layout = LAYOUT_SIZE * view
        if layouts[layout + BUCKET_COUNT] == 1:
            return layouts[layout + FIRST_BUCKET]
        index = (bound >> layouts[layout + BUCKET_SHIFT]) - layouts[layout + LOWEST_BUCKET]
        return layouts[layout + FIRST_BUCKET] + max(
            0, min(index, layouts[layout + BUCKET_COUNT] - 1)
        )

    def add(self, literals: IntVector, lbd: int) -> int:
        """Domains two or more literals on distinct views, watching the first two."""
        clause = self.arena.size
        self.arena.push_pair(literals.size, lbd)
        self.arena.push_pair(self.clock, 4)
        self.arena.extend(literals, 0, literals.size)
        if lbd:
            self.learned_count += 1
            self.learned_words += HEADER + literals.size + 2 * WATCHER_SIZE
        self._attach(clause)
        return clause

    def _attach(self, clause: int) -> None:
        data = self.arena.data
        first = clause + HEADER
        tag = clause << CLAUSE_SHIFT
        if data[clause + LENGTH] == 4:
            tag |= BINARY
        self._watch(data[first], data[first + 1], tag | data[first + 2], data[first + 3])
        self._watch(data[first + 2], data[first + 3], tag | data[first], data[first + 1])

    def _watch(self, view: int, value: int, packed: int, other_value: int) -> None:
        layout = LAYOUT_SIZE * (view ^ 1)
        if self.layouts.data[layout + FIRST_BUCKET] < 0:
            self.layouts.data[layout + FIRST_BUCKET] = len(self._buckets)
            for _ in range(self.layouts.data[layout + BUCKET_COUNT]):
                self._buckets.append(self._nobody)
        bucket = self._bucket(view ^ 1, 1 - value)
        watchers: IntVector = self._buckets[bucket]
        if watchers is self._nobody:
            watchers = IntVector()
            self._buckets[bucket] = watchers
        size = watchers.size
        if size + WATCHER_SIZE > watchers.capacity:
            watchers.reserve(WATCHER_SIZE)
        watchers.data[size] = 1 - value
        watchers.data[size + 1] = packed
        watchers.data[size + 2] = other_value
        watchers.size = size + WATCHER_SIZE

    def propagate(self, domains: Domains, view: int, old: int, new: int) -> bool:
        """Visit the clauses with a watched literal that this rise of a bound has falsified.

        The view must have buckets.
        """
        last = self._bucket(view, new)
        for bucket in range(last if new == old + 1 else self._bucket(view, old + 1), last + 1):
            watchers: IntVector = self._buckets[bucket]
            if watchers.size and not self._visit(domains, watchers, view, old, new):
                return False
        return True

    def _visit(self, domains: Domains, watchers: IntVector, view: int, old: int, new: int) -> bool:
        cells = watchers.data
        arena = self.arena.data
        lb = domains.lb
        end = watchers.size
        at = 0
        while at < end:
            threshold = cells[at]
            packed = cells[at + 1]
            if lb[packed & VIEW_MASK] >= cells[at + 2] or threshold > new or threshold <= old:
                at += WATCHER_SIZE
                continue
            clause = packed >> CLAUSE_SHIFT
            reason = (clause << 2) | BY_CLAUSE
            if packed & BINARY:
                if not domains.tighten(packed & VIEW_MASK, cells[at + 2], reason):
                    return False
                at += WATCHER_SIZE
                continue
            first = clause + HEADER
            if arena[first] == view ^ 1:
                arena[first] = arena[first + 2]
                arena[first + 1] = arena[first + 3]
                arena[first + 2] = view ^ 1
                arena[first + 3] = 1 - threshold
            other = arena[first]
            other_value = arena[first + 1]
            packed = (clause << CLAUSE_SHIFT) | other
            if lb[other] < other_value:
                stop = first + arena[clause + LENGTH]
                spare = resumed = first + arena[clause + SCAN]
                while spare < stop and -lb[arena[spare] ^ 1] < arena[spare + 1]:
                    spare += 2
                if spare == stop:
                    spare = first + 4
                    stop = resumed
                    while spare < stop and -lb[arena[spare] ^ 1] < arena[spare + 1]:
                        spare += 2
                if spare < stop:
                    arena[clause + SCAN] = spare - first
                    arena[first + 2] = arena[spare]
                    arena[first + 3] = arena[spare + 1]
                    arena[spare] = view ^ 1
                    arena[spare + 1] = 1 - threshold
                    self._watch(arena[first + 2], arena[first + 3], packed, other_value)
                    end -= WATCHER_SIZE
                    watchers.size = end
                    cells[at] = cells[end]
                    cells[at + 1] = cells[end + 1]
                    cells[at + 2] = cells[end + 2]
                    continue
                if not domains.tighten(other, other_value, reason):
                    return False
            cells[at + 1] = packed
            cells[at + 2] = other_value
            at += WATCHER_SIZE
        return True

    def explain(self, domains: Domains, clause: int, implied_view: int) -> None:
        arena = self.arena.data
        arena[clause + LAST_USE] = self.clock
        domains.reasons.reserve(arena[clause + LENGTH])
        reasons = domains.reasons.data
        size = domains.reasons.size
        for at in range(clause + HEADER, clause + HEADER + arena[clause + LENGTH], 2):
            view = arena[at] ^ 1
            value = 1 - arena[at + 1]
            if view ^ 1 != implied_view and value > domains.root_lb[view]:
                reasons[size] = view
                reasons[size + 1] = value
                size += 2
        domains.reasons.size = size

    def reduce_db(self, domains: Domains, ruthless: bool) -> None:
        """Drop the less useful half of the learned clauses, but none that is a reason now.

        Call it only while no conflict is pending.
        """
        arena = self.arena.data
        trail = domains.trail.data
        locked: dict[int, int] = {}
        for entry in range(0, domains.trail.size, ENTRY_SIZE):
            if trail[entry + REASON] & 3 == BY_CLAUSE and trail[entry + LEVEL] > 0:
                locked[trail[entry + REASON] >> 2] = 0
        cutoff = self._median_merit()
        kept = 0
        clause = 0
        self.learned_count = 0
        self.learned_words = 0
        while clause < self.arena.size:
            size = HEADER + arena[clause + LENGTH]
            lbd = arena[clause + LBD]
            keep: bool = lbd == 0 or self._merit(clause) > cutoff
            keep = keep or (lbd <= PRECIOUS_LBD and size <= HEADER + 16 and not ruthless)
            keep = keep and not self._satisfied_for_good(domains, clause)
            if clause in locked:
                locked[clause] = kept
                keep = True
            if keep:
                for offset in range(size):
                    arena[kept + offset] = arena[clause + offset]
                kept += size
                if lbd:
                    self.learned_count += 1
                    self.learned_words += size + 2 * WATCHER_SIZE
            clause += size
        self.arena.size = kept
        for entry in range(0, domains.trail.size, ENTRY_SIZE):
            if trail[entry + REASON] & 3 == BY_CLAUSE and trail[entry + LEVEL] > 0:
                trail[entry + REASON] = (locked[trail[entry + REASON] >> 2] << 2) | BY_CLAUSE
        self._rewatch(ruthless)

    def _merit(self, clause: int) -> int:
        """Recent use counts most; high lbd ages a clause faster."""
        age = self.clock - self.arena.data[clause + LAST_USE]
        return -(age + 1) * (4 + min(self.arena.data[clause + LBD], 28))

    def _median_merit(self) -> int:
        merits = []
        clause = 0
        while clause < self.arena.size:
            if self.arena.data[clause + LBD]:
                merits.append(self._merit(clause))
            clause += HEADER + self.arena.data[clause + LENGTH]
        merits.sort()
        return merits[len(merits) // 2] if merits else 0

    def _satisfied_for_good(self, domains: Domains, clause: int) -> bool:
        arena = self.arena.data
        for at in range(clause + HEADER, clause + HEADER + arena[clause + LENGTH], 2):
            if domains.root_lb[arena[at]] >= arena[at + 1]:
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
