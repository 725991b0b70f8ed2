"""The second half of a linear form: the rows that link columns to their nodes.

A node is linked only on the *sides* that matter. If the program would like it to be small (DOWN),
rows keep its function at or above its true value, which is its epigraph. For UP, they state its
hypograph. So a maximum that is minimised needs no binary column. Every solution of the nodes is a
solution of the rows. The reverse holds too, unless some node is `opaque`: it has no linear form,
and its column is left free.
"""

from __future__ import annotations

from collections.abc import Iterable
from operator import itemgetter
from typing import cast

from ncp_fzn.aggregators.arg_extremum import is_whole_choice
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import continuous_gap
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call, Output
from ncp_fzn.ir.nodes import Comparison, Constant, Global, Node, Select, conjuncts
from ncp_fzn.ir.polarity import DOWN, EITHER, UP, opposite, passed_down
from ncp_fzn.ir.tails import TAILS
from ncp_fzn.limits import INFINITY, LARGEST_LP_COEFFICIENT, SATURATED, STRICT_MARGIN, WIDEST_LP_ROW
from ncp_fzn.linear.linearise.inner_levels import InnerLevels
from ncp_fzn.linear.linearise.risk import link_tail
from ncp_fzn.linear.linearise.values import Values
from ncp_fzn.linear.lp.big_m import BigM
from ncp_fzn.linear.lp.indicators import add_switched_rows
from ncp_fzn.linear.lp.model import ONE, ZERO, Affine, LinearModel, combination
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.tuning import LONGEST_LOGIC_ROW, WEAK_ROW_SHARE

_DEEPEST_GUARD = 2  # guards are passed down this far; a shared node would get rows for each path


