"""The value of a formula, by branching in the order of its prefix and caching its parts' values.

No part is entered until it and all beside it are known to be satisfiable. So a nogood, which may
come from any part, prunes only what is truly impossible, and every cached value stays right.

A part has a *threshold*, at or below which its value cannot matter, as when an EXISTS player has
seen something better. Its search may then stop with a mere upper bound.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.limits import LEAST_DIVISOR
from ncp_fzn.native.exact_sum import over, plus, times
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.row_table import RowTable
from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.prenex.formula import EXISTS, FORALL, RANDOM, Formula
from ncp_fzn.prenex.parts import (
    BRANCH,
    ENTRY,
    IS_PURE,
    MIDDLE,
    PART_SIZE,
    SATISFIED,
    START,
    ClauseSplitter,
)
from ncp_fzn.prenex.sat import SATISFIABLE, UNDECIDED, Sat

# What the cache knows of a part.
_NOTHING: Final = 0
_BOUND: Final = 1  # that it is satisfiable, and an upper bound
_VALUE: Final = 2


@final
class _Frame:
    """A part being valued, and the branch of it that is under way."""

    part: int
    kind: int
    literal: int
    threshold: float
    is_second: bool
    first_value: float
    first_is_exact: bool
    # The branch.
    floor: float  # its own threshold
    value: float  # the product of its finished parts
    is_exact: bool
    first_part: int
    first_member: int
    end_part: int
    checked_part: int  # those before it are satisfiable
    next_part: int


@final
class PrefixSearch:
    """A search for stochastic SAT with component caching (Fan and Jiang 2023)."""

    value: float  # once it has finished
    nodes: int
    cache_hits: int
    cutoffs: int
    sat: Sat
    splitter: ClauseSplitter
    _formula: Formula
    _frames: list[_Frame]
    _depth: int
    _is_checking: bool  # the clause-learning search is under way
    _cache: RowTable
    _known: IntVector
    _uppers: RealVector

    def __init__(self, formula: Formula) -> None:
        """The formula has no frozen variable, and no unit clause."""
        self._formula = formula
        self.sat = Sat(formula.kinds.size)
        self.splitter = ClauseSplitter(formula, self.sat)
        self.value = 0.0
        self.nodes = self.cache_hits = self.cutoffs = 0
        self._frames = []
        self._depth = -1
        self._is_checking = False
        self.forget()
        self._enter(0, -1.0)

    def work(self) -> int:
        return self.sat.work + self.splitter.work

    def words(self) -> int:
        return self._cache.words() + 2 * self._known.capacity + self.sat.words()

    def forget(self) -> None:
        self._cache = RowTable()
        self._known = IntVector()
        self._uppers = RealVector()
        for part in range(0, self.splitter.parts.size, PART_SIZE):
            self.splitter.parts.data[part + ENTRY] = -1

    def advance(self, work: int) -> bool:
        """True when it has finished."""
        stop = self.work() + work
        while self._depth >= 0 and self.work() < stop:
            frame: _Frame = self._frames[self._depth]
            poll_signals()
            if frame.value == 0 or not frame.is_exact or frame.next_part == frame.end_part:
                self._end_branch(frame)
            elif frame.checked_part < frame.end_part:
                self._check_part(frame, work)
            else:
                self._take_part(frame)
        return self._depth < 0

    def _enter(self, part: int, threshold: float) -> None:
        self._depth += 1
        if self._depth == len(self._frames):
            self._frames.append(_Frame())
        frame: _Frame = self._frames[self._depth]
        frame.part = part
        frame.literal = self.splitter.parts.data[part + BRANCH]
        frame.kind = self._formula.kinds.data[frame.literal >> 1] if part else EXISTS
        frame.threshold = threshold
        frame.is_second = False
        if frame.kind == RANDOM:
            threshold = plus(threshold, -self._chance(frame.literal ^ 1))
            threshold = _threshold_over(threshold, self._chance(frame.literal))
        self._begin_branch(frame, threshold)

    def _chance(self, literal: int) -> float:
        return self._formula.chances.data[literal]

    def _begin_branch(self, frame: _Frame, floor: float) -> None:
        splitter = self.splitter
        self.nodes += 1
        frame.floor = floor
        frame.first_part = frame.checked_part = frame.next_part = splitter.parts.size
        frame.first_member = splitter.members.size
        frame.is_exact = True
        frame.value = 0.0
        if self.sat.assume(frame.literal):
            frame.value = splitter.split(frame.part, frame.literal >> 1)
        frame.end_part = splitter.parts.size
        for part in range(frame.first_part, frame.end_part, PART_SIZE):
            if splitter.parts.data[part + BRANCH] >= 0:
                splitter.write_key(part)
                entry = self._cache.add(splitter.key)
                if entry == self._known.size:
                    self._known.push(_NOTHING)
                    self._uppers.push(1.0)
                splitter.parts.data[part + ENTRY] = entry
                splitter.parts.data[part + SATISFIED] = self._known.data[entry] != _NOTHING
        self._cut_off(frame)

    def _upper(self, part: int) -> float:
        entry = self.splitter.parts.data[part + ENTRY]
        return self._uppers.data[entry] if entry >= 0 else 1.0

    def _upper_from(self, frame: _Frame, first: int) -> float:
        """A bound on the branch, without the parts that come before this one and are unfinished."""
        bound: float = frame.value
        for part in range(first, frame.end_part if frame.floor > 0 else first, PART_SIZE):
            bound = times(bound, self._upper(part))
        return bound

    def _cut_off(self, frame: _Frame) -> bool:
        bound = self._upper_from(frame, frame.next_part)
        if bound > frame.floor or frame.next_part == frame.end_part:
            return False
        self.cutoffs += 1
        frame.value = bound
        frame.is_exact = bound == 0
        return True

    def _check_part(self, frame: _Frame, work: int) -> None:
        splitter = self.splitter
        part = frame.checked_part
        parts = splitter.parts.data
        if not self._is_checking:
            if parts[part + SATISFIED] or splitter.is_satisfied_by_phases(part):
                frame.checked_part += PART_SIZE
                return
            self.sat.begin(splitter.members, parts[part + START], parts[part + MIDDLE])
        status = self.sat.search(work)
        self._is_checking = status == UNDECIDED
        if status == SATISFIABLE:
            frame.checked_part += PART_SIZE
        elif status != UNDECIDED:
            frame.value = 0.0

    def _take_part(self, frame: _Frame) -> None:
        part = frame.next_part
        entry = self.splitter.parts.data[part + ENTRY]
        known = self._known.data[entry] if entry >= 0 else _NOTHING
        if known == _VALUE or self.splitter.parts.data[part + BRANCH] < 0:
            self.cache_hits += known == _VALUE
            frame.value = times(frame.value, self._upper(part))
            frame.next_part += PART_SIZE
        elif not self._cut_off(frame):
            # A part whose bound has once proved too weak is likely to be needed again.
            others = self._upper_from(frame, part + PART_SIZE)
            frame.next_part += PART_SIZE
            self._enter(part, _threshold_over(frame.floor, others) if known == _NOTHING else -1.0)

    def _end_branch(self, frame: _Frame) -> None:
        self.sat.retract()
        self.splitter.parts.size = frame.first_part
        self.splitter.members.size = frame.first_member
        value: float = frame.value if frame.is_exact else min(frame.value, frame.floor)
        if self._depth == 0:
            self.value = times(value, self._formula.factor)
            self._depth = -1
        elif frame.is_second:
            self._combine(frame, value)
        elif not self._ends_early(frame, value):
            floor: float = max(frame.threshold, value) if frame.kind == EXISTS else frame.threshold
            if frame.kind == RANDOM:
                floor = plus(floor, -times(self._chance(frame.literal), value))
                floor = _threshold_over(floor, self._chance(frame.literal ^ 1))
            frame.is_second = True
            frame.first_value = value
            frame.first_is_exact = frame.is_exact
            frame.literal ^= 1
            self._begin_branch(frame, floor)

    def _ends_early(self, frame: _Frame, value: float) -> bool:
        """After the first branch: leave the part, if the second cannot matter."""
        if frame.kind == EXISTS:
            if value < self._upper(frame.part):
                return False
            self._leave(frame, value, frame.is_exact)
        elif frame.kind == FORALL:
            is_pure: bool = self.splitter.parts.data[frame.part + IS_PURE] != 0
            if value > max(frame.floor, 0.0) and not is_pure:
                return False
            self._leave(frame, value, value == 0 or (is_pure and frame.is_exact))
        else:
            rest = self._chance(frame.literal ^ 1)
            if value > frame.floor and rest > 0:
                return False
            bound: float = self._mean(frame, value, 1.0)
            self._leave(frame, bound, rest == 0 and frame.is_exact)
        return True

    def _combine(self, frame: _Frame, second: float) -> None:
        first = frame.first_value
        if frame.kind == EXISTS:
            exact: bool = frame.first_is_exact and first >= second
            self._leave(frame, max(first, second), exact or (frame.is_exact and second >= first))
        elif frame.kind == FORALL or first == second:
            self._leave(frame, min(first, second), frame.is_exact)
        else:
            self._leave(frame, self._mean(frame, second, first), frame.is_exact)

    def _mean(self, frame: _Frame, value: float, other: float) -> float:
        """Of the values of the branch under way and of the other one."""
        own: float = times(self._chance(frame.literal), value)
        return plus(own, times(self._chance(frame.literal ^ 1), other))

    def _leave(self, frame: _Frame, value: float, exact: bool) -> None:
        entry = self.splitter.parts.data[frame.part + ENTRY]
        if entry >= 0:
            self._known.data[entry] = _VALUE if exact else _BOUND
            self._uppers.data[entry] = value
        self._depth -= 1
        outer: _Frame = self._frames[self._depth]
        outer.value = times(outer.value, value)
        outer.is_exact = exact
        if not exact:
            outer.value = self._upper_from(outer, outer.next_part)

    def bounds(self) -> tuple[float, float]:
        """Before it has finished."""
        low: float = 1.0
        high: float = 1.0
        for depth in range(self._depth, -1, -1):
            frame: _Frame = self._frames[depth]
            is_whole: bool = frame.is_exact and frame.next_part == frame.end_part
            low = times(low, frame.value) if is_whole else 0.0
            high = times(high, frame.value)
            if depth == 0:
                break
            least: float = frame.first_value if frame.is_second and frame.first_is_exact else 0.0
            most: float = frame.first_value if frame.is_second else 1.0
            if frame.kind == EXISTS:
                low, high = max(low, least), max(high, most)
            elif frame.kind == FORALL:
                low, high = min(low, least), min(high, most)
            else:
                low, high = self._mean(frame, low, least), self._mean(frame, high, most)
        return times(low, self._formula.factor), times(high, self._formula.factor)


def _threshold_over(threshold: float, factor: float) -> float:
    """The threshold for a value that is then multiplied by the factor. Below 0, there is none."""
    return over(threshold, factor) if threshold >= 0 and factor >= LEAST_DIVISOR else -1.0
