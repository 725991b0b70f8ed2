"""Engine variables, equality literals and the linear constraints over them."""

from __future__ import annotations

from ncp_fzn.engine.propagation import Engine
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.nodes import Intervals, Number
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.native.vector import IntVector
from ncp_fzn.propagators.linear import LinearAtMost, LinearNotEqual
from ncp_fzn.tuning import LARGEST_TABLE, MOST_TERMS_WITH_TABLES, REIFIED_TABLE_RANGE, TABLE_RANGE

Atom = tuple[int, int]  # (view, value) says view >= value
ViewTerms = list[tuple[int, int]]  # (coefficient, view)

TRUE = (0, 0)
FALSE = (0, 1)


def negated(atom: tuple[int, int]) -> tuple[int, int]:
    view: int = atom[0]
    value: int = atom[1]
    return view ^ 1, 1 - value


class Variables:
    """All of it works at decision level 0."""

    engine: Engine
    branchable: list[int]  # the variables that VSIDS may decide
    equalities: dict[tuple[int, int], tuple[int, int]]  # by variable and value
    sparse_domains: dict[int, Intervals]  # by view: those whose holes have no table
    _input_views: int  # the views below this are of inputs, which are never searched
    _is_branchable: IntVector  # per variable
    _constants: dict[int, int]
    _slots: IntVector  # per variable: scratch, -1 between uses
    _row: IntVector  # the (coefficient, view) pairs of the constraint that is being posted

    def __init__(self, input_count: int) -> None:
        self.engine = Engine()
        self.branchable = []
        self.equalities = {}
        self.sparse_domains = {}
        self._input_views = 2 * input_count + 2
        self._is_branchable = IntVector()
        self._constants = {0: 0}
        self._slots = IntVector()
        self._row = IntVector()

    def add_clause(self, atoms: list[tuple[int, int]]) -> None:
        self.engine.add_clause(atoms)

    def new_variable(self, lower: int, upper: int, branchable: bool) -> int:
        view = self.engine.new_variable(lower, upper)
        if branchable:
            self.branchable.append(view)
            self._is_branchable.pad(view >> 1, 0)
            self._is_branchable.push(1)
        return view

    def new_boolean(self, branchable: bool) -> tuple[int, int]:
        return self.new_variable(0, 1, branchable), 1

    def constant(self, value: Number) -> int:
        if type(value) is not float and abs(value) > ENGINE_LIMIT:
            raise IntegerOverflow(f"the constant {value}")
        key = encode(value)
        if key not in self._constants:
            self._constants[key] = self.engine.new_variable(key, key)
        return self._constants[key]

    def variable_over(self, intervals: Intervals, branchable: bool) -> int:
        last = len(intervals) - 1
        lower: int = intervals[0][0]
        upper: int = intervals[last][1]
        view = self.new_variable(lower, upper, branchable)
        tabled: bool = last > 0 and upper - lower <= TABLE_RANGE and self.make_table(view)
        if last > 0 and not tabled:
            self.sparse_domains[view] = intervals
        for gap in range(last):
            below: int = intervals[gap][1]
            above: int = intervals[gap + 1][0]
            for value in range(below + 1, above if tabled else below):
                self.engine.enter_equality(view, value, 0)
                self.equalities[view, value] = FALSE
            self.add_clause([(view ^ 1, -below), (view, above)])
        return view

    def make_table(self, view: int) -> bool:
        """Let the engine track the variable's holes, if its range is not too large."""
        engine = self.engine
        variable = view & -2
        if not engine.has_table(variable):
            if engine.upper(variable) - LARGEST_TABLE > engine.lower(variable):
                return False
            engine.add_table(variable)
        return True

    def equality(self, view: int, value: int) -> tuple[int, int]:
        """The atom [view = value]."""
        key = view & -2, -value if view & 1 else value
        atom = self.equalities.get(key)
        if atom is None:
            atom = self.equalities[key] = self._new_equality(key[0], key[1])
        return atom

    def _new_equality(self, variable: int, value: int) -> tuple[int, int]:
        engine = self.engine
        lower = engine.lower(variable)
        upper = engine.upper(variable)
        if not lower <= value <= upper:
            return FALSE
        if upper - 1 <= lower:
            return (variable ^ 1, -value) if value == lower else (variable, value)
        self._is_branchable.pad((variable >> 1) + 1, 0)
        literal = self.new_variable(0, 1, self._is_branchable.data[variable >> 1] != 0)
        if engine.has_table(variable) or (
            upper - TABLE_RANGE <= lower and self.make_table(variable)
        ):
            engine.enter_equality(variable, value, literal)
        else:
            self.add_clause([(literal ^ 1, 0), (variable, value)])
            self.add_clause([(literal ^ 1, 0), (variable ^ 1, -value)])
            self.add_clause([(literal, 1), (variable ^ 1, 1 - value), (variable, value + 1)])
        return literal, 1

    def encode_values(self, view: int, largest: int = TABLE_RANGE) -> bool:
        """Give every value of a variable its equality literal, unless it has too many."""
        lower = self.engine.lower(view)
        upper = self.engine.upper(view)
        if upper - lower > largest:
            return False
        if upper - lower > 1:
            self.make_table(view)
            for value in range(lower, upper + 1):
                self.equality(view, value)
        return True

    def equate_atoms(self, left: tuple[int, int], right: tuple[int, int]) -> None:
        self.add_clause([negated(left), right])
        self.add_clause([left, negated(right)])

    def post_at_most(self, terms: ViewTerms, bound: int, guard: Atom | None = None) -> None:
        """guard -> sum(coefficient * view) <= bound. The sum must stay within ENGINE_LIMIT."""
        self._post_at_most(terms, 1, bound, guard or TRUE)

    def post_at_least(self, terms: ViewTerms, bound: int, guard: Atom | None = None) -> None:
        self._post_at_most(terms, -1, -bound, guard or TRUE)

    def post_equal(self, terms: ViewTerms, total: int, guard: Atom | None = None) -> None:
        self.post_at_most(terms, total, guard)
        self.post_at_least(terms, total, guard)

    def _post_at_most(
        self, terms: ViewTerms, sign: int, bound: int, guard: tuple[int, int]
    ) -> None:
        bound -= self._normalise(terms, sign)
        row: IntVector = self._row
        if row.size > 2:
            self.engine.add_propagator(LinearAtMost(row, bound, guard))
        elif row.size:
            self.add_clause([negated(guard), (row.data[1] ^ 1, -(bound // row.data[0]))])
        elif bound < 0:
            self.add_clause([negated(guard)])

    def post_not_equal(
        self, terms: ViewTerms, total: int, guard: tuple[int, int], equivalent: bool
    ) -> None:
        total -= self._normalise(terms, 1)
        row: list[int] = self._row.to_list()
        coefficients, views = row[::2], row[1::2]
        if len(views) <= MOST_TERMS_WITH_TABLES:
            for view in views:
                if view >= self._input_views:
                    self.encode_values(view, TABLE_RANGE if guard == TRUE else REIFIED_TABLE_RANGE)
        self.engine.add_propagator(LinearNotEqual(coefficients, views, total, guard, equivalent))

    def _normalise(self, terms: ViewTerms, sign: int) -> int:
        """Fill `_row`: a term per unfixed variable, on the view that gives a positive coefficient.

        Gives the sum of the fixed terms.
        """
        engine = self.engine
        self._slots.pad(engine.view_count >> 1, -1)
        slots = self._slots.data
        totals: IntVector = self._row
        totals.size = 0
        fixed = 0
        coefficient: int
        view: int
        for coefficient, view in terms:
            coefficient *= sign
            if engine.lower(view) == engine.upper(view):
                fixed += coefficient * engine.lower(view)
                continue
            if slots[view >> 1] < 0:
                slots[view >> 1] = totals.size
                totals.push_pair(0, view & -2)
            totals.data[slots[view >> 1]] += -coefficient if view & 1 else coefficient
        kept = 0
        for at in range(0, totals.size, 2):
            coefficient = totals.data[at]
            view = totals.data[at + 1]
            slots[view >> 1] = -1
            if coefficient:
                totals.data[kept] = abs(coefficient)
                totals.data[kept + 1] = view if coefficient > 0 else view ^ 1
                kept += 2
        totals.size = kept
        return fixed