class Linearizer:
    """The rows of a linear form."""

    builder: Builder
    model: LinearModel
    values: Values
    opaque: list[Node]
    # Strict comparisons of floats that the rows may let pass as equalities, each with its guard.
    relaxed_strict: list[tuple[Node, Affine]]
    depth: Affine  # by how much more than the margin the required strict comparisons hold
    logic_rows: int  # big-M rows and those of nested and, or; they relax weakly
    linked_sides: dict[Node, int]
    # By a sum and a side: the sum's limit, and the arguments for `at_most_zero`.
    _thresholds: dict[object, list[tuple[float, Affine, Affine, float, Node]]]
    _unlinked: list[tuple[Node, int]]
    _big_m: BigM
    _inner: InnerLevels
    _held: list[Node]  # conditions that have been required without a column
    _switched: list[tuple[Affine, Affine, float, Node]]  # for `at_most_zero`, later

    def __init__(
        self, builder: Builder, inner: InnerLevels, has_continuous_variables: bool
    ) -> None:
        self.builder, self._inner = builder, inner
        self.values = Values(builder, inner, has_continuous_variables)
        self.model = self.values.model
        self.opaque, self.relaxed_strict, self._unlinked, self._switched = [], [], [], []
        self._held = []
        self._big_m = BigM(self.model)
        self.depth = ZERO
        self.logic_rows = 0
        self.linked_sides, self._thresholds = {}, {}

    def is_mostly_logic(self) -> bool:
        return self.logic_rows > WEAK_ROW_SHARE * len(self.model.rows)

    def add_input(self, node: Node) -> Affine:
        """A column for a value that comes from outside."""
        self.values.survey([node])
        self.values.exact.add(node)
        self.values.is_continuous |= node.continuous
        value = self.values.known[node] = self.model.column(node.lower, node.upper)
        return value

    def value(self, node: Node) -> Affine:
        """The node's function, which it leaves unlinked."""
        return self.values.value(node)

    def linked(self, node: Node, polarity: int) -> Affine:
        """The node's function. Its rows are complete after `finish`."""
        value = self.value(node)
        if node not in self.values.exact:
            old: int = self.linked_sides.get(node, 0)
            self.linked_sides[node] = old | polarity
            if polarity & ~old & UP:
                self._unlinked.append((node, UP))
            if polarity & ~old & DOWN:
                self._unlinked.append((node, DOWN))
        return value

    def require_all(self, conditions: Iterable[Node]) -> None:
        conditions = list(conditions)
        self.values.survey(conditions)
        for condition in conditions:
            self.require(condition)

    def finish(self) -> None:
        self._link_pending()
        while self._inner.link_waiting():
            self._link_pending()
        self._fix_held()
        self._link_thresholds()
        switched, self._switched = self._switched, []
        if switched and self.values.is_continuous:
            rows = [(gap, guard) for gap, guard, _, _ in switched]
            add_switched_rows(self.model, self._big_m, rows)
        else:
            for gap, guard, most, origin in switched:
                if most == INFINITY:
                    self.opaque.append(origin)
                else:
                    self._big_m.add(gap, guard, most)
        self._big_m.tighten()

    def _fix_held(self) -> None:
        """A required condition that is read too has a column, which could else be a fraction."""
        held, self._held = self._held, []
        part: Node
        for part in held:
            truth: bool = part.operation != op.NOT
            value = self.values.known.get(part if truth else part.arguments[0])
            if value is not None:
                self.model.row(value, float(truth), float(truth))

    def _link_pending(self) -> None:
        while self._unlinked or self.values.conditions:
            if self.values.conditions:
                self.require(self.values.conditions.pop())
            else:
                node, side = self._unlinked.pop()
                self._link(node, side)
                poll_signals()

    def _link_thresholds(self) -> None:
        """Comparisons of one sum with several constants share a row, which is far tighter.

        Each implies the next looser one, and lowers the sum's bound by the step to that.
        """
        groups, self._thresholds = self._thresholds, {}
        for group in groups.values():
            group.sort(key=itemgetter(0))
            limits: list[float] = [entry[0] for entry in group]
            top: float = min([entry[0] + entry[3] for entry in group])
            if len(group) == 1 or not limits[len(group) - 1] <= top <= limits[0] + WIDEST_LP_ROW:
                for _, gap, guard, most, origin in group:
                    self.at_most_zero(gap, guard, most, origin)
                continue
            limits.append(top)
            steps = [(limits[at] - limits[at + 1], group[at][2]) for at in range(len(group))]
            steps.append((-1, Affine(group[0][1].terms)))
            self.model.row(combination(steps, top), 0, INFINITY)
            for at in range(1, len(group)):
                self.model.at_least_zero((1, group[at][2]), (-1, group[at - 1][2]))

    def require(self, condition: Node, guard: Affine = ONE, depth: int = 0) -> None:
        """The condition holds where the guard is 1. The guard is never more than that."""
        parts = [part for part in conjuncts(condition) if not self._inner.absorbs(part, guard)]
        self.values.survey(parts)
        for part in parts:
            if not self._require_directly(part, guard, depth):
                self.model.at_least_zero((1, self.linked(part, UP)), (-1, guard))
            elif guard is ONE:
                self._held.append(part)

    def _require_directly(self, part: Node, guard: Affine, depth: int) -> bool:
        """Without a column for the condition's own truth, if that is possible."""
        builder = self.builder
        truth = part.operation != op.NOT
        core = part if truth else part.arguments[0]
        if (stand_in := self._inner.restated_condition(core)) is not None:
            self.require(stand_in if truth else builder.negation(stand_in), guard, depth)
        elif self.values.is_tabulated(core):
            return False
        elif core.operation in (op.AT_MOST, op.FLOAT_AT_MOST):
            by_cases = core.arguments[0].operation in (op.SELECT, op.MAXIMUM, op.MINIMUM)
            stand_in = self.values.restated(core) if by_cases else None
            if stand_in is None:
                self._compare(core, truth, guard, False)
            else:
                self.require(stand_in if truth else builder.negation(stand_in), guard, depth)
        elif isinstance(core, Comparison) and truth and guard is ONE:
            self.model.row(self.linked(core.operand, EITHER), core.bound, core.bound)
        elif isinstance(core, Comparison | Global) and truth:
            stand_in = self.values.restated(core)
            if isinstance(core, Global):
                relation = cast(GlobalConstraint, core.relation)
                stand_in = relation.linear_requirement(builder, core.arguments) or stand_in
            if stand_in is None:
                return False
            self.require(stand_in, guard, depth)
        elif isinstance(core, Select) and guard is ONE:
            self.linked(core.index, EITHER)
            for index, flag in self.values.indicators(core.index).items():
                option = core.option(index)
                self.require(option if truth else builder.negation(option), flag, depth + 1)
        elif core.operation in (op.AND, op.OR) and depth <= _DEEPEST_GUARD:
            literals = [node if truth else builder.negation(node) for node in core.arguments]
            if truth == (core.operation == op.OR):
                self._require_any(literals, guard, depth)
            else:
                for literal in literals:
                    self.require(literal, guard, depth + 1)
        else:
            return False
        return True

    def _require_any(self, literals: list[Node], guard: Affine, depth: int) -> None:
        """The last literal that has no column yet is guarded by the others, and so needs none."""
        self.values.survey(literals)
        # Many constraints "not both" make a graph, whose relaxation is all halves.
        self.logic_rows += (
            len(literals) == 2 and literals[0].operation == literals[1].operation == op.NOT
        )
        lacking = [literal for literal in literals if self._lacks_column(literal)] or literals
        last = lacking[len(lacking) - 1]
        others = [(-1.0, self.linked(literal, UP)) for literal in literals if literal is not last]
        self.require(last, combination([(1.0, guard), *others]), depth + 1)

    def _lacks_column(self, literal: Node) -> bool:
        core = literal.arguments[0] if literal.operation == op.NOT else literal
        return (
            op.is_condition(core)
            and core not in self.values.known
            and not self.values.is_tabulated(core)
        )

    def _compare(self, comparison: Node, truth: bool, guard: Affine, is_own: bool) -> None:
        """`is_own` says that the guard is the comparison's own column."""
        left, side = comparison.arguments[0], DOWN if truth else UP
        continuous = continuous_gap(comparison) is not None
        if left.floating and not truth:
            self.relaxed_strict.append((comparison, guard))
        if isinstance(comparison, Comparison):
            bound = comparison.bound + (not truth and not left.floating)
            if continuous:
                bound = 0.0 if truth else STRICT_MARGIN
                self.model.has_strict_rows |= not truth
            gap = combination([(1, self.linked(left, side))], -bound)
            most = as_bound(left.upper) - bound if truth else bound - as_bound(left.lower)
        else:
            right = comparison.arguments[1]
            gap = self.linked(left, side) - self.linked(right, opposite(side))
            low, high = (right, left) if truth else (left, right)
            most = as_bound(high.upper) - as_bound(low.lower)
        if continuous and not truth and guard is ONE:
            gap -= self.depth
            for at in self.depth.terms if left.upper < SATURATED else ():  # it suits the unit
                self.model.upper[at] = max(self.model.upper[at], left.upper)
        gap = gap if truth else ZERO - gap
        if is_own and isinstance(comparison, Comparison) and (continuous or not left.floating):
            group = self._thresholds.setdefault((frozenset(gap.terms.items()), truth), [])
            group.append((-gap.constant, gap, guard, most, comparison))
        else:
            self.at_most_zero(gap, guard, most, comparison)

    def at_most_zero(self, gap: Affine, guard: Affine, most: float, origin: Node) -> None:
        """Where the guard is 1. Elsewhere the gap's true value is at most `most`."""
        if guard is ONE:
            self.model.row(gap, -INFINITY, 0)
            return
        most = max(min(most, self.model.greatest(gap)), 0.0)
        is_fixed_charge = self.model.greatest(ZERO - gap) <= 0  # which relaxes as well as it can
        self.logic_rows += most > 1 and len(gap.terms) <= LONGEST_LOGIC_ROW and not is_fixed_charge
        self._switch(gap, guard, most, origin)

    def _switch(self, gap: Affine, guard: Affine, most: float, origin: Node) -> None:
        if most > WIDEST_LP_ROW:
            self._switched.append((gap, guard, most, origin))
        else:
            self._big_m.add(gap, guard, most)

    def _link(self, node: Node, side: int) -> None:
        operation = node.operation
        if node in self.values.stand_ins:
            self.linked(self.values.stand_ins[node], side)
        elif operation in (op.LINEAR, op.FLOAT_SUM, op.NOT, op.RATIO):
            for at, argument in enumerate(node.arguments):
                self.linked(argument, passed_down(node, at, side))
        elif operation == op.RESTRICT:
            self.linked(node.arguments[0], side)
        elif operation in (op.AT_MOST, op.FLOAT_AT_MOST):
            value = self.values.known[node]
            self._compare(node, side == UP, value if side == UP else ONE - value, True)
        elif operation in (op.AND, op.OR, op.MAXIMUM, op.MINIMUM):
            self._link_extremum(node, side)
        elif isinstance(node, Select):
            self._link_select(node, side)
        elif operation == op.QUOTIENT and isinstance(node.arguments[1], Constant):
            divisor = node.arguments[1].lower
            rest = combination(
                [(1, self.linked(node.arguments[0], side)), (-divisor, self.values.known[node])]
            )
            least, most = (0, INFINITY) if side == UP else (-INFINITY, divisor - 1)
            self.model.row(rest, least, most)
        elif isinstance(node, Call):
            self._link_output(node, 0, side)
        elif isinstance(node, Output):
            self._link_output(node.call, node.position, side)
        elif isinstance(node, op.Function) and node.name in TAILS:
            link_tail(self, node, side)
        elif is_whole_choice(node):
            self.model.row(self.linked(node.arguments[0], side) - self.values.known[node], 0, 0)
        else:
            self.opaque.append(node)

    def _link_output(self, call: Call, position: int, side: int) -> None:
        if not self._inner.link_output(call, position, side):
            self.opaque.append(call)

    def _link_extremum(self, node: Node, side: int) -> None:
        model, value = self.model, self.values.known[node]
        sign = 1 if node.operation in (op.OR, op.MAXIMUM) else -1
        self.logic_rows += node.operation in (op.AND, op.OR) and len(node.arguments) > 2
        parts = [self.linked(argument, side) for argument in node.arguments]
        if (side == DOWN) == (sign > 0):  # the convex side: it is beyond each argument
            for part in parts:
                model.at_least_zero((sign, value), (-sign, part))
        elif all(argument.boolean for argument in node.arguments):
            total = combination((1, part) for part in parts)
            model.at_least_zero(
                (sign, total), (-sign, value), (len(parts) - 1 if sign < 0 else 0, ONE)
            )
        else:  # it is no further than some argument
            first = model.column(0, 1, True)
            chosen = (
                [first, ONE - first] if len(parts) == 2 else [first, *self._rest(first, len(parts))]
            )
            for flag, part, argument in zip(chosen, parts, node.arguments, strict=True):
                others = (
                    [other for other in node.arguments if other is not argument]
                    if len(parts) == 2
                    else [node]
                )
                ends = (
                    (others[0].upper, argument.lower)
                    if sign > 0
                    else (argument.upper, others[0].lower)
                )
                most = as_bound(ends[0]) - as_bound(ends[1])
                self.at_most_zero(combination([(sign, value), (-sign, part)]), flag, most, node)

    def _rest(self, first: Affine, count: int) -> list[Affine]:
        """With the first, binary columns of which exactly one is 1."""
        rest = [self.model.column(0, 1, True) for _ in range(count - 1)]
        self.model.row(combination((1, flag) for flag in (first, *rest)), 1, 1)
        return rest

    def _link_select(self, node: Select, side: int) -> None:
        """For two options, one of them constant, these are McCormick's inequalities."""
        model, value, sign = self.model, self.values.known[node], 1 if side == DOWN else -1
        two = node.index.boolean
        self.linked(node.index, passed_down(node, 0, side) if two else EITHER)
        cases = [
            (flag, node.option(index)) for index, flag in self.values.indicators(node.index).items()
        ]
        # Turned so that the column must be at least the option.
        least = [as_bound(option.lower if sign > 0 else -option.upper) for _, option in cases]
        sizes = [abs(end) for end in least if end] or [1.0]
        floored = max(sizes) / max(min(sizes), 1.0) <= LARGEST_LP_COEFFICIENT
        if floored:
            floor = combination(zip(least, [flag for flag, _ in cases], strict=True))
            model.at_least_zero((sign, value), (-1, floor))
        for at, (flag, option) in enumerate(cases):
            if isinstance(option, Constant) and floored:
                continue
            if abs(as_bound(option.lower)) == INFINITY and isinstance(option, Constant):
                continue  # it stands for "undefined", so nothing reads it
            others = least[1 - at] if len(cases) == 2 else min(least)
            most = as_bound(option.upper if sign > 0 else -option.lower) - others
            most = most if floored else max(most, 0.0)  # else a penalty would be a coefficient
            gap = combination([(sign, self.linked(option, side)), (-sign, value)])
            self.logic_rows += not two and not node.boolean
            self._switch(gap, flag, most, node)
