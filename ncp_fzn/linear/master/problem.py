"""The linear form of a problem with inner levels.

Each side on which a call's output must be linked is dealt with in one of these ways:

- A *closed* call, which has only constant inputs, is solved once.
- The best of a list of constants is a sum of steps; see radius.py.
- Where the level pulls the same way as the program, its locals become columns: a *witness*.
- An opposed level that is a linear program is replaced by its dual or its optimality conditions.
- A small opposed level is unrolled.
- Otherwise the side is *lazy*: rows are added as solutions turn out to violate it. See ccg.py.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from ncp_fzn.aggregators.extremum import nonempty
from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Comparison, Node, Variable
from ncp_fzn.ir.polarity import DOWN, EITHER, UP
from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.duality.kkt import OptimalityConditions
from ncp_fzn.linear.duality.pieces import LinearPrograms, outer_nodes
from ncp_fzn.linear.linearise.inner_levels import InnerLevels
from ncp_fzn.linear.linearise.level_form import is_best_at_booleans
from ncp_fzn.linear.linearise.linearizer import Linearizer
from ncp_fzn.linear.linearise.rankings import Ranking, Rankings
from ncp_fzn.linear.lp.model import ONE, ZERO, Affine, combination
from ncp_fzn.linear.prepare.extensive_form import ExtensiveForm, is_closed
from ncp_fzn.linear.prepare.quantifiers import through_optima
from ncp_fzn.linear.prepare.replies import best_reply
from ncp_fzn.linear.prepare.slack import projection
from ncp_fzn.tuning import MOST_OPENED_CHOICES, MOST_UNROLLED_OPPOSED_NODES


class _Witness(NamedTuple):
    """A copy of a level in the master, whose locals are columns."""

    variables: list[Variable]
    copy: Mapping
    guard: Affine  # 1 where the level has a solution


class Techniques(NamedTuple):
    """Which may be used. Tests switch some off, to force the others."""

    unroll: bool = True
    dual: bool = True


def favoured_side(level: Level) -> int:
    """The side on which one solution of an optimiser is enough to link its output."""
    return UP if level.aggregator.direction > 0 else DOWN


class Master(InnerLevels):
    """A linear form, and the way in which it deals with each call."""

    def __init__(
        self,
        builder: Builder,
        extensive_form: ExtensiveForm,
        techniques: Techniques,
        decomposes: Callable[[list[Call]], bool],
        has_whole_vertices: Callable[[Call], bool],
        has_continuous_variables: bool,
    ) -> None:
        """`decomposes` says whether these calls of one level are better left to Benders cuts.

        The witness of a call that `has_whole_vertices` needs no branching on its ints.
        """
        self.form = Linearizer(builder, self, has_continuous_variables)
        self.builder, self.model, self.values = builder, self.form.model, self.form.values
        self.extensive_form = extensive_form
        self.rankings = Rankings(builder, extensive_form)
        self.closed: list[Call] = []
        self.opposed: dict[Call, int] = {}  # lazy calls, each with the last output that is linked
        self.decomposed: list[Call] = []
        self.aliases: dict[Node, Node] = {}  # see `column_of`
        self.dualised: list[Call] = []
        self.dual_rows: list[int] = []  # some of those that stand for them: at least the duals' own
        self.truths: dict[Node, bool] = {}  # of the quantifiers that are required to have one
        self._techniques = techniques
        self._decomposes = decomposes
        self._has_whole_vertices = has_whole_vertices
        self._must_be_defined: set[Node] = set()
        self._waiting: list[tuple[Call, int]] = []  # for a witness
        self._waiting_for_conditions: list[tuple[Call, int]] = []
        self._witnesses: dict[Call, _Witness] = {}
        self._unfixed: list[tuple[Call, int]] = []  # outputs of closed calls
        self._is_best_at_booleans = cache(partial(is_best_at_booleans, builder))
        self._programs = LinearPrograms(builder, extensive_form)
        self._required: list[Node] = []  # in every solution

    def is_lazy(self) -> bool:
        """Whether it is only a relaxation so far."""
        return bool(self.opposed or self.decomposed or self.form.opaque)

    def witnessed(self) -> list[Call]:
        return list(self._witnesses)

    def sufficient_witnesses(self) -> dict[Node, tuple[Node, Node]]:
        """For Evaluation: the calls for which any solution of the level may stand in."""
        found: dict[Node, tuple[Node, Node]] = {}
        for call, (_, copy, _) in self._witnesses.items():
            level = call.level
            if len(level.ranges) == 1 and self.form.linked_sides[call] == favoured_side(level):
                quantifier = level.aggregator.is_quantifier
                found[call] = (
                    copy[level.goal],
                    self.builder.true if quantifier else copy[level.body.terms[0]],
                )
        return found

    def absorbs(self, condition: Node, guard: Affine) -> bool:
        if guard is not ONE:
            return False
        truth = condition.operation != op.NOT
        core = condition if truth else condition.arguments[0]
        if isinstance(core, Call) and core.level.aggregator.is_quantifier:
            self.truths[core] = truth
        self._required.append(condition)
        call = self._asked_to_be_defined(condition)
        if call is None or self._ranking(call):
            return False
        self._must_be_defined.add(call)
        self.form.linked(call, favoured_side(call.level))
        return True

    def _asked_to_be_defined(self, condition: Node) -> Call | None:
        core = condition.arguments[0] if condition.operation == op.NOT else condition
        call = core.operand if isinstance(core, Comparison) else None
        if isinstance(call, Call) and call.level.aggregator.is_extremum:
            defined = self.builder.defined(call.level, call.arguments)
            return call if defined is condition else None
        return None

    def _ranking(self, call: Call) -> Ranking | None:
        return self.rankings.of(call) if self._techniques.unroll else None

    def restated_condition(self, node: Node) -> Node | None:
        """A test of whether a level is defined becomes an exists over its entries.

        The float that stands for "undefined" is too near to the other values for HiGHS to tell.
        """
        builder = self.builder
        for condition in (node, builder.negation(node)) if isinstance(node, Comparison) else ():
            call = self._asked_to_be_defined(condition)
            if call is not None and ((ranking := self._ranking(call)) or call.floating):
                exists = (
                    ranking.reached[-1]
                    if ranking
                    else builder.call(nonempty(builder, call.level), call.arguments)
                )
                return exists if condition is node else builder.negation(exists)
        return None

    def restated(self, node: Node) -> Node | None:
        if isinstance(node, Call) and (condition := projection(self.builder, node)):
            return condition
        steps = self.rankings.restated(node) if self._techniques.unroll else None
        return steps or self.restated_condition(node)

    def link_waiting(self) -> bool:
        """Witnesses wait until all else is done, which shows how many a level has."""
        by_level: dict[Level, list[tuple[Call, int]]] = {}
        for call, position in self._waiting:
            by_level.setdefault(call.level, []).append((call, position))
        self._waiting = []
        for wanted in by_level.values():
            calls = [call for call, _ in wanted]
            if all(map(self.is_defined, calls)) and self._decomposes(calls):
                self.decomposed += calls
            else:
                for call, position in wanted:
                    self._link_to_witness(call, position)
        if by_level or not self._waiting_for_conditions:
            return bool(by_level)
        self._link_to_conditions(*self._waiting_for_conditions.pop())
        return True

    def is_defined(self, call: Call) -> bool:
        """Whether its level has a solution in every solution of the program."""
        if call.level.aggregator.is_quantifier:
            return self.truths.get(call, False)
        return call.level.undefined is None or call in self._must_be_defined

    def link_output(self, call: Call, position: int, side: int) -> bool:
        level = call.level
        if (
            self._techniques.unroll
            and not self.values.has_continuous_variables
            and is_closed(level, call.arguments)
        ):
            self.closed.append(call)
            self._unfixed.append((call, position))
            return True
        if not level.aggregator.direction:
            return False
        for earlier in range(position):  # they say which entries compete for this output
            self.form.linked(self.builder.output(call, earlier), EITHER)
        if side == favoured_side(level):
            self._waiting.append((call, position))
        elif not any(way(call, position) for way in self._ways_to_oppose(call)):
            self.opposed[call] = max(self.opposed.get(call, 0), position)
            self.form.value(call)
        return True

    def fix_closed(self, evaluation: Evaluation) -> Steps[None]:
        """Give the outputs of closed calls their values. It must precede each solve."""
        while self._unfixed:
            call, position = self._unfixed.pop()
            output = self.builder.output(call, position)
            test = self.builder.defined(call.level, call.arguments)
            value, defined = yield from evaluation.of([output, test])
            if call in self._must_be_defined and not defined:
                self.model.row(ZERO, 1, INFINITY)
            elif abs(as_bound(value)) < INFINITY:
                self.model.row(self.form.value(output), value, value)

    def _ways_to_oppose(self, call: Call) -> list[Callable[[Call, int], bool]]:
        """Where a list's choice has columns anyway, a row for each entry is less than a dual."""
        level = call.level
        has_witness = call in self._must_be_defined or len(level.ranges) > 1
        if has_witness and len(level.body.locals) == 1 and not level.continuous:
            return [self._unroll, self._dualise]
        return [self._dualise, self._unroll]

    def _witness(self, call: Call) -> _Witness:
        if call not in self._witnesses:
            level, certain = call.level, self.is_defined(call)
            quantifier = level.aggregator.is_quantifier
            guard = (
                ONE if certain else self.form.value(call) if quantifier else self._presence(call)
            )
            whole = level.continuous and self._is_best_at_booleans(level)
            variables, copy = self.extensive_form.fresh_copy(
                level, call.arguments, certain, whole, True
            )
            self.values.survey([copy[node] for node in (level.goal, *level.body.terms)])
            self.form.require(copy[level.goal], guard)
            self._witnesses[call] = _Witness(variables, copy, guard)
            if self._has_whole_vertices(call):
                for variable in variables:
                    for column in self.form.value(variable).terms:
                        self.model.integer[column] = False
        return self._witnesses[call]

    def _link_to_witness(self, call: Call, position: int) -> None:
        level, builder = call.level, self.builder
        _, copy, guard = self._witness(call)
        if level.aggregator.is_quantifier:
            return
        # Without a solution the outputs are as Level says, unless that is beyond all numbers.
        idle = as_bound(level.undefined or 0 if position == 0 else level.ranges[position][0])
        output, term = builder.output(call, position), copy[level.body.terms[position]]
        sign = level.aggregator.direction  # the output is no better than the term
        gap = combination(
            [(sign, self.form.value(output)), (-sign, self.form.linked(term, favoured_side(level)))]
        )
        span = as_bound(output.upper) - as_bound(output.lower)
        self.form.at_most_zero(gap, guard, span, call)
        if guard is not ONE and not call.continuous:
            gap = combination([(sign, self.form.value(output))], -sign * idle)
            self.form.at_most_zero(gap, ONE - guard, span, call)

    def _presence(self, call: Call) -> Affine:
        """A continuous output is read only where its level is taken to have a solution."""
        if not call.continuous:
            return self.model.column(0, 1, True)
        return self.form.value(
            self.builder.call(nonempty(self.builder, call.level), call.arguments)
        )

    def require_at_least_as_good(self, call: Call, present: Node, terms: Sequence[Node]) -> None:
        """The call's first outputs against an entry's terms, in lexicographic order."""
        builder, direction = self.builder, call.level.aggregator.direction
        parts: list[Node] = []
        if call.level.aggregator.is_quantifier:
            parts, terms = (
                [
                    builder.constant(self.truths[call])
                    if call in self.truths
                    else self.column_of(call)
                ],
                (),
            )
        at_most = builder.tolerant_at_most if call.floating else builder.less_or_equal
        beaten: list[Node] = []
        for position, term in enumerate(terms):
            worse, better = (term, self.column_of(builder.output(call, position)))[::direction]
            parts.append(builder.disjunction([*beaten, at_most(worse, better)]))
            beaten.append(builder.negation(at_most(better, worse)))
        self.form.require(builder.implication(present, builder.conjunction(parts)))

    def column_of(self, output: Node) -> Node:
        """A node for its column alone. A row about that does not link it on the other side."""
        if not output.arguments:
            return output
        alias = self.builder.input_for(-1 - output.number, output)
        self.values.survey([alias])
        self.values.exact.add(alias)
        self.aliases[alias] = output
        self.values.known[alias] = self.form.value(output)
        return alias

    def _unroll(self, call: Call, position: int) -> bool:
        level = call.level
        one_list = len(level.body.locals) == 1 and not level.calls
        if not self._techniques.unroll or not (level.space <= MOST_OPENED_CHOICES or one_list):
            return False
        if self.extensive_form.size(level) > MOST_UNROLLED_OPPOSED_NODES:
            return False
        for entry in self.extensive_form.entries(level, call.arguments):
            self.require_at_least_as_good(call, entry.present, entry.terms[: position + 1])
        return True

    def _dualise(self, call: Call, position: int) -> bool:
        level, builder = call.level, self.builder
        if not self._techniques.dual:
            return False
        if level.aggregator.is_quantifier:
            found = through_optima(builder, level, call.arguments)
            if found is not None:
                self.require_at_least_as_good(call, self.extensive_form.opened([found])[0], ())
            return found is not None
        # Where a continuous level is undefined, nothing reads its output.
        continuous = level.continuous and call.continuous
        if not (continuous or (position == 0 and self.is_defined(call))):
            return False
        duals = self._programs.duals(call) if position == 0 else []
        for dual in duals:
            first_row = len(self.model.rows)
            minimum = dual.objective(self.form, outer_nodes(builder, call, 0))
            self.model.at_least_zero(
                (1, minimum), (level.aggregator.direction, self.form.value(call))
            )
            self.dual_rows += range(first_row, len(self.model.rows))
        if not duals and not (continuous and self._programs.continuous_forms(call, position)):
            return False
        if not duals:
            self._waiting_for_conditions.append((call, position))
            if position:  # then the witness is a best entry, and the conditions hold for it
                self.form.linked(builder.output(call, position), EITHER)
        self.dualised.append(call)
        return True

    def _link_to_conditions(self, call: Call, position: int) -> None:
        level, builder = call.level, self.builder
        guard, reply = ONE, None
        if not self.is_defined(call):
            guard = self.form.linked(builder.call(nonempty(builder, level), call.arguments), DOWN)
        elif position == 0 and (
            found := best_reply(builder, call, self._required, self.values.variables)
        ):
            reply = found
        elif call in self._witnesses:
            reply = self._witnesses[call].variables
        forms = self._programs.continuous_forms(call, position)
        output = self.form.value(builder.output(call, position))
        for form in forms:
            first_row = len(self.model.rows)
            conditions = OptimalityConditions(
                self.form, form, outer_nodes(builder, call, position), guard
            )
            gap = combination([(-level.aggregator.direction, output), (-1, conditions.minimum(UP))])
            self.form.at_most_zero(gap, guard, INFINITY, call)
            for local, variable in zip(
                form.locals, reply if reply and len(forms) == 1 else (), strict=False
            ):
                self.model.row(conditions.in_parent(local) - self.form.value(variable), 0, 0)
            self.dual_rows += range(first_row, len(self.model.rows))
