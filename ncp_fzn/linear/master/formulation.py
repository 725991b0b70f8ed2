"""The linear form of a whole problem, and how promising it is. Building it needs no HiGHS."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ncp_fzn.evaluation.oracle import Oracle
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Node, Ratio, Restriction, reachable
from ncp_fzn.ir.polarity import DOWN, UP
from ncp_fzn.ir.printing import counted
from ncp_fzn.limits import CANCELLATION, INFINITY, MIP_ACCURACY, SATURATED
from ncp_fzn.linear.linearise.far_floats import is_tiny
from ncp_fzn.linear.lp.model import ZERO, Affine, LinearModel, combination
from ncp_fzn.linear.master.problem import Master, Techniques
from ncp_fzn.linear.master.refusal import Refusal, is_nonlinear_in_continuous
from ncp_fzn.linear.master.subproblems import Forms
from ncp_fzn.linear.prepare.extensive_form import ExtensiveForm
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.tuning import (
    CONTINUOUS_PROOF_TURNS,
    DEEPEST_COUNTEREXAMPLE,
    FEWEST_CONTINUOUS_SCENARIOS,
    FEWEST_INTEGER_SCENARIOS,
    LARGEST_LINKING_DOMAIN,
    MANY_INTEGER_SCENARIOS,
    MOST_LINKING_VARIABLES,
    OPENED_NODES,
    PROOF_TURNS,
)

_LISTED_LEVELS = 4


class Formulation:
    """Minimise `cost`. It may raise TooLarge.

    `conditions`, `objective` and `valued` are those of the problem, with their sums opened.
    """

    def __init__(
        self,
        builder: Builder,
        problem: Problem,
        objective: Node | None,
        maximising: bool,
        oracle: Oracle,
        forced: str | None,
        is_root: bool = False,
        room: int = OPENED_NODES,
    ) -> None:
        self.variables = problem.variables
        self.sign = -1 if maximising else 1
        self.oracle = oracle
        self.forms = Forms(builder)
        self._forced = forced
        has_continuous_variables = any(variable.floating for variable in problem.variables)
        turns = CONTINUOUS_PROOF_TURNS if has_continuous_variables else PROOF_TURNS
        self.extensive_form = extensive_form = ExtensiveForm(
            builder, partial(oracle.outputs_within, turns=turns), room
        )
        conditions = [*problem.conditions, *_restricting(builder, problem.valued)]
        for condition in conditions:
            extensive_form.assume(condition)
        roots = [*conditions, *filter(None, [objective])]
        extensive_form.note_factors(nodes := reachable(roots))
        mapping = builder.substitute(nodes, {}, extensive_form.expand)
        builder.substitute(reachable(problem.valued), mapping)
        self.conditions = [mapping[condition] for condition in conditions]
        self.valued = [mapping[node] for node in problem.valued]
        self.objective = objective and mapping[objective]
        # A fraction is optimised through its numerator, where "better" is a whole step.
        goal = self.objective
        self.measure = goal.numerator if isinstance(goal, Ratio) else goal
        techniques = Techniques(forced not in ("dual", "cuts"), forced != "cuts")
        self.master = master = Master(
            builder,
            extensive_form,
            techniques,
            self._decomposes,
            self._has_whole_vertices,
            has_continuous_variables,
        )
        master.values.survey([*self.conditions, *filter(None, [self.measure])])
        if self.measure is None and has_continuous_variables and not is_root:
            # A counterexample that only just counts would give its caller a cut that gains nothing.
            master.form.depth = master.model.column(0, DEEPEST_COUNTEREXAMPLE)
        master.form.require_all(self.conditions)
        self.cost = ZERO - master.form.depth
        if self.measure is not None:
            master.values.has_far_floats |= is_tiny(self.measure)
            linked = master.form.linked(self.measure, UP if maximising else DOWN)
            self.cost = combination([(self.sign, linked)])
        for variable in self.variables:
            master.form.value(variable)
        master.form.finish()

    def _decomposes(self, calls: list[Call]) -> bool:
        """Whether Benders cuts should stand in for these calls of one level."""
        level = calls[0].level
        if len(level.ranges) > 1 or not level.body.terms or self._forced in ("mip", "dual", "cuts"):
            return False
        linking = variables_under(reachable([a for call in calls for a in call.arguments]))
        arguments = (argument for call in calls for argument in call.arguments)
        whole = not any(node.continuous for node in (*linking, *arguments))
        form = self.forms.of(calls[0])
        if form is not None and form.is_exact() and form.is_integral:
            bounded = all(as_bound(v.upper) - as_bound(v.lower) < INFINITY for v in linking)
            many = len(calls) >= FEWEST_CONTINUOUS_SCENARIOS and self.forms.of(calls[-1]) is form
            return bounded and (many or self._forced == "benders")
        if self._forced == "benders" or (form is not None and not form.is_exact()):
            return whole
        # Cuts for boxes of inputs are weak, unless the boxes are few.
        narrow = whole and all(v.size() <= LARGEST_LINKING_DOMAIN for v in linking)
        few = len(linking) <= MOST_LINKING_VARIABLES
        enough = len(calls) >= (FEWEST_INTEGER_SCENARIOS if few else MANY_INTEGER_SCENARIOS)
        return form is not None and narrow and enough

    def _has_whole_vertices(self, call: Call) -> bool:
        """Only wide ints are worth it: HiGHS has more cuts and heuristics for Booleans."""
        locals_ = call.level.body.locals
        if call.level.continuous or any(v.size() <= 2 or len(v.domain) > 1 for v in locals_):
            return False
        if self.master.values.has_continuous_variables or any(
            argument.continuous for argument in call.arguments
        ):
            return False
        form = self.forms.of(call)
        return form is not None and form.is_exact() and form.is_integral

    def nonlinear_part(self) -> Node | None:
        """A node that has no linear form, and that cuts cannot make up for."""
        master = self.master
        return next(
            (
                n
                for n in master.form.opaque
                if not master.values.has_continuous_variables or is_nonlinear_in_continuous(n)
            ),
            None,
        )

    def obstacle(self) -> str | None:
        """Why HiGHS cannot solve the problem, if it cannot."""
        if self.nonlinear_part():
            return "it is not linear"
        if self.master.values.has_far_floats:
            return "it has numbers that no double holds"
        if not (self.master.values.has_continuous_variables or self.master.model.has_small_ints()):
            return "it has an int that may pass 10^9"
        return None

    def refusal(self, level: int | None) -> Refusal:
        """Why a problem that only HiGHS could solve has been given up."""
        node = self.nonlinear_part()
        if node is not None:
            return Refusal.of(node, level)
        suspects = tuple(inner.number for inner in self.extensive_form.maybe_undefined)
        if self.master.values.has_far_floats:
            return Refusal("scaling", level, "numbers beyond the range of doubles", suspects)
        if self.master.values.has_dropped_bounds:
            return Refusal("scaling", level, "ints with bounds from 1 to above 1e15", suspects)
        if numbers := _extreme_numbers(self.master.model, self.cost):
            return Refusal("scaling", level, numbers, suspects)
        return Refusal("unproved", level, "", suspects)

    def summary(self) -> str:
        """For --print-tree."""
        if obstacle := self.obstacle():
            return f"none, because {obstacle}"
        master = self.master
        ways = {
            "solved once": master.closed,
            "ranked": master.rankings.calls(),
            "merged": [call for call in master.witnessed() if call not in master.dualised],
            "decomposed": master.decomposed,
            "dualised": master.dualised,
            "cut by its best replies": master.opposed,
        }
        model = master.model
        parts = [f"{counted(len(model.lower), 'column')}, {counted(len(model.rows), 'row')}"]
        for way, calls in ways.items():
            numbers = sorted({call.level.number for call in calls})[:_LISTED_LEVELS]
            parts += [f"level {number + 1} {way}" for number in numbers]
        return "; ".join(parts)

    def is_weak(self) -> bool:
        """Whether so many rows stand for logic that its relaxation is likely to say little."""
        return self.objective is None or self.master.form.is_mostly_logic()


def _extreme_numbers(model: LinearModel, cost: Affine) -> str:
    """Those that are most likely to have kept HiGHS from a proof, if any are."""
    places = [("an objective", cost.terms), *(("a constraint", row) for row in model.rows)]
    spans = [(place, [abs(c) for c in terms.values() if c]) for place, terms in places]
    place, sizes = max(spans, key=lambda s: max(s[1]) / min(s[1]) if s[1] else 0.0)
    if sizes and max(sizes) * MIP_ACCURACY >= min(sizes):
        return f"{place} with coefficients from {min(sizes):.3g} to {max(sizes):.3g}"
    ends = [*model.lower, *model.upper, *model.row_lower, *model.row_upper]
    sizes = [abs(end) for end in ends if 1 / SATURATED < abs(end) < SATURATED]
    if sizes and max(sizes) * CANCELLATION >= min(sizes):
        return f"bounds and constants from {min(sizes):.3g} to {max(sizes):.3g}"
    return ""


def _restricting(builder: Builder, valued: Sequence[Node]) -> list[Node]:
    restrictions = [node for node in valued if isinstance(node, Restriction)]
    return [builder.member(node.arguments[0], ((node.lower, node.upper),)) for node in restrictions]
