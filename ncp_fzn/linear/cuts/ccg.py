"""Column-and-constraint generation (Zeng and Zhao 2013), for opposed levels that have no dual.

Whatever the inputs, a level is at least as good as any one of its solutions. So when the master
thinks it worse than it is, it gets a copy of the level with the locals set to the best solution.
The copy is repaired to fit other inputs too, which for interdiction gives the usual cuts. Inner
levels in the copy get new columns of their own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Number, Variable, reachable
from ncp_fzn.linear.cuts.generator import CutGenerator, Point, Separation
from ncp_fzn.linear.cuts.scenarios import falls_short
from ncp_fzn.rewrites.repair import Repair
from ncp_fzn.tuning import MOST_CONTINUOUS_REPLIES


class SolutionCuts(CutGenerator):
    """Copies the best reply of each opposed call that the master underrates."""

    name = "solutionCuts"

    def __init__(self, separation: Separation) -> None:
        super().__init__(separation)
        self._repairs: dict[Level, Repair] = {}
        self._copies: Counter[Call] = Counter()
        self._reads: dict[Call, set[Variable]] = {}
        self._copied: set[tuple[Call, tuple[Number, ...]]] = set()

    def separate(self, point: Point) -> Steps[None]:
        master, oracle, broken = self._master, self._separation.formulation.oracle, False
        values, evaluation = point.values, point.evaluation
        calls = [call for call in master.opposed if self._is_covered(call, values, evaluation)]
        found: list[tuple[Call, list[Number]]] = []
        for call in sorted(calls, key=lambda call: master.truths.get(call) is not False):
            if broken and master.truths.get(call) is not False:
                break  # its value may rest on levels that are undefined here
            yield from evaluation.of(call.arguments)
            answer = yield from oracle.solve(
                evaluation.level_of(call), evaluation.inputs_of(call), True
            )
            evaluation.adopt(call, answer.outputs)
            if answer.witness and self._is_underrated(call, answer.outputs, values):
                found.append((call, answer.witness))
                broken |= master.truths.get(call) is False
        # A scenario must meet its requirements too, and knowing that first spares its copy a guard.
        for call, solution in found:
            for other in calls:
                if (
                    master.truths.get(other) is False
                    and other.level.body.locals == call.level.body.locals
                ):
                    self._add_copy(other, solution)
            self._add_copy(call, solution)
        master.form.finish()
        point.underrated += [call for call, _ in found]
        point.is_hopeless |= broken

    def _is_covered(self, call: Call, values: Sequence[float], evaluation: Evaluation) -> bool:
        """Whether the point is recent enough to have the call's output and all that it reads."""
        if call not in self._reads:
            self._reads[call] = variables_under(reachable(call.arguments))
        return max(self._master.form.value(call).terms) < len(values) and all(
            read in evaluation.values for read in self._reads[call]
        )

    def _is_underrated(self, call: Call, outputs: list[Number], values: Sequence[float]) -> bool:
        master, sign = self._master, call.level.aggregator.direction
        claims = [
            master.form.value(master.builder.output(call, at))
            for at in range(master.opposed[call] + 1)
        ]
        return any(
            falls_short(sign * claim.at(values), sign * true)
            for claim, true in zip(claims, outputs, strict=False)
        )

    def _add_copy(self, call: Call, solution: list[Number]) -> None:
        master, level, builder = self._master, call.level, self._master.builder
        creeping = level.continuous and self._copies[call] >= MOST_CONTINUOUS_REPLIES
        if creeping or (call, tuple(solution)) in self._copied:
            return
        self._copies[call] += 1
        self._copied.add((call, tuple(solution)))
        self._count()
        if level not in self._repairs:
            self._repairs[level] = Repair(level)
        copy = self._repairs[level].copy(builder, call.arguments, solution)
        goal, *terms = master.extensive_form.opened(
            [copy[node] for node in (level.goal, *level.body.terms)]
        )
        master.require_at_least_as_good(call, goal, terms[: master.opposed[call] + 1])
