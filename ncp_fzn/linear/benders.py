"""Benders decomposition: a level that pulls the master's way is bounded by cuts in its inputs.

Its linear relaxation gives cuts through its duals. If the level has ints, those may fall short,
and its exact value then gives a cut for a box of inputs (the integer L-shaped method).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ncp_fzn.ir.nodes import Call, Constant, Node, Number, Ratio
from ncp_fzn.ir.polarity import DOWN, UP
from ncp_fzn.linear.evaluation import Evaluation, Oracle, Steps
from ncp_fzn.linear.level_form import LevelForm
from ncp_fzn.linear.master import Master
from ncp_fzn.linear.model import INFINITY, ONE, ZERO, Affine, as_bound, combination
from ncp_fzn.linear.relaxation import Cut, Relaxation
from ncp_fzn.linear.subproblems import Forms
from ncp_fzn.tuning import CUT_VIOLATION, LP_SOLVES_PER_STEP

_NEGLIGIBLE = 1e-9  # of a cut's largest coefficient


def falls_short(claimed: float, true: float) -> bool:
    return claimed < true - CUT_VIOLATION * max(1.0, abs(true))


class _Subproblem:
    """Turned into a minimum."""

    def __init__(self, master: Master, call: Call, relaxation: Relaxation | None) -> None:
        self.call = call
        self.sign = -call.level.aggregator.direction
        self.output = combination([(self.sign, master.value(call))])
        self.relaxation = relaxation
        inputs = relaxation.form.input_columns if relaxation else ()
        self.arguments = [call.arguments[node.position] for node in inputs]
        self.inputs = [master.tied(argument, UP | DOWN) for argument in self.arguments]


class Benders:
    def __init__(self, master: Master, forms: Forms, counters: Counter[str]) -> None:
        self._counters = counters
        self._master = master
        self._forms = forms
        self._relaxations: dict[LevelForm, Relaxation] = {}
        self._subproblems: list[_Subproblem] = []

    def admit(self) -> Steps[None]:
        """Take on the master's new decomposed calls, each with a bound for all its inputs."""
        master = self._master
        for call in master.decomposed[len(self._subproblems) :]:
            form = self._forms.of(call)
            if form is not None and form not in self._relaxations and form.is_well_scaled():
                self._relaxations[form] = Relaxation(form)
            sub = _Subproblem(master, call, self._relaxations.get(form) if form else None)
            self._subproblems.append(sub)
            if sub.relaxation is not None:
                lower = [as_bound(node.lower) for node in sub.arguments]
                upper = [as_bound(node.upper) for node in sub.arguments]
                if sub.relaxation.solve(lower, upper) == "optimal" and (
                    cut := sub.relaxation.optimality_cut()
                ):
                    self._add_cut(sub, cut, sub.output)
                    self._raise_floor(sub, cut, lower, upper)
            if len(self._subproblems) % LP_SOLVES_PER_STEP == 0:
                yield
        master.finish()

    def _raise_floor(
        self, sub: _Subproblem, cut: Cut, lower: list[float], upper: list[float]
    ) -> None:
        """A tight bound on the output's column makes the integer cuts stronger."""
        ends = zip(cut.gradient.tolist(), lower, upper, strict=True)
        floor = cut.constant + sum(g * (low if g > 0 else high) for g, low, high in ends if g)
        model, (column,) = self._master.model, sub.output.terms
        if sub.sign > 0:
            model.lower[column] = min(max(model.lower[column], floor), model.upper[column])
        else:
            model.upper[column] = max(min(model.upper[column], -floor), model.lower[column])

    def knows(self, values: Sequence[float]) -> bool:
        """Whether a point of the master is recent enough to have a value for each output."""
        return all(max(sub.output.terms) < len(values) for sub in self._subproblems)

    def cut_off(self, values: Sequence[float]) -> Steps[bool]:
        """Add the cuts of the linear relaxations that a point of the master violates."""
        before = self._counters["bendersCuts"]
        for count, sub in enumerate(self._subproblems, 1):
            if sub.relaxation is None:
                continue
            point = [node.at(values) for node in sub.inputs]
            status = sub.relaxation.solve(point, point)
            cut, output = None, sub.output
            if status == "optimal":
                cut = sub.relaxation.optimality_cut()
            elif status == "infeasible":
                cut, output = sub.relaxation.feasibility_cut(), ZERO
            if cut and falls_short(output.at(values), cut.at(point)):
                self._add_cut(sub, cut, output)
            if count % LP_SOLVES_PER_STEP == 0:
                yield
        return self._counters["bendersCuts"] > before

    def _add_cut(self, sub: _Subproblem, cut: Cut, output: Affine) -> None:
        model = self._master.model
        gradient = zip((-cut.gradient).tolist(), sub.inputs, strict=True)
        total = combination([(1, output), *gradient], -cut.constant)
        # Dropping a tiny coefficient is safe once its most is added to the constant.
        least = _NEGLIGIBLE * max(map(abs, total.terms.values()), default=0.0)
        tiny = Affine({at: c for at, c in total.terms.items() if abs(c) < least})
        spare = model.greatest(tiny)
        model.at_least_zero((1, total), (-1, tiny), (spare if spare < INFINITY else 0.0, ONE))
        self._counters["bendersCuts"] += 1

    def cut_exactly(
        self, values: Sequence[float], evaluation: Evaluation, oracle: Oracle
    ) -> Steps[bool]:
        """At a whole point: solve each level, and add a cut where the master thinks it better."""
        master, before = self._master, self._counters["integerCuts"]
        calls = [sub.call for sub in self._subproblems]
        yield from evaluation.of([argument for call in calls for argument in call.arguments])
        answers = yield from oracle.solve_all(
            [(evaluation.level_of(c), evaluation.inputs_of(c)) for c in calls]
        )
        for sub, answer in zip(self._subproblems, answers, strict=True):
            evaluation.adopt(sub.call, answer.outputs)
            true = sub.sign * answer.outputs[0]
            undefined = answer.outputs[0] == evaluation.level_of(sub.call).undefined
            if not undefined and not falls_short(sub.output.at(values), true):
                continue
            outside = self._outside(sub.call, answer.no_better)
            if outside is None:
                continue
            master.survey(outside)
            guard = combination([(-1, master.tied(node, UP)) for node in outside], 1.0)
            gap = ONE if undefined else combination([(-1, sub.output)], true)
            master.at_most_zero(gap, guard, INFINITY, sub.call)
            self._counters["integerCuts"] += 1
        master.finish()
        return self._counters["integerCuts"] > before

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
