"""Engine variables, equality literals and the linear constraints over them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from ncp_fzn.engine.propagation import Engine
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir.nodes import ENGINE_LIMIT, Intervals, Node, Number
from ncp_fzn.native.primitives import float_key, key_float
from ncp_fzn.propagators.linear import LinearAtMost, LinearNotEqual

Atom = tuple[int, int]

TRUE: Atom = (0, 0)
FALSE: Atom = (0, 1)

TABLE_RANGE = 512  # equality literals of a variable this narrow go into a table by default
_REIFIED_TABLE_RANGE = 64
LARGEST_TABLE = 100_000


def negated(atom: Atom) -> Atom:
    return atom[0] ^ 1, 1 - atom[1]


def encode(value: Number) -> int:
    """A value as the engine holds it. Ints beyond its range become its caps."""
    if type(value) is float:
        return float_key(value)
    key: int = value
    if -ENGINE_LIMIT <= key <= ENGINE_LIMIT:
        return key
    return ENGINE_LIMIT + 1 if key > 0 else -ENGINE_LIMIT - 1


def decode(node: Node, value: int) -> Number:
    return key_float(value) if node.floating else value


class Variables:
    """All of it works at decision level 0."""

    def __init__(self) -> None:
        self.engine = Engine()
        self.add_clause = self.engine.add_clause
        self.branchable: list[int] = []  # variables that activity-based search may decide
        self.branching = True  # whether new variables join them
        self.equalities: dict[tuple[int, int], Atom] = {}
        self.sparse_domains: dict[int, Intervals] = {}  # by view: those whose holes have no table
        self.input_views = 0  # the views below this are of inputs, which are never searched
        self._constants = {0: 0}

    def new_variable(self, lower: int, upper: int) -> int:
        view = self.engine.new_variable(lower, upper)
        if self.branching:
            self.branchable.append(view)
        return view

    def new_boolean(self) -> Atom:
        return self.new_variable(0, 1), 1

    def constant(self, value: Number) -> int:
        if type(value) is not float and abs(value) > ENGINE_LIMIT:
            raise IntegerOverflow(f"the constant {value}")
        key = encode(value)
        view = self._constants.get(key)
        if view is None:
            view = self._constants[key] = self.engine.new_variable(key, key)
        return view

    def variable_over(self, intervals: Intervals) -> int:
        lower, upper = intervals[0][0], intervals[-1][1]
        view = self.new_variable(lower, upper)
        gaps = list(itertools.pairwise(intervals))
        tabled = bool(gaps) and upper - lower <= TABLE_RANGE and self.make_table(view)
        if gaps and not tabled:
            self.sparse_domains[view] = intervals
        for (_, below), (above, _) in gaps:
            if tabled:
                for value in range(below + 1, above):
                    self.engine.enter_equality(view, value, 0)
                    self.equalities[view, value] = FALSE
            self.add_clause([(view ^ 1, -below), (view, above)])
        return view

    def make_table(self, view: int) -> bool:
        """Let the engine track the variable's holes, if its range is not too large."""
        engine, variable = self.engine, view & -2
        if not engine.has_table(variable):
            if engine.upper(variable) - engine.lower(variable) > LARGEST_TABLE:
                return False
            engine.add_table(variable)
        return True

    def equality(self, view: int, value: int) -> Atom:
        """The atom [view = value]."""
        if view & 1:
            view, value = view ^ 1, -value
        atom = self.equalities.get((view, value))
        if atom is None:
            atom = self.equalities[view, value] = self._new_equality(view, value)
        return atom

    def _new_equality(self, variable: int, value: int) -> Atom:
        engine = self.engine
        lower, upper = engine.lower(variable), engine.upper(variable)
        if not lower <= value <= upper:
            return FALSE
        if upper - lower <= 1:
            return (variable ^ 1, -value) if value == lower else (variable, value)
        literal = self.new_variable(0, 1)
        if engine.has_table(variable) or (
            upper - lower <= TABLE_RANGE and self.make_table(variable)
        ):
            engine.enter_equality(variable, value, literal)
        else:
            self.add_clause([(literal ^ 1, 0), (variable, value)])
            self.add_clause([(literal ^ 1, 0), (variable ^ 1, -value)])
            self.add_clause([(literal, 1), (variable ^ 1, 1 - value), (variable, value + 1)])
        return literal, 1

    def encode_values(self, view: int, largest: int = TABLE_RANGE) -> bool:
        """Give every value of a variable its equality literal, unless it has too many."""
        lower, upper = self.engine.lower(view), self.engine.upper(view)
        if upper - lower > largest:
            return False
        if upper - lower > 1:
            self.make_table(view)
            for value in range(lower, upper + 1):
                self.equality(view, value)
        return True

    def equate_atoms(self, left: Atom, right: Atom) -> None:
        self.add_clause([negated(left), right])
        self.add_clause([left, negated(right)])

    def post_at_most(
        self, terms: Iterable[tuple[int, int]], bound: int, guard: Atom = TRUE
    ) -> None:
        """guard -> sum(coefficient * view) <= bound. The sum must stay within ENGINE_LIMIT."""
        coefficients, views, bound = self._positive(terms, bound)
        if len(views) > 1:
            self.engine.add_propagator(LinearAtMost(coefficients, views, bound, guard))
        elif views:
            self.add_clause([negated(guard), (views[0] ^ 1, -(bound // coefficients[0]))])
        elif bound < 0:
            self.add_clause([negated(guard)])

    def post_equal(self, terms: Sequence[tuple[int, int]], total: int, guard: Atom = TRUE) -> None:
        self.post_at_most(terms, total, guard)
        self.post_at_most([(-coefficient, view) for coefficient, view in terms], -total, guard)

    def post_not_equal(
        self, terms: Iterable[tuple[int, int]], total: int, guard: Atom, equivalent: bool
    ) -> None:
        coefficients, views, total = self._positive(terms, total)
        if len(views) <= 4:
            for view in views:
                if view >= self.input_views:
                    self.encode_values(view, TABLE_RANGE if guard == TRUE else _REIFIED_TABLE_RANGE)
        self.engine.add_propagator(LinearNotEqual(coefficients, views, total, guard, equivalent))

    def _positive(
        self, terms: Iterable[tuple[int, int]], bound: int
    ) -> tuple[list[int], list[int], int]:
        """One term per unfixed variable, on the view that makes its coefficient positive."""
        merged: dict[int, int] = {}
        lower = self.engine.lower
        for coefficient, view in terms:
            value = lower(view)
            if value == -lower(view ^ 1):
                bound -= coefficient * value
            elif view & 1:
                merged[view ^ 1] = merged.get(view ^ 1, 0) - coefficient
            else:
                merged[view] = merged.get(view, 0) + coefficient
        views = [view if c > 0 else view ^ 1 for view, c in merged.items() if c]
        return [abs(c) for c in merged.values() if c], views, bound
