"""Conflict analysis: learning a nogood, and tracing a conflict back to the assumptions."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import (
    BY_PROPAGATOR,
    DECIDED,
    ENTRY_SIZE,
    LEVEL,
    NEEDED,
    NO_BOUND,
    REASON,
    TRACED,
    VIEW,
)
from ncp_fzn.engine.propagation import Engine
from ncp_fzn.native.vector import IntVector

NOT_IMPLIED: Final = -(1 << 63) + 9  # in NEEDED: minimisation could not derive this entry
MINIMISE_DEPTH: Final = 12


@final
class Analysis:
    engine: Engine
    conflict: IntVector  # true atoms that cannot hold together
    nogood: IntVector  # the learned clause, asserting literal first
    lbd: int
    _earlier: IntVector  # the nogood's entries below the conflict's level
    _marked: IntVector
    _level_marks: IntVector
    _strongest: IntVector  # per view: its best bound in the nogood
    _noted: IntVector
    _pending: IntVector

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.conflict = IntVector()
        self.nogood = IntVector()
        self.lbd = 0
        self._earlier = IntVector()
        self._marked = IntVector()
        self._level_marks = IntVector()
        self._strongest = IntVector()
        self._noted = IntVector()
        self._pending = IntVector()

    def gather_conflict(self) -> int:
        """Fill `conflict` from the engine's failure. Returns the highest level in it."""
        engine = self.engine
        self.conflict.size = 0
        if engine.decision_level == 0:
            return 0
        view = engine.failed_view
        opposite = engine.lb[view ^ 1]
        if engine.failed_reason & 3 != BY_PROPAGATOR:  # its reason is fixed: weaken the other side
            opposite = 1 - engine.failed_value
        start = engine.reason_start
        engine.explain(engine.failed_reason, view, 1 - opposite, engine.trail.size)
        engine.because(view ^ 1, opposite)
        self.conflict.assign(engine.reasons, start, engine.reasons.size - start)
        engine.reasons.size = start
        level = 0
        for at in range(0, self.conflict.size, 2):
            entry = engine.entry_of(self.conflict.data[at], self.conflict.data[at + 1])
            level = max(level, engine.trail.data[entry + LEVEL])
        return level

    def analyze(self, level: int) -> int:
        """Resolve `conflict` to its first unique implication point. Returns the backjump level.

        `level` is the conflict's highest, and has no entry without a reason but its decision.
        """
        engine = self.engine
        trail = engine.trail.data
        self._earlier.size = 0
        self._marked.size = 0
        open_count = self._mark(self.conflict, 0, level)
        entry = engine.trail.size
        while True:
            entry -= ENTRY_SIZE
            needed = trail[entry + NEEDED]
            if needed == NO_BOUND:
                continue
            trail[entry + NEEDED] = NO_BOUND
            if open_count == 1:
                break
            engine.explain(trail[entry + REASON], trail[entry + VIEW], needed, entry)
            open_count += self._mark(engine.reasons, engine.reason_start, level) - 1
            engine.reasons.size = engine.reason_start
        self.nogood.size = 0
        self.nogood.push_pair(trail[entry + VIEW] ^ 1, 1 - needed)
        backjump = self._add_earlier_atoms(level)
        for index in range(self._marked.size):
            trail[self._marked.data[index] + NEEDED] = NO_BOUND
        engine.vsids.decay()
        if engine.observer is not None:
            engine.observer(self.nogood.to_list())
        return backjump

    def _mark(self, atoms: IntVector, start: int, level: int) -> int:
        """Mark the atoms' entries as needed. Returns how many at `level` are new."""
        engine = self.engine
        trail = engine.trail.data
        added = 0
        for at in range(start, atoms.size, 2):
            view = atoms.data[at]
            value = atoms.data[at + 1]
            entry = engine.entry_of(view, value)
            if trail[entry + NEEDED] == NO_BOUND:
                engine.vsids.bump(view, value)
                if trail[entry + LEVEL] == level:
                    added += 1
                else:
                    self._earlier.push(entry)
                    self._marked.push(entry)
            trail[entry + NEEDED] = max(trail[entry + NEEDED], value)
        return added

    def _add_earlier_atoms(self, level: int) -> int:
        """Complete the nogood, leaving out the atoms that the others imply."""
        engine = self.engine
        trail = engine.trail.data
        self._level_marks.pad(level + 1, -1)
        marks = self._level_marks.data
        engine.clauses.clock += 1
        present = 2 * engine.clauses.clock
        for index in range(self._earlier.size):
            marks[trail[self._earlier.data[index] + LEVEL]] = present
        kept = 0
        earlier = self._earlier.data
        for index in range(self._earlier.size):
            if not self._implied(earlier[index], trail[earlier[index] + NEEDED], 0):
                earlier[kept] = earlier[index]
                kept += 1
        self._strongest.pad(engine.view_count, NO_BOUND)
        self._note_bounds(self.nogood.data[0] ^ 1, 1 - self.nogood.data[1])
        for index in range(kept):
            self._note_bounds(trail[earlier[index] + VIEW], trail[earlier[index] + NEEDED])
        backjump = 0
        self.lbd = 1
        for index in range(kept):
            entry = earlier[index]
            if self._subsumed(trail[entry + VIEW], trail[entry + NEEDED]):
                continue
            self.nogood.push_pair(trail[entry + VIEW] ^ 1, 1 - trail[entry + NEEDED])
            backjump = max(backjump, trail[entry + LEVEL])
            if marks[trail[entry + LEVEL]] == present:
                marks[trail[entry + LEVEL]] = present + 1
                self.lbd += 1
        for index in range(self._noted.size):
            self._strongest.data[self._noted.data[index]] = NO_BOUND
        self._noted.size = 0
        return backjump

    def _note_bounds(self, view: int, value: int) -> None:
        """Record the bounds that an atom of the nogood gives. Those of [x = v] are made to win."""
        owner = self.engine.owners.data[view & -2]
        if owner and view & 1 == 0:
            self._note(owner, self.engine.owners.data[view | 1] + 1)
            self._note(owner ^ 1, 1 - self.engine.owners.data[view | 1])
        else:
            self._note(view, value)

    def _note(self, view: int, value: int) -> None:
        self._strongest.data[view] = max(self._strongest.data[view], value)
        self._noted.push(view)

    def _subsumed(self, view: int, value: int) -> bool:
        """Whether another atom of the nogood, on the same int variable, says all that this does."""
        strongest = self._strongest.data
        owner = self.engine.owners.data[view & -2]
        if owner and view & 1:
            excluded = self.engine.owners.data[view | 1]
            return strongest[owner] > excluded or strongest[owner ^ 1] > -excluded
        return strongest[view] > value

    def _implied(self, entry: int, needed: int, depth: int) -> bool:
        engine = self.engine
        trail = engine.trail.data
        reason = trail[entry + REASON]
        if reason == DECIDED or depth > MINIMISE_DEPTH:
            return False
        if self._level_marks.data[trail[entry + LEVEL]] < 2 * engine.clauses.clock:
            return False
        start = engine.reasons.size
        engine.explain(reason, trail[entry + VIEW], needed, entry)
        implied: bool = True
        for at in range(start, engine.reasons.size, 2):
            value = engine.reasons.data[at + 1]
            cause = engine.entry_of(engine.reasons.data[at], value)
            known = trail[cause + NEEDED]
            if known >= value:
                continue
            implied = known == NO_BOUND and self._implied(cause, value, depth + 1)
            if known == NO_BOUND:
                trail[cause + NEEDED] = value if implied else NOT_IMPLIED
                self._marked.push(cause)
            if not implied:
                break
        engine.reasons.size = start
        return implied

    def analyze_final(
        self, atoms: IntVector, region: IntVector, start: int, input_views: int
    ) -> None:
        """Follow true atoms back to the assumed bounds of views 2 .. 2 + input_views.

        The bound needed of each such view goes into `region[start + view - 2]`. An entry is traced
        once, so all calls while it stands must share their region.
        """
        engine = self.engine
        trail = engine.trail.data
        pending = self._pending
        pending.assign(atoms, 0, atoms.size)
        while pending.size:
            pending.size -= 2
            view = pending.data[pending.size]
            value = pending.data[pending.size + 1]
            if value <= engine.root_lb[view]:
                continue
            entry = engine.entry_of(view, value)
            if trail[entry + TRACED] >= value:
                continue
            trail[entry + TRACED] = value
            if trail[entry + REASON] != DECIDED:
                first = engine.reason_start
                engine.explain(trail[entry + REASON], view, value, entry)
                pending.extend(engine.reasons, first, engine.reasons.size - first)
                engine.reasons.size = first
            elif view < 2 + input_views:
                region.data[start + view - 2] = max(region.data[start + view - 2], value)
