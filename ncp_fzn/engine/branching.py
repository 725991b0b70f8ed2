"""Choosing the next decision: by search annotations, or by VSIDS activity."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.creep import CreepDetector
from ncp_fzn.engine.propagation import Engine
from ncp_fzn.engine.sparse_domains import SparseDomains
from ncp_fzn.engine.views import (
    negated,
    opposite,
    positive,
    side_of,
    value_on_side,
    variable_of,
    view_of,
)
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector

# Variable choices.
INPUT_ORDER: Final = 0
FIRST_FAIL: Final = 1
ANTI_FIRST_FAIL: Final = 2
SMALLEST: Final = 3
LARGEST: Final = 4
OCCURRENCE: Final = 5
MOST_CONSTRAINED: Final = 6
MAX_REGRET: Final = 7
DOMAIN_OVER_ACTIVITY: Final = 8
MOST_ACTIVE: Final = 9
ANY_VARIABLE: Final = 10

# Value choices.
MINIMUM: Final = 0
MAXIMUM: Final = 1
MIDDLE: Final = 2
MEDIAN: Final = 3
ANY_VALUE: Final = 4
SPLIT: Final = 5
REVERSE_SPLIT: Final = 6
ANY_SPLIT: Final = 7
INTERVAL: Final = 8
NOT_MINIMUM: Final = 9
NOT_MAXIMUM: Final = 10
NOT_MEDIAN: Final = 11
NOT_ANY_VALUE: Final = 12

# What each annotated view knows of its group, which is one search annotation.
_GROUP_END: Final = 0
_VARIABLE_CHOICE: Final = 1
_VALUE_CHOICE: Final = 2
_GROUP_SIZE: Final = 3

# The MINSTD generator, which gives the same numbers on every platform.
_RANDOM_MODULUS: Final = 2147483647
_RANDOM_FACTOR: Final = 48271


@final
class Brancher:
    """`choose` leaves its decision, an atom, in `view` and `value`."""

    view: int
    value: int
    by_activity: bool  # ignore the groups for now
    may_leap: bool  # in the groups too, a variable that creeps may leave its value choice
    sparse: SparseDomains
    _creep: CreepDetector
    _engine: Engine
    _views: IntVector  # all groups, end to end
    _groups: IntVector  # per view
    _degrees: IntVector
    _cursors: IntVector  # per decision level: all views before this one are fixed
    _targets: IntVector  # per variable: its value in the best solution, or a warm start
    _half_decided: int  # a view that the last decision gave its value as a lower bound, or -1
    _half_decided_value: int
    _random: int

    def __init__(self, engine: Engine, seed: int) -> None:
        self.view = 0
        self.value = 0
        self.by_activity = False
        self.may_leap = False
        self._creep = CreepDetector()
        self.sparse = SparseDomains(engine)
        self._engine = engine
        self._views = IntVector()
        self._groups = IntVector()
        self._degrees = IntVector()
        self._cursors = IntVector()
        self._targets = IntVector()
        self._half_decided = -1
        self._half_decided_value = 0
        self._random = seed % (_RANDOM_MODULUS - 1) + 1

    def add_group(self, views: list[int], variable_choice: int, value_choice: int) -> None:
        end = self._views.size + len(views)
        for view in views:
            self._views.push(view)
            self._degrees.push(self._engine.degree(view))
            self._groups.push(end)
            self._groups.push_pair(variable_choice, value_choice)

    def aim_at(self, view: int, value: int) -> None:
        self._targets.pad(variable_of(view) + 1, NO_BOUND)
        self._targets.data[variable_of(view)] = value_on_side(value, side_of(view))

    def aim_at_solution(self) -> None:
        """Let activity-based search try the current values first."""
        self._targets.pad(self._engine.view_count // 2, NO_BOUND)
        for variable in range(self._targets.size):
            self._targets.data[variable] = self._engine.lower(view_of(variable))

    def drop_aims(self) -> None:
        self._targets.size = 0

    def rewind(self, level: int) -> None:
        """Call after backtracking to `level`."""
        self._cursors.size = min(self._cursors.size, level + 1)
        self._half_decided = -1

    def choose(self) -> bool:
        """False when nothing is left to branch on."""
        if self._half_decided >= 0 and self._complete_equality():
            return True
        if not self.by_activity and self._choose_from_groups():
            if self.may_leap and self._half_decided < 0:
                self._leap_if_creeping()
            return True
        if not self._choose_most_active():
            return False
        self._leap_if_creeping()
        return True

    def _leap_if_creeping(self) -> None:
        """Replace the decision by one that skips half of the values ahead."""
        view = positive(self.view)
        split = opposite(self.value) if side_of(self.view) else self.value
        lower = self._engine.lower(view)
        upper = self._engine.upper(view)
        direction = self._creep.direction(view, split, lower, upper)
        if direction == 0:
            return
        goal = upper - (upper - split) // 2 if direction > 0 else lower + (split - lower) // 2
        self.aim_at(view, goal)  # so that the leap outlasts a restart
        if direction > 0:
            self._decide(view, goal)
        else:
            self._decide_at_most(view, goal)

    def _choose_most_active(self) -> bool:
        """Split the most active variable where it last met a conflict, towards its saved phase."""
        engine = self._engine
        vsids = engine.vsids
        while vsids.heap.size:
            variable = vsids.heap.data[0]
            view = view_of(variable)
            lower = engine.lower(view)
            upper = engine.upper(view)
            split = vsids.splits.data[variable]
            unguided = (split <= lower or split > upper) and upper - lower > 1
            # Guessing the exact value of a sum would pose a needless subset-sum problem.
            if lower == upper or (unguided and vsids.derived.data[variable]):
                vsids.remove_top()
                continue
            wanted = vsids.phases.data[variable]
            if variable < self._targets.size and self._targets.data[variable] != NO_BOUND:
                wanted = self._targets.data[variable]
            if split <= lower or split > upper:
                split = min(wanted, upper) if wanted > lower else lower + 1
            if wanted >= split:
                self._decide(view, split)
            else:
                self._decide_at_most(view, split - 1)
            return True
        return False

    def _choose_from_groups(self) -> bool:
        engine = self._engine
        views = self._views.data
        cursors = self._cursors
        first = cursors.data[cursors.size - 1] if cursors.size else 0
        cursors.pad(engine.decision_level + 1, first)
        while first < self._views.size and engine.is_fixed(views[first]):
            first += 1
        cursors.data[engine.decision_level] = first
        if first == self._views.size:
            return False
        group = _GROUP_SIZE * first
        choice = self._groups.data[group + _VARIABLE_CHOICE]
        best = first
        if choice != INPUT_ORDER:
            best_cost = self._cost(first, choice)
            for index in range(first + 1, self._groups.data[group + _GROUP_END]):
                if not engine.is_fixed(views[index]):
                    cost = self._cost(index, choice)
                    if cost < best_cost:
                        best = index
                        best_cost = cost
        self._choose_value(views[best], self._groups.data[group + _VALUE_CHOICE])
        return True

    def _cost(self, index: int, choice: int) -> float:
        """The variable with the lowest cost is chosen."""
        engine = self._engine
        view = self._views.data[index]
        if choice == SMALLEST:
            return engine.lower(view)
        if choice == LARGEST:
            return -engine.upper(view)
        if choice == OCCURRENCE:
            return -self._degrees.data[index]
        if choice == MAX_REGRET:
            return engine.lower(view) - self._nth_value(view, 1)
        if choice == MOST_ACTIVE:
            return -engine.vsids.score(view)
        if choice == ANY_VARIABLE:
            return self._next_random()
        size: float = self._domain_size(view)
        if choice == ANTI_FIRST_FAIL:
            return -size
        if choice == MOST_CONSTRAINED:
            return size + 1.0 / (2 + self._degrees.data[index])
        if choice == DOMAIN_OVER_ACTIVITY:
            return size / (1.0 + self._degrees.data[index] + engine.vsids.score(view))
        return size

    def _choose_value(self, view: int, choice: int) -> None:
        engine = self._engine
        lower = engine.lower(view)
        upper = engine.upper(view)
        middle = lower + (upper - lower) // 2
        if variable_of(view) < self._targets.size and self._warm_start(view):
            return
        if choice == ANY_SPLIT:
            choice = SPLIT + (self._next_random() & 1)
        if choice == MINIMUM:
            self._decide_at_most(view, lower)
        elif choice == MAXIMUM:
            self._decide(view, upper)
        elif choice == NOT_MINIMUM:
            self._decide(view, lower + 1)
        elif choice == NOT_MAXIMUM:
            self._decide_at_most(view, upper - 1)
        elif choice == SPLIT:
            self._decide_at_most(view, middle)
        elif choice == REVERSE_SPLIT:
            self._decide(view, middle + 1)
        elif choice == INTERVAL and self.sparse.has(view):
            end = self.sparse.end_of_first_interval(view)
            self._decide_at_most(view, end if end < upper else middle)
        elif choice == MIDDLE and self.sparse.has(view):
            self._decide_equal(view, self.sparse.middle_value(view), True)
        elif choice == INTERVAL:
            end = lower
            while engine.has_table(view) and engine.contains(view, end + 1):
                end += 1
            self._decide_at_most(view, end if engine.has_table(view) and end < upper else middle)
        elif choice == MIDDLE:
            below = middle
            above = upper - (middle - lower)
            while not (engine.contains(view, below) or engine.contains(view, above)):
                below -= 1
                above += 1
            self._decide_equal(view, below if engine.contains(view, below) else above, True)
        else:
            size = self._domain_size(view)
            median = choice in (MEDIAN, NOT_MEDIAN)
            rank = (size - 1) // 2 if median else self._next_random() % size
            self._decide_equal(view, self._nth_value(view, rank), choice < NOT_MINIMUM)

    def _warm_start(self, view: int) -> bool:
        value = self._targets.data[variable_of(view)]
        if value == NO_BOUND or not self._engine.contains(positive(view), value):
            return False
        self._decide_equal(positive(view), value, True)
        return True

    def _decide_equal(self, view: int, value: int, equal: bool) -> None:
        """Decide on `view = value`; without its Boolean, that takes a decision for each bound."""
        literal = -1 if self.sparse.has(view) else self._engine.equality(view, value)
        if literal > 0:
            self._decide(literal, 1)
        elif value > self._engine.lower(view):
            self._decide(view, value)
            self._half_decided = view if equal else -1
            self._half_decided_value = value
        else:
            self._decide_at_most(view, value)
        if not equal:
            self._decide(negated(self.view), opposite(self.value))

    def _complete_equality(self) -> bool:
        view = self._half_decided
        self._half_decided = -1
        if self._engine.lower(view) != self._half_decided_value or self._engine.is_fixed(view):
            return False
        self._decide_at_most(view, self._half_decided_value)
        return True

    def _domain_size(self, view: int) -> int:
        if self.sparse.has(view):
            return self.sparse.count_up_to(view, self._engine.upper(view))
        return self._engine.domain_size(view)

    def _nth_value(self, view: int, rank: int) -> int:
        if self.sparse.has(view):
            return self.sparse.nth_value(view, rank)
        value = self._engine.lower(view)
        if not self._engine.has_table(view):
            return value + rank
        while rank > 0:
            value += 1
            rank -= self._engine.contains(view, value)
        return value

    def _decide(self, view: int, value: int) -> None:
        self.view = view
        self.value = value

    def _decide_at_most(self, view: int, value: int) -> None:
        self._decide(negated(view), -value)

    def _next_random(self) -> int:
        self._random = self._random * _RANDOM_FACTOR % _RANDOM_MODULUS
        return self._random
