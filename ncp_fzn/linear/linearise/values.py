"""The first half of a linear form: an affine function of columns for each node.

A linear operation combines the functions of its arguments. Most others get a column, which means
nothing until it is *linked* to the node; see linearizer.py. Some are first restated by other nodes.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.errors import NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import (
    Comparison,
    Constant,
    Function,
    Global,
    Node,
    Number,
    Ratio,
    Select,
    Sum,
    Variable,
)
from ncp_fzn.limits import (
    CONTINUOUS_LIMIT,
    CONTINUOUS_TOLERANCE,
    INFINITY,
    LARGEST_LP_INT,
    UNBOUNDED,
    WIDEST_LP_ROW,
)
from ncp_fzn.linear.linearise.breakpoints import (
    as_extremum,
    has_breakpoints,
    with_joined_breakpoints,
)
from ncp_fzn.linear.linearise.far_floats import needs_far_floats
from ncp_fzn.linear.linearise.inner_levels import InnerLevels
from ncp_fzn.linear.linearise.radius import as_radius_formulation
from ncp_fzn.linear.linearise.shared_products import over_shared_factors, over_shared_product
from ncp_fzn.linear.linearise.tables import Tables
from ncp_fzn.linear.lp.model import ONE, Affine, LinearModel, combination
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.tuning import LONGEST_REPEATED_SUM, MOST_PRODUCT_VALUES

_TRANSPARENT = (op.LINEAR, op.FLOAT_SUM, op.NOT, op.RATIO, op.RESTRICT)
# These have no other linear form, or only a weak one.
_BEST_TABULATED = (op.EQUALS, op.SELECT, op.TIMES, op.FUNCTION, op.QUOTIENT, op.REMAINDER)


class Values:
    """The columns of a linear form, and what each node is in terms of them."""

    builder: Builder
    has_continuous_variables: bool  # the engine cannot take over if the form turns out to be poor
    model: LinearModel
    known: dict[Node, Affine]
    variables: list[Variable]
    exact: set[Node]  # those that need no linking
    stand_ins: dict[Node, Node]
    conditions: list[Node]  # on auxiliary variables; still to be required
    tables: Tables
    is_continuous: bool  # it has a continuous variable or input
    has_dropped_bounds: bool  # of an int: finite, but too large for HiGHS
    has_far_floats: bool  # see far_floats.py
    _wants_indicators: set[Node]
    _indicators: dict[Node, dict[int, Affine]]
    _summed: set[Node]
    _inner: InnerLevels
    _bits: dict[Node, list[Node]]

    def __init__(
        self, builder: Builder, inner: InnerLevels, has_continuous_variables: bool
    ) -> None:
        self._inner = inner
        self.builder = builder
        self.has_continuous_variables = has_continuous_variables
        self.model = LinearModel()
        self.tables = Tables()
        self.known, self.stand_ins, self._indicators, self._bits = {}, {}, {}, {}
        self.variables, self.conditions = [], []
        self.exact, self._wants_indicators, self._summed = set(), set(), set()
        self.is_continuous = self.has_far_floats = self.has_dropped_bounds = False

    def survey(self, roots: Iterable[Node]) -> None:
        """Look at new nodes before any gets its value, to see which variables need indicators."""
        tables: Tables = self.tables
        pending: list[Node] = list(roots)
        while pending:
            size = len(pending)
            node: Node = pending[size - 1]
            if not tables.knows(node):
                for argument in node.arguments:
                    if not tables.knows(argument):
                        pending.append(argument)
                if len(pending) > size:
                    continue
                tables.note(node)
                if node.arguments and (node.floating or node.arguments[0].floating):
                    self.has_far_floats |= needs_far_floats(node)
                if node.operation in _BEST_TABULATED and not _is_at_end(node):
                    indexed: bool = isinstance(node, Select) and not node.arguments[0].boolean
                    sole = tables.sole_variable(node.arguments[0] if indexed else node)
                    if sole is not None:
                        self._wants_indicators.add(sole)
            pending.pop()

    def value(self, top: Node) -> Affine:
        values = self.known
        if top in values:
            return values[top]
        self.survey([top])
        pending: list[Node | None] = [top]
        while pending:
            node: Node | None = pending.pop()
            if node is None:  # the parts of the node below have their values now
                node = pending.pop()
                if node is not None and node not in values:
                    values[node] = self._new_value(node)
            elif node not in values:
                pending.append(node)
                pending.append(None)
                pending.extend(self._parts(node))
        poll_signals()
        return values[top]

    def is_tabulated(self, node: Node) -> bool:
        sole = self.tables.sole_variable(node)
        if sole is None or node is sole or node.operation == op.RESTRICT:
            return False
        return sole.size() == 2 or sole in self._wants_indicators

    def _parts(self, node: Node) -> tuple[Node, ...]:
        """The nodes whose values make up this one's."""
        if self.is_tabulated(node):
            return ()
        plain: bool = not node.arguments or (isinstance(node, Sum) and not has_breakpoints(node))
        stand_in = None if plain or node in self.stand_ins else self.restated(node)
        if stand_in is not None:
            self.stand_ins[node] = stand_in
            self.survey([stand_in])
        if node in self.stand_ins:
            return (self.stand_ins[node],)
        return node.arguments if node.operation in _TRANSPARENT else ()

    def _new_value(self, node: Node) -> Affine:
        values = self.known
        if isinstance(node, Constant):
            self.exact.add(node)
            return Affine({}, float(node.value))
        if isinstance(node, Variable):
            return self._variable(node)
        if self.is_tabulated(node):
            return self._tabulated(node)
        if node in self.stand_ins:
            return values[self.stand_ins[node]]
        if isinstance(node, Sum):
            if self.exact.issuperset(node.arguments):
                self.exact.add(node)
            return combination([(c, self._summand(n)) for c, n in node.terms()], node.constant)
        if isinstance(node, Ratio):
            if node.numerator in self.exact:
                self.exact.add(node)
            return combination([(1 / node.divisor, values[node.numerator])])
        if node.operation == op.NOT:
            return ONE - values[node.arguments[0]]
        if node.operation == op.RESTRICT:
            return values[node.arguments[0]]
        return self._new_column(node)

    def _new_column(self, node: Node) -> Affine:
        """Only a truth that is decided by rows needs branching; the rest follows from such."""
        decided = node.operation in (op.AT_MOST, op.FLOAT_AT_MOST, op.QUOTIENT)
        decided |= isinstance(node, Call) and node.level.aggregator.is_quantifier
        # A quantile has no rows for the entries that lie beyond its bounds.
        is_quantile = isinstance(node, Function) and node.name == "quantile"
        return self.model.column(node.lower, node.upper, decided, implied=not is_quantile)

    def _summand(self, node: Node) -> Affine:
        """A long sum that is used again gets a column, or chains of sums would be quadratic."""
        value = self.known[node]
        if len(value.terms) > LONGEST_REPEATED_SUM:
            if node in self._summed:
                self.known[node] = self.model.column(node.lower, node.upper)
                self.model.row(value - self.known[node], 0, 0)
            self._summed.add(node)
        return self.known[node]

    def _variable(self, variable: Variable) -> Affine:
        self.variables.append(variable)
        self.exact.add(variable)
        size = 0 if variable.floating else variable.size()
        self.is_continuous |= variable.floating
        for end in () if variable.floating else (variable.lower, variable.upper):
            self.has_dropped_bounds |= LARGEST_LP_INT < abs(end) < UNBOUNDED
        if size > 2 and variable in self._wants_indicators:
            indicators = self._indicators[variable] = self._one_hot(variable.values())
            return combination(indicators.items())
        if size == 2 and variable.upper - variable.lower > 1:
            step = variable.upper - variable.lower
            return combination([(step, self.model.column(0, 1, True))], variable.lower)
        if len(variable.domain) > 1:
            self.conditions.append(self.builder.member(variable, variable.domain))
        return self.model.column(
            variable.lower, variable.upper, not variable.floating, implied=False
        )

    def multiplier(self, lower: float, upper: float) -> Variable:
        """A variable of a dual program. If it is bounded, the form needs no more care for it."""
        was_continuous = self.is_continuous
        variable = self.builder.variable(
            ((max(lower, -CONTINUOUS_LIMIT), min(upper, CONTINUOUS_LIMIT)),)
        )
        self.value(variable)
        self.is_continuous = was_continuous or upper - lower == INFINITY
        return variable

    def _one_hot(self, values: Iterable[int]) -> dict[int, Affine]:
        indicators = {value: self.model.column(0, 1, True) for value in values}
        self.model.row(combination((1, flag) for flag in indicators.values()), 1, 1)
        return indicators

    def indicators(self, node: Node) -> dict[int, Affine]:
        """For each value of an int node, a 0/1 function. The node must be linked both ways."""
        self.survey([node])
        sole = self.tables.sole_variable(node)
        if sole is not None and node is not sole:
            grouped: dict[int, list[tuple[float, Affine]]] = {}
            for value, flag in zip(
                self.tables.table(node), self.indicators(sole).values(), strict=True
            ):
                grouped.setdefault(value, []).append((1, flag))
            return {value: combination(flags) for value, flags in grouped.items()}
        value = self.value(node)
        if node not in self._indicators:
            values = (
                node.values() if isinstance(node, Variable) else range(node.lower, node.upper + 1)
            )
            if len(values) == 2:
                step = node.upper - node.lower
                high = combination([(1 / step, value)], -node.lower / step)
                self._indicators[node] = {node.lower: ONE - high, node.upper: high}
            else:
                self._indicators[node] = self._one_hot(values)
                self.model.row(combination(self._indicators[node].items()) - value, 0, 0)
        return self._indicators[node]

    def _tabulated(self, node: Node) -> Affine:
        sole = self.tables.sole_variable(node)
        assert sole is not None
        try:
            table = list(map(float, self.tables.table(node)))
        except (NcpError, OverflowError):  # for a value that a search might never have tried
            return self._new_column(node)
        self.exact.add(node)
        # The commonest value needs no terms, as exactly one indicator is 1.
        # But the others would be lost in the rounding of a penalty.
        limit = WIDEST_LP_ROW * min(map(abs, table))
        base = max([value for value in table if abs(value) <= limit], key=table.count)
        flags = list(self.indicators(sole).values())
        if len(flags) == 2 and base and abs(table[0]) > limit:  # `1 - flag` would cancel it too
            flags[0] = self.model.column(0, 1)
            self.model.row(flags[0] + flags[1], 1, 1)
        return combination(
            [(v - base, f) for v, f in zip(table, flags, strict=True) if v != base], base
        )

    def restated(self, node: Node) -> Node | None:
        builder = self.builder
        if (stand_in := self._inner.restated(node)) is not None:
            return stand_in
        if isinstance(node, Sum):
            return with_joined_breakpoints(builder, node)
        if node.operation in (op.MAXIMUM, op.MINIMUM) and not (node.boolean or node.continuous):
            return as_radius_formulation(
                builder, node, self.tables, {a for a in node.arguments if self.is_tabulated(a)}
            )
        if node.operation == op.AT_MOST and node.arguments[0].operation in (op.MAXIMUM, op.MINIMUM):
            return self._compared_one_by_one(cast(Comparison, node))
        if isinstance(node, Select):
            return as_extremum(builder, node) or over_shared_product(builder, node)
        if isinstance(node, Function) and node.arguments[0].continuous:
            return self._function_of_continuous(node)
        if isinstance(node, Comparison) and node.operation == op.EQUALS:
            sides = [
                builder.at_most(node.operand, node.bound),
                builder.at_least(node.operand, node.bound),
            ]
            return builder.conjunction(sides)
        if isinstance(node, Comparison) and node.operand.floating:
            return self._compared_by_cases(node)
        if isinstance(node, Global):
            relation = cast(GlobalConstraint, node.relation)
            form = relation.linear_form(builder, node.arguments)
            return form or (
                relation.decompose(builder, node.arguments)
                if self.has_continuous_variables
                else None
            )
        if node.operation == op.REMAINDER and isinstance(node.arguments[1], Constant):
            dividend, divisor = node.arguments
            return builder.linear(
                [(1, dividend), (-divisor.lower, builder.quotient(dividend, divisor))]
            )
        if node.operation != op.TIMES:
            return None
        return over_shared_factors(builder, node) or self._product(node)

    def _compared_one_by_one(self, comparison: Comparison) -> Node | None:
        """An extremum against a bound, where comparing each argument takes no column."""
        builder, extremum = self.builder, comparison.operand
        parts: list[Node] = []
        for argument in extremum.arguments:
            if not (isinstance(argument, Constant) or self.is_tabulated(argument)):
                return None
            parts.append(
                builder.float_at_most(argument, comparison.bound)
                if extremum.floating
                else builder.at_most(argument, comparison.bound)
            )
        some: bool = extremum.operation == op.MINIMUM
        return builder.disjunction(parts) if some else builder.conjunction(parts)

    def _compared_by_cases(self, comparison: Comparison) -> Node | None:
        """A constant option may be the float for "undefined", a hair from the other's values."""
        choice: Node = comparison.operand
        if not isinstance(choice, Select) or not choice.index.boolean:
            return None
        no: Node = self.builder.float_at_most(choice.option(0), comparison.bound)
        yes: Node = self.builder.float_at_most(choice.option(1), comparison.bound)
        decided: bool = isinstance(no, Constant) and isinstance(yes, Constant)
        return self.builder.choose(choice.index, yes, no) if decided else None

    def _function_of_continuous(self, node: Function) -> Node | None:
        builder, operand = self.builder, node.arguments[0]
        if node.name == "div" and not node.arguments[1].continuous:
            inverse = builder.function("div", [builder.constant(1.0), node.arguments[1]])
            return builder.float_times(operand, inverse)
        if node.name != "floor":
            return None
        whole = builder.variable(((node.lower, node.upper),))
        # The operand includes the tolerance; see ComparisonBuilder.rounded.
        rest = builder.float_sum(
            [(1.0, operand), (-1.0, builder.to_float(whole))], -CONTINUOUS_TOLERANCE
        )
        reaches_next = builder.tolerant_at_most(builder.constant(1.0), rest)
        self.conditions += [
            builder.tolerant_at_most(builder.constant(0.0), rest),
            builder.negation(reaches_next),
        ]
        return whole

    def _product(self, node: Node) -> Node | None:
        """As a sum of multiples of one factor, each switched on by a Boolean."""
        builder = self.builder
        choices = [
            (self._digits(f), f, other)
            for f, other in (node.arguments, (node.arguments[1], node.arguments[0]))
        ]
        count, factor, other = min(choices, key=lambda choice: choice[0])
        if count == float("inf"):
            return None
        zero = builder.constant(0.0 if node.floating else 0)
        sole = self.tables.sole_variable(factor)
        if sole is not None and self._by_values(factor):
            parts = [builder.choose(builder.equals(sole, v), other, zero) for v in sole.values()]
            # Exactly one part is the other factor. Saying so tightens the relaxation a lot.
            self.survey(parts)
            self.model.row(
                combination([(1, self.value(p)) for p in parts]) - self.value(other), 0, 0
            )
            return self._sum(
                list(zip(self.tables.table(factor), parts, strict=True)), node.floating
            )
        whole, divisor = (
            (factor.numerator, factor.divisor) if isinstance(factor, Ratio) else (factor, 1)
        )
        bits = self._bits_of(whole)
        terms: list[tuple[Number, Node]] = [
            (1 << at, builder.choose(bit, other, zero)) for at, bit in enumerate(bits)
        ]
        terms.append((whole.lower, other))
        scaled = [(c / divisor, part) for c, part in terms] if node.floating else terms
        return self._sum(scaled, node.floating)

    def _bits_of(self, whole: Node) -> list[Node]:
        """The binary digits of its distance from its lower bound."""
        if whole not in self._bits:
            builder, count = self.builder, (whole.upper - whole.lower).bit_length()
            bits = self._bits[whole] = [builder.variable(((0, 1),)) for _ in range(count)]
            binary = builder.linear([(1 << at, bit) for at, bit in enumerate(bits)], whole.lower)
            self.conditions.append(builder.same(whole, binary))
        return self._bits[whole]

    def _sum(self, terms: list[tuple[Number, Node]], floating: bool) -> Node:
        return self.builder.float_sum(terms) if floating else self.builder.linear(terms)

    def _by_values(self, factor: Node) -> bool:
        sole = self.tables.sole_variable(factor)
        return sole is not None and (
            sole in self._wants_indicators or sole.size() <= MOST_PRODUCT_VALUES
        )

    def _digits(self, factor: Node) -> float:
        """How many new Booleans it takes to multiply by this factor."""
        if self._by_values(factor):
            return 0
        whole = factor.numerator if isinstance(factor, Ratio) else factor
        if whole.floating or whole.wide:
            return float("inf")
        return int((whole.upper - whole.lower).bit_length())


def _is_at_end(node: Node) -> bool:
    """Whether it is like `x = 0` for an `x >= 0`, which one inequality can tell."""
    if not isinstance(node, Comparison) or node.operation != op.EQUALS:
        return False
    operand: Node = node.arguments[0]
    return node.bound in (operand.lower, operand.upper)
