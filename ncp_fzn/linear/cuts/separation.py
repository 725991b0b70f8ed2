"""Judges the master's points: takes the better solutions, and cuts off what it has got wrong."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Sequence

from ncp_fzn.errors import NcpError
from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.evaluation.tolerance import nearest_value
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.nodes import Node, Number, reachable
from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.cuts.benders import Benders
from ncp_fzn.linear.cuts.ccg import SolutionCuts
from ncp_fzn.linear.cuts.value_cuts import ValueCuts
from ncp_fzn.linear.lp.gap import Gap
from ncp_fzn.linear.master.formulation import Formulation
from ncp_fzn.tuning import MOST_NO_GOODS


class Checker:
    def __init__(
        self,
        formulation: Formulation,
        gap: Gap,
        counters: Counter[str],
        on_solution: Callable[[Evaluation], None],
    ) -> None:
        self.seconds = 0.0
        self._formulation = formulation
        self._master = master = formulation.master
        self._gap = gap
        self._oracle = formulation.oracle
        self._on_solution = on_solution
        self.benders = Benders(master, formulation.forms, formulation.cost, self._oracle, counters)
        self._solution_cuts = SolutionCuts(master, counters)
        self._value_cuts = ValueCuts(master, counters)
        self._considered: set[tuple[Number, ...]] = set()
        self._no_goods = 0

    def evaluation_at(self, values: Sequence[float]) -> Evaluation:
        assignment: dict[Node, Number] = {}
        for variable in self._master.variables:
            column = self._master.values[variable]
            if max(column.terms, default=-1) < len(values):  # it is not newer
                assignment[variable] = nearest_value(variable, column.at(values))
        evaluation = Evaluation(self._oracle, self._formulation.opener.originals, assignment)
        evaluation.aliases = self._master.aliases
        return evaluation

    def consider(self, values: Sequence[float]) -> Steps[None]:
        """Find a whole point's true cost, and cut it off if the master is wrong about it."""
        started, master = time.process_time(), self._master
        evaluation = self.evaluation_at(values)
        hopeless = False
        if master.decomposed and self.benders.knows(values):
            hopeless = (yield from self.benders.cut_off(values)) and self._gap.best < INFINITY
            hopeless = hopeless or (yield from self._cut_from_looser_points(values))
            if not hopeless:
                cutoff = self._gap.cutoff()
                hopeless = yield from self.benders.cut_exactly(values, evaluation, cutoff)
        if master.opposed:
            hopeless |= yield from self._solution_cuts.cut_off(values, evaluation, self._oracle)
        if master.opaque:
            yield from self._value_cuts.cut_off(evaluation)
        if not hopeless:
            yield from self._take_if_better(evaluation)
        self.seconds += time.process_time() - started

    def _take_if_better(self, evaluation: Evaluation) -> Steps[None]:
        point = tuple(evaluation.values[variable] for variable in self._formulation.variables)
        if point not in self._considered:
            self._considered.add(point)
            cost = yield from self._cost(evaluation)
            if cost is not None and self._gap.is_better(cost):
                yield from self._take(evaluation, cost)

    def _cut_from_looser_points(self, values: Sequence[float]) -> Steps[bool]:
        """Whether that has cut the point off."""
        rows = len(self._master.model.rows)
        for point in self.benders.looser_points(self.evaluation_at(values).values):
            evaluation, cutoff = self.evaluation_at(values), self._gap.cutoff()
            evaluation.values = point
            try:
                if not (yield from self.benders.cut_exactly(values, evaluation, cutoff)):
                    yield from self._take_if_better(evaluation)
            except NcpError:  # the model's constraints may rule the point out
                self._master.finish()
            if len(self._master.model.rows) > rows:
                return True
        return False

    def confirm(self, values: Sequence[float]) -> Steps[None]:
        """Take an optimum of the master without solving the levels that it has witnesses for.

        Those show that the true cost is no higher, and the bound that it is no lower.
        """
        formulation, gap = self._formulation, self._gap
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
        formulation = self._formulation
        for variable in self._master.variables if evaluation.witnesses else formulation.variables:
            if not any(low <= evaluation.values[variable] <= high for low, high in variable.domain):
                return None
        for condition in formulation.conditions:
            if not (yield from evaluation.holds(condition)):
                return None
        if formulation.measure is None:
            return 0
        return formulation.sign * (yield from evaluation.of([formulation.measure]))[0]

    def _take(self, evaluation: Evaluation, cost: Number) -> Steps[None]:
        yield from evaluation.of(self._formulation.valued)
        self._gap.best = cost
        if self._formulation.measure is None:
            self._gap.bound = INFINITY
        self._on_solution(evaluation)

    def exclude(self, values: Sequence[float]) -> Steps[bool]:
        """Rule out a checked point that no cut has separated."""
        self._no_goods += 1
        master, evaluation = self._master, self.evaluation_at(values)
        if self._no_goods > MOST_NO_GOODS and not master.is_alone:
            return False
        if (yield from self._value_cuts.sharpen(values, evaluation)):
            return True
        if master.is_alone:
            return False
        builder, assignment, variables = (
            master.builder,
            evaluation.values,
            self._formulation.variables,
        )
        below = [builder.at_most(variable, assignment[variable] - 1) for variable in variables]
        above = [builder.at_least(variable, assignment[variable] + 1) for variable in variables]
        self._master.require(builder.disjunction([*below, *above]))
        self._master.finish()
        return True
