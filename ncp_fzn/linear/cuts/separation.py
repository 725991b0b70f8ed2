"""Separation: takes the master's better solutions, and cuts off its wrong points."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.evaluation.tolerance import nearest_value
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.nodes import Node, Number, reachable
from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.cuts.benders import Benders
from ncp_fzn.linear.cuts.ccg import SolutionCuts
from ncp_fzn.linear.cuts.generator import Point
from ncp_fzn.linear.cuts.greedy import GreedyCuts
from ncp_fzn.linear.cuts.l_shaped import BendersCuts, IntegerCuts, LooserCuts
from ncp_fzn.linear.cuts.value_cuts import ValueCuts
from ncp_fzn.linear.lp.gap import Gap
from ncp_fzn.linear.master.formulation import Formulation
from ncp_fzn.tuning import MOST_NO_GOODS

# In the order in which they look at a point.
CUTS = (BendersCuts, LooserCuts, IntegerCuts, SolutionCuts, GreedyCuts, ValueCuts)


class Separator:
    """It has a generator for each row of CUTS that is not `switched_off`."""

    def __init__(
        self,
        formulation: Formulation,
        gap: Gap,
        counters: Counter[str],
        switched_off: Collection[str],
        on_solution: Callable[[Evaluation], None],
    ) -> None:
        self.seconds = 0.0
        self.formulation, self.gap, self.counters = formulation, gap, counters
        self._master = master = formulation.master
        self._oracle = formulation.oracle
        self._on_solution = on_solution
        self.benders = Benders(master, formulation.forms, formulation.cost, self._oracle, counters)
        self._generators = [kind(self) for kind in CUTS if kind.name not in switched_off]
        self._value_cuts = ValueCuts(self)
        self._considered: set[tuple[Number, ...]] = set()
        self._no_goods = 0

    def evaluation_at(self, values: Sequence[float]) -> Evaluation:
        assignment: dict[Node, Number] = {}
        for variable in self._master.values.variables:
            column = self._master.values.known[variable]
            if max(column.terms, default=-1) < len(values):  # it is not newer
                assignment[variable] = nearest_value(variable, column.at(values))
        evaluation = Evaluation(self._oracle, self.formulation.extensive_form.originals, assignment)
        evaluation.aliases = self._master.aliases
        return evaluation

    def consider(self, values: Sequence[float]) -> Steps[None]:
        """Find a whole point's true cost, and cut it off if the master is wrong about it."""
        started, point = time.process_time(), Point(values, self.evaluation_at(values))
        for generator in self._generators:
            yield from generator.separate(point)
        if not point.is_hopeless:
            yield from self.take_if_better(point.evaluation)
        self.seconds += time.process_time() - started

    def take_if_better(self, evaluation: Evaluation) -> Steps[None]:
        point = tuple(evaluation.values[variable] for variable in self.formulation.variables)
        if point not in self._considered:
            self._considered.add(point)
            cost = yield from self._cost(evaluation)
            if cost is not None and self.gap.is_better(cost):
                yield from self._take(evaluation, cost)

    def confirm(self, values: Sequence[float]) -> Steps[None]:
        """Take an optimum of the master without solving the levels that it has witnesses for.

        Those show that the true cost is no higher, and the bound that it is no lower.
        """
        formulation, gap = self.formulation, self.gap
        witnessed = self.evaluation_at(values)
        witnessed.witnesses = self._master.sufficient_witnesses()
        read = reachable([node for witness in witnessed.witnesses.values() for node in witness])
        for variable in variables_under(read):  # one that no row reads has no column
            witnessed.values.setdefault(variable, variable.lower)
        cost = (yield from self._cost(witnessed)) if witnessed.witnesses else None
        if cost is not None and cost - gap.step(cost) <= gap.bound and gap.is_better(cost):
            evaluation = self.evaluation_at(values)
            goals = list(filter(None, [formulation.measure, formulation.objective]))
            evaluation.values.update(zip(goals, (yield from witnessed.of(goals)), strict=True))
            yield from self._take(evaluation, cost)

    def _cost(self, evaluation: Evaluation) -> Steps[Number | None]:
        """None if the point is no solution."""
        formulation = self.formulation
        for variable in (
            self._master.values.variables if evaluation.witnesses else formulation.variables
        ):
            if not any(low <= evaluation.values[variable] <= high for low, high in variable.domain):
                return None
        for condition in formulation.conditions:
            if not (yield from evaluation.holds(condition)):
                return None
        if formulation.measure is None:
            return 0
        return formulation.sign * (yield from evaluation.of([formulation.measure]))[0]

    def _take(self, evaluation: Evaluation, cost: Number) -> Steps[None]:
        yield from evaluation.of(self.formulation.valued)
        self.gap.best = cost
        if self.formulation.measure is None:
            self.gap.bound = INFINITY
        self._on_solution(evaluation)

    def exclude(self, values: Sequence[float]) -> Steps[bool]:
        """Rule out a checked point that no cut has separated."""
        self._no_goods += 1
        master, evaluation = self._master, self.evaluation_at(values)
        if self._no_goods > MOST_NO_GOODS and not master.values.has_continuous_variables:
            return False
        if (yield from self._value_cuts.sharpen(values, evaluation)):
            return True
        if master.values.has_continuous_variables:
            return False
        builder, assignment, variables = (
            master.builder,
            evaluation.values,
            self.formulation.variables,
        )
        below = [builder.at_most(variable, assignment[variable] - 1) for variable in variables]
        above = [builder.at_least(variable, assignment[variable] + 1) for variable in variables]
        self._master.form.require(builder.disjunction([*below, *above]))
        self._master.form.finish()
        return True
