"""The cuts for decomposed calls, from the cheapest to the dearest. See benders.py."""

from __future__ import annotations

from collections.abc import Iterator

from ncp_fzn.errors import NcpError
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.nodes import Constant, Node, Number
from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.cuts.generator import CutGenerator, Point, Separation


def _is_open(separation: Separation, point: Point) -> bool:
    decomposed = separation.formulation.master.decomposed
    return bool(decomposed) and not point.is_hopeless and separation.benders.knows(point.values)


class BendersCuts(CutGenerator):
    """From the duals of the subproblems' linear relaxations (Van Slyke and Wets 1969)."""

    name = "bendersCuts"

    def separate(self, point: Point) -> Steps[None]:
        separation = self._separation
        if _is_open(separation, point) and (yield from separation.benders.cut_off(point.values)):
            point.is_hopeless = separation.gap.best < INFINITY


class LooserCuts(CutGenerator):
    """Integer cuts from assignments that have more of each resource than the point has.

    A level is easier to solve there, and its cut holds for all inputs with fewer resources.
    """

    name = "looserCuts"

    def separate(self, point: Point) -> Steps[None]:
        separation, master, values = self._separation, self._master, point.values
        if not _is_open(separation, point):
            return
        rows = len(master.model.rows)
        for looser in self._looser_points(separation.evaluation_at(values).values):
            evaluation, cutoff = separation.evaluation_at(values), separation.gap.cutoff()
            evaluation.start(looser)
            try:
                if not (yield from separation.benders.cut_exactly(values, evaluation, cutoff)):
                    yield from separation.take_if_better(evaluation)
            except NcpError:  # the model's constraints may rule the assignment out
                master.form.finish()
            if len(master.model.rows) > rows:
                self._count()
                point.is_hopeless = True
                return

    def _looser_points(self, point: dict[Node, Number]) -> Iterator[dict[Node, Number]]:
        """The most of each resource, and then ever nearer to the point."""
        best_ends: dict[Node, set[int]] = {}
        for call in self._separation.benders.admitted:
            form, level = self._separation.formulation.forms.of(call), call.level
            if form is not None and form.is_exact():  # its relaxation already gives such cuts
                return
            for position, argument in enumerate(call.arguments):
                rises, falls = level.rises_with[2 * position : 2 * position + 2]
                more_helps = rises if level.aggregator.direction > 0 else falls
                if isinstance(argument, Constant):
                    continue
                if argument not in point or argument.floating or not (rises or falls):
                    return
                end = argument.upper if more_helps else argument.lower
                best_ends.setdefault(argument, set()).add(end)
        if any(len(ends) > 1 or node.upper - node.lower < 2 for node, ends in best_ends.items()):
            return
        steps = {node: int(end - point[node]) for node, (end,) in best_ends.items()}
        while any(steps.values()):
            yield point | {node: point[node] + step for node, step in steps.items()}
            steps = {node: int(step / 2) for node, step in steps.items()}


class IntegerCuts(CutGenerator):
    """From the subproblems' exact values: the integer L-shaped method."""

    name = "integerCuts"

    def separate(self, point: Point) -> Steps[None]:
        benders, cutoff = self._separation.benders, self._separation.gap.cutoff()
        if _is_open(self._separation, point):
            point.is_hopeless = yield from benders.cut_exactly(
                point.values, point.evaluation, cutoff
            )
