"""Benders decomposition: a level that pulls the master's way is bounded by cuts in its inputs.

Its linear relaxation gives cuts through its duals. If the level has ints, those may fall short,
and its exact value then gives a cut for a box of inputs (Laporte and Louveaux 1993).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.oracle import Answer, LevelJob, Oracle
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Constant, Node, Number, Ratio, by_number, reachable
from ncp_fzn.ir.polarity import UP
from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.cuts.bunching import Outcomes
from ncp_fzn.linear.cuts.scenarios import Scenarios, as_minimum, falls_short
from ncp_fzn.linear.highs.matrix import Vector
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.lp.model import ONE, Affine, combination
from ncp_fzn.linear.master.problem import Master
from ncp_fzn.linear.master.subproblems import Forms


class Benders:
    """The subproblems of the master's decomposed calls."""

    def __init__(
        self, master: Master, forms: Forms, cost: Affine, oracle: Oracle, counters: Counter[str]
    ) -> None:
        self._oracle = oracle
        self._counters = counters
        self._master = master
        self._forms = forms
        self._cost = cost
        self.admitted: list[Call] = []
        self._scenarios: list[Scenarios] = []
        self._integer_cuts: set[tuple[object, ...]] = set()
        self._column_count = 0  # when the last call was admitted

    def admit(self) -> Steps[None]:
        """Take on the master's new decomposed calls, each with a bound for all its inputs."""
        master = self._master
        while new := master.decomposed[len(self.admitted) :]:
            self.admitted += new
            sharing: dict[LevelForm | None, list[Call]] = {}
            for call in new:
                sharing.setdefault(self._forms.of(call), []).append(call)
            for form, calls in sharing.items():
                if form is not None:
                    self._scenarios.append(Scenarios(master, form, calls, self._cost))
                    yield from self._scenarios[-1].bound_outputs()
            master.form.finish()
            self._column_count = len(master.model.lower)

    def knows(self, values: Sequence[float]) -> bool:
        """Whether a point of the master is recent enough to have a value for each output."""
        return self._column_count <= len(values)

    def cut_off(self, values: Sequence[float]) -> Steps[bool]:
        """Add the cuts of the linear relaxations that a point of the master violates."""
        before = sum(scenarios.cut_count for scenarios in self._scenarios)
        solved = yield from self._solve({own: own.points_at(values) for own in self._scenarios})
        for scenarios, outcomes in solved.items():
            scenarios.cut_off(values, outcomes)
        added = sum(scenarios.cut_count for scenarios in self._scenarios) - before
        self._counters["bendersCuts"] += added
        return added > 0

    def _solve(self, points: dict[Scenarios, Vector]) -> Steps[dict[Scenarios, Outcomes]]:
        workers = self._oracle.workers
        jobs = [(own, job) for own, at in points.items() for job in own.bunching.jobs(at, workers)]
        parts = yield from self._oracle.run_all([job for _, job in jobs])
        solved: dict[Scenarios, Outcomes] = {}
        for (own, _), outcomes in zip(jobs, parts, strict=True):
            if solved.setdefault(own, outcomes) is not outcomes:
                solved[own].extend(outcomes)
        return solved

    def cut_exactly(
        self, values: Sequence[float], evaluation: Evaluation, cutoff: float
    ) -> Steps[bool]:
        """At a whole point: solve each level, and add a cut where the master thinks it better.

        It stops, and says so, once its cuts alone put the point's cost above the cutoff.
        """
        master, oracle, points = self._master, self._oracle, {}
        for scenarios in filter(Scenarios.is_exact, self._scenarios):
            points[scenarios] = yield from scenarios.points_in(evaluation)
        for scenarios, outcomes in (yield from self._solve(points)).items():
            scenarios.settle(evaluation, outcomes)
        # A call's cut bites only where the master is right about the calls in its arguments.
        calls = sorted((c for c in self.admitted if c not in evaluation.values), key=by_number)
        arguments = [argument for call in calls for argument in call.arguments]
        if not evaluation.values.keys() >= variables_under(reachable(arguments)):
            return False  # the point is older than the columns of some arguments
        yield from evaluation.of(arguments)
        cost, done, size = self._cost.at(values), 0, oracle.workers
        while done < len(calls) and not (done and cost > cutoff):
            batch = calls[done : done + size]
            jobs = [
                LevelJob(evaluation.level_of(call), evaluation.inputs_of(call)) for call in batch
            ]
            for call, answer in zip(batch, (yield from oracle.run_all(jobs)), strict=True):
                evaluation.adopt(call, answer.outputs)
                cost += self._add_integer_cut(call, answer, evaluation.level_of(call), values)
            done += len(batch)
            size = max(size, done // 2)  # so that the workers seldom wait for each other
        master.form.finish()
        return done < len(calls)

    def _add_integer_cut(
        self, call: Call, answer: Answer, level: Level, values: Sequence[float]
    ) -> float:
        """By how much it raises the point's cost, as far as that is known."""
        master, form = self._master, self._forms.of(call)
        if form is not None and form.is_exact() and form.is_integral:
            return 0.0  # the cuts of its relaxation are exact
        output, true = as_minimum(master, call), -level.aggregator.direction * answer.outputs[0]
        undefined = answer.outputs[0] == level.undefined
        needed = undefined or falls_short(output.at(values), true)
        outside = self._outside(call, answer.no_better) if needed else None
        if outside is None or (call, true, *outside) in self._integer_cuts:
            return 0.0  # a repeated row would pass for progress
        self._integer_cuts.add((call, true, *outside))
        master.values.survey(outside)
        guard = combination([(-1, master.form.linked(node, UP)) for node in outside], 1.0)
        gap = ONE if undefined else combination([(-1, output)], true)
        master.form.at_most_zero(gap, guard, INFINITY, call)
        self._counters["integerCuts"] += 1
        ((column, sign),) = output.terms.items()
        weight = max(sign * self._cost.terms.get(column, 0.0), 0.0)
        return INFINITY if undefined else weight * gap.at(values)

    def _outside(self, call: Call, box: list[tuple[Number, Number]]) -> list[Node] | None:
        """The ways in which the call's arguments can leave the box."""
        builder, ways = self._master.builder, []
        for argument, (lower, upper) in zip(call.arguments, box, strict=True):
            if isinstance(argument, Constant):
                continue
            if argument.floating and not isinstance(argument, Ratio):
                return None
            at_most = builder.float_at_most if argument.floating else builder.at_most
            at_least = builder.float_at_least if argument.floating else builder.at_least
            ways += [
                builder.negation(at_least(argument, lower)),
                builder.negation(at_most(argument, upper)),
            ]
        return [way for way in ways if way is not builder.false]
