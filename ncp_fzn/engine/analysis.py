"""Conflict analysis: learning a nogood, and tracing a conflict back to the assumptions."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import (
    BY_PROPAGATOR,
    DECIDED,
    ENTRY_SIZE,
    LEVEL,
    NEEDED,
    REASON,
    TRACED,
    VIEW,
    reason_kind,
)
from ncp_fzn.engine.propagation import Engine
from ncp_fzn.engine.views import negated, opposite, positive
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.vector import IntVector
from ncp_fzn.tuning import MINIMISATION_DEPTH

NOT_IMPLIED: Final = NO_BOUND + 1  # in NEEDED: minimisation could not derive this entry
_NEAR_ENTRIES: Final = 256
_LONG_TRAIL: Final = 1 << 17  # cells


@final
class Analysis:
    """First-UIP learning (Marques-Silva and Sakallah 1999) on an engine's trail."""

    engine: Engine
    conflict: IntVector  # true atoms that cannot hold together
    nogood: IntVector  # the learned clause, asserting literal first
    lbd: int  # the number of decision levels in the nogood
    _earlier: IntVector  # the nogood's entries below the conflict's decision level
    _marked: IntVector  # the entries whose NEEDED must be reset
    _level_marks: IntVector  # per decision level: a stamp if the nogood has an atom there
    _strongest: IntVector  # per view: its best bound in the nogood
    _noted: IntVector  # the views whose `_strongest` must be reset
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
        """Fill `conflict` from the engine's failure. Returns its highest decision level."""
        engine = self.engine
        self.conflict.size = 0
        if engine.decision_level == 0:
            return 0
        view = engine.failed_view
        # The inference fails for any bound above `most`. A propagator can explain the weakest of
        # these. Any other reason is fixed, so there the upper bound is weakened instead.
        most = engine.upper(view)
        if reason_kind(engine.failed_reason) != BY_PROPAGATOR:
            most = engine.failed_value - 1
        start = engine.reason_start
        engine.explain(engine.failed_reason, view, most + 1, engine.trail.size)
        engine.because_at_most(view, most)
        self.conflict.assign(engine.reasons, start, engine.reasons.size - start)
        engine.reasons.size = start
        level = 0
        for at in range(0, self.conflict.size, 2):
            entry = engine.entry_of(self.conflict.data[at], self.conflict.data[at + 1])
            level = max(level, engine.trail.data[entry + LEVEL])
        return level

    def analyze(self, level: int) -> int:
        """First-UIP learning: resolve `conflict` until one of its atoms is left at `level`.

        Before: `level` is the conflict's highest decision level, and of its entries only the
        decision lacks a reason. After: `nogood` follows from the constraints, and at the returned
        backjump level all its literals are false but the first. No entry is marked as NEEDED.
        """
        engine = self.engine
        trail = engine.trail.data
        self._earlier.size = 0
        self._marked.size = 0
        open_count = self._mark(self.conflict, 0, level)
        entry = engine.trail.size
        far = entry - _NEAR_ENTRIES * ENTRY_SIZE
        while True:
            entry -= ENTRY_SIZE
            # Bounds that crept have long histories, which each reason would walk from their end.
            if entry < far:
                engine.latest[trail[entry + VIEW]] = entry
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
        self.nogood.push_pair(negated(trail[entry + VIEW]), opposite(needed))
        backjump = self._add_earlier_atoms(level)
        if entry < far:
            for passed in range(entry, engine.trail.size, ENTRY_SIZE):
                engine.latest[trail[passed + VIEW]] = passed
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
        """Complete and minimise the nogood, and set its LBD. Returns the backjump level."""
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
        self._note_bounds(negated(self.nogood.data[0]), opposite(self.nogood.data[1]))
        for index in range(kept):
            self._note_bounds(trail[earlier[index] + VIEW], trail[earlier[index] + NEEDED])
        backjump = 0
        self.lbd = 1
        for index in range(kept):
            entry = earlier[index]
            if self._subsumed(trail[entry + VIEW], trail[entry + NEEDED]):
                continue
            self.nogood.push_pair(negated(trail[entry + VIEW]), opposite(trail[entry + NEEDED]))
            backjump = max(backjump, trail[entry + LEVEL])
            if marks[trail[entry + LEVEL]] == present:
                marks[trail[entry + LEVEL]] = present + 1
                self.lbd += 1
        for index in range(self._noted.size):
            self._strongest.data[self._noted.data[index]] = NO_BOUND
        self._noted.size = 0
        return backjump

    def _note_bounds(self, view: int, value: int) -> None:
        """Record the bounds that an atom of the nogood gives.

        Those of a true [x = v] are overstated by one, so that it subsumes `x >= v` and `x <= v`.
        """
        owner = self.engine.owner(view)
        if owner and view == positive(view):
            self._note(owner, self.engine.owned_value(view) + 1)
            self._note(negated(owner), opposite(self.engine.owned_value(view)))
        else:
            self._note(view, value)

    def _note(self, view: int, value: int) -> None:
        self._strongest.data[view] = max(self._strongest.data[view], value)
        self._noted.push(view)

    def _subsumed(self, view: int, value: int) -> bool:
        """Whether another atom of the nogood, on the same int variable, says all that this does."""
        strongest = self._strongest.data
        owner = self.engine.owner(view)
        if owner and view != positive(view):
            excluded = self.engine.owned_value(view)
            return strongest[owner] > excluded or strongest[negated(owner)] > -excluded
        return strongest[view] > value

    def _implied(self, entry: int, needed: int, depth: int) -> bool:
        """Recursive clause minimisation: whether the nogood's other atoms imply this bound.

        Each entry that it visits keeps the verdict in NEEDED, so none is explored twice.
        """
        engine = self.engine
        trail = engine.trail.data
        reason = trail[entry + REASON]
        if reason == DECIDED or depth > MINIMISATION_DEPTH:
            return False
        if self._level_marks.data[trail[entry + LEVEL]] < 2 * engine.clauses.clock:
            return False
        start = engine.reasons.size
        engine.explain(reason, trail[entry + VIEW], needed, entry)
        implied = True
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
        """Final conflict analysis: find the assumptions that true atoms follow from.

        The assumed views are the `input_views` that begin at view 2. The bound that is needed of
        each raises `region[start + view - 2]`. An entry is traced only once while it stands, so all
        calls during that time must share their region.
        """
        engine = self.engine
        trail = engine.trail.data
        pending = self._pending
        pending.assign(atoms, 0, atoms.size)
        while pending.size:
            pending.size -= 2
            view = pending.data[pending.size]
            value = pending.data[pending.size + 1]
            if engine.is_true_at_root(view, value):
                continue
            entry = engine.entry_of(view, value)
            if trail[entry + TRACED] >= value:
                continue
            trail[entry + TRACED] = value
            if engine.trail.size > _LONG_TRAIL:
                poll_signals()
            if trail[entry + REASON] != DECIDED:
                first = engine.reason_start
                engine.explain(trail[entry + REASON], view, value, entry)
                pending.extend(engine.reasons, first, engine.reasons.size - first)
                engine.reasons.size = first
            elif view < 2 + input_views:
                region.data[start + view - 2] = max(region.data[start + view - 2], value)
