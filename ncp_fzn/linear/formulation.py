"""The linear form of a whole problem, and how promising it is. Building it needs no HiGHS."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.nodes import Call, Node, Ratio, Restriction, reachable
from ncp_fzn.ir.polarity import DOWN, UP
from ncp_fzn.limits import LARGEST_LP_COEFFICIENT
from ncp_fzn.linear.definedness import Prover
from ncp_fzn.linear.evaluation import Oracle
from ncp_fzn.linear.master import Master, Techniques
from ncp_fzn.linear.model import ZERO, combination
from ncp_fzn.linear.opening import Opener
from ncp_fzn.linear.subproblems import Forms
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.tuning import (
    FEWEST_CONTINUOUS_SCENARIOS,
    FEWEST_INTEGER_SCENARIOS,
    LARGEST_LINKING_DOMAIN,
)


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
    ) -> None:
        self.variables = problem.variables
        self.sign = -1 if maximising else 1
        self.forms = Forms(builder)
        self._forced = forced
        self.opener = opener = Opener(builder, Prover(builder, oracle.decide))
        conditions = [*problem.conditions, *_restricting(builder, problem.valued)]
        for condition in conditions:
            opener.assume(condition)
        roots = [*conditions, *filter(None, [objective])]
        mapping = builder.substitute(reachable(roots), {}, opener.expand)
        builder.substitute(reachable(problem.valued), mapping)
        self.conditions = [mapping[condition] for condition in conditions]
        self.valued = [mapping[node] for node in problem.valued]
        self.objective = objective and mapping[objective]
        # A fraction is optimised through its numerator, where "better" is a whole step.
        goal = self.objective
        self.measure = goal.numerator if isinstance(goal, Ratio) else goal
        techniques = Techniques(forced not in ("dual", "cuts"), forced != "cuts")
        self.master = master = Master(builder, opener, techniques, self._decomposes)
        master.survey([*self.conditions, *filter(None, [self.measure])])
        master.require_all(self.conditions)
        self.cost = ZERO
        if self.measure is not None:
            tied = master.tied(self.measure, UP if maximising else DOWN)
            self.cost = combination([(self.sign, tied)])
        for variable in self.variables:
            master.value(variable)
        master.finish()

    def _decomposes(self, calls: list[Call]) -> bool:
        """Whether Benders cuts should stand in for these calls of one level."""
        level = calls[0].level
        if len(level.ranges) > 1 or not level.body.terms or self._forced in ("mip", "dual", "cuts"):
            return False
        linking = variables_under(reachable([a for call in calls for a in call.arguments]))
        whole = not any(variable.floating for variable in linking)
        form = self.forms.of(calls[0])
        if form is not None and form.is_exact() and form.is_integral():
            return len(calls) >= FEWEST_CONTINUOUS_SCENARIOS or self._forced == "benders"
        if self._forced == "benders" or (form is not None and not form.is_exact()):
            return whole
        # Cuts for boxes of inputs are weak, unless the boxes are few.
        narrow = whole and all(v.size() <= LARGEST_LINKING_DOMAIN for v in linking)
        return form is not None and narrow and len(calls) >= FEWEST_INTEGER_SCENARIOS

    def obstacle(self) -> str | None:
        """Why HiGHS cannot solve the problem, if it cannot."""
        if self.master.opaque:
            return "it is not linear"
        costs = map(abs, self.cost.terms.values())
        whole = self.objective is not None and not self.objective.floating
        if not self.master.model.is_well_scaled() or (
            whole and max(costs, default=0) > LARGEST_LP_COEFFICIENT
        ):
            return "its numbers differ too much in size for floating point"
        return None

    def is_weak(self) -> bool:
        """Whether so many rows stand for logic that its relaxation is likely to say little."""
        return self.objective is None or self.master.is_mostly_logic()


def _restricting(builder: Builder, valued: Sequence[Node]) -> list[Node]:
    restrictions = [node for node in valued if isinstance(node, Restriction)]
    return [builder.member(node.arguments[0], ((node.lower, node.upper),)) for node in restrictions]
