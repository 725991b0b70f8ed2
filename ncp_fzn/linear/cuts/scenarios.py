"""The decomposed calls that share one linear program, and the Benders cuts from its duals."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Input
from ncp_fzn.ir.polarity import EITHER
from ncp_fzn.limits import CANCELLATION, INFINITY
from ncp_fzn.linear.cuts.bunching import Bunching, Outcomes
from ncp_fzn.linear.cuts.relaxation import Cut, Relaxation
from ncp_fzn.linear.highs.matrix import Vector
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.lp.model import ZERO, Affine, combination
from ncp_fzn.linear.master.problem import Master
from ncp_fzn.tuning import CUT_VIOLATION, MOST_CUT_GROUPS


def falls_short(claimed: float, true: float) -> bool:
    return claimed < true - CUT_VIOLATION * abs(true)


def as_minimum(master: Master, call: Call) -> Affine:
    return combination([(-call.level.aggregator.direction, master.form.value(call))])


class Scenarios:
    """Very many that matter only through the cost are put in groups, with one cut for each."""

    def __init__(self, master: Master, form: LevelForm, calls: list[Call], cost: Affine) -> None:
        self.cut_count = 0
        self._cuts: set[tuple[float, ...]] = set()
        self._master = master
        self._calls = calls
        self._relaxation = Relaxation(form)
        self.bunching = Bunching(self._relaxation, [node.continuous for node in form.input_columns])
        positions = [cast(Input, node).position for node in form.input_columns]
        self._arguments = [call.arguments[at] for call in calls for at in positions]
        self._shape = len(calls), len(positions)
        # The scenarios' inputs in the master's columns, as a sparse matrix with a row for each.
        inputs = [master.form.linked(argument, EITHER) for argument in self._arguments]
        lengths = [len(total.terms) for total in inputs]
        self._rows = np.repeat(np.arange(len(inputs)), lengths)
        self._columns = np.array([at for total in inputs for at in total.terms], dtype=np.intp)
        self._entries = np.array([c for total in inputs for c in total.terms.values()])
        self._offsets = np.array([total.constant for total in inputs]).reshape(self._shape)
        self._starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.intp)
        self._weights = np.ones(len(calls))
        self._outputs = [as_minimum(master, call) for call in calls]
        self._groups = [(at, at + 1) for at in range(len(calls))]
        if len(calls) > 2 * MOST_CUT_GROUPS and form.is_integral:
            self._form_groups(cost)

    def _form_groups(self, cost: Affine) -> None:
        model, outputs = self._master.model, self._outputs
        columns = {at: c for output in outputs for at, c in output.terms.items()}
        weights = [c * cost.terms.get(at, 0.0) for at, c in columns.items()]
        if min(weights) <= 0 or not all(map(columns.keys().isdisjoint, model.rows)):
            return
        self._weights = np.array(weights)
        ends = np.linspace(0, len(outputs), MOST_CUT_GROUPS + 1).astype(int).tolist()
        self._groups = list(pairwise(ends))
        self._outputs = [model.column(-INFINITY, INFINITY) for _ in self._groups]
        for (start, end), mean in zip(self._groups, self._outputs, strict=True):
            self._weights[start:end] /= self._weights[start:end].sum()
            parts = zip(self._weights[start:end].tolist(), outputs[start:end], strict=True)
            model.row(combination(parts) - mean, 0, 0)

    def bound_outputs(self) -> Steps[None]:
        """A first cut for each group, which holds for all its inputs."""
        lower = np.array([as_bound(node.lower) for node in self._arguments]).reshape(self._shape)
        upper = np.array([as_bound(node.upper) for node in self._arguments]).reshape(self._shape)
        for (start, end), output in zip(self._groups, self._outputs, strict=True):
            least, most = lower[start:end].min(axis=0), upper[start:end].max(axis=0)
            status = yield from self._relaxation.solve(least, most)
            if status == "optimal" and (cut := self._relaxation.cut(status)):
                gradients = np.tile(cut.gradient, (end - start, 1))
                self._add_cut(start, end, np.full(end - start, cut.constant), gradients, output)
                self._raise_floor(output, cut, least, most)
            yield

    def _raise_floor(self, output: Affine, cut: Cut, lower: Vector, upper: Vector) -> None:
        """A tight bound on the output's column makes the integer cuts stronger."""
        ends = zip(cut.gradient.tolist(), lower.tolist(), upper.tolist(), strict=True)
        floor = cut.constant + sum(g * (low if g > 0 else high) for g, low, high in ends if g)
        model, ((column, sign),) = self._master.model, output.terms.items()
        if sign > 0:
            model.lower[column] = min(max(model.lower[column], floor), model.upper[column])
        else:
            model.upper[column] = max(min(model.upper[column], -floor), model.lower[column])

    def points_at(self, values: Sequence[float]) -> Vector:
        """The scenarios' inputs at a point of the master."""
        products = self._entries * np.array(values)[self._columns]
        points: Vector = self._offsets + np.bincount(
            self._rows, products, self._offsets.size
        ).reshape(self._shape)
        return points

    def cut_off(self, values: Sequence[float], outcomes: Outcomes) -> None:
        """Add the cuts that a point of the master violates."""
        for at, cut in outcomes.infeasible.items():
            if cut.at(outcomes.points[at]) > 0:
                self._add_cut(at, at + 1, np.array([cut.constant]), cut.gradient[None, :], ZERO)
        true = outcomes.values() * self._weights
        for (start, end), output in zip(self._groups, self._outputs, strict=True):
            part = slice(start, end)
            if outcomes.solved[part].all() and falls_short(output.at(values), true[part].sum()):
                self._add_cut(
                    start, end, outcomes.constants[part], outcomes.gradients[part], output
                )

    def _add_cut(
        self, start: int, end: int, constants: Vector, gradients: Vector, output: Affine
    ) -> None:
        """The output is at least the weighted mean of these scenarios' cuts."""
        weights = self._weights[start:end] if output.terms else np.ones(1)
        slopes, width = (gradients * weights[:, None]).ravel(), self._shape[1]
        constant = weights @ constants + slopes @ self._offsets[start:end].ravel()
        part = slice(self._starts[start * width], self._starts[end * width])
        columns, places = np.unique(self._columns[part], return_inverse=True)
        products = self._entries[part] * slopes[self._rows[part] - start * width]
        totals = np.bincount(places, products, len(columns))
        totals[
            np.abs(totals) <= CANCELLATION * np.bincount(places, np.abs(products), len(columns))
        ] = 0
        terms = dict(zip(columns.tolist(), totals.astype(float).tolist(), strict=True))
        key = start, end, float(constant), *terms.values()
        if key not in self._cuts:  # a repeated row would pass for progress
            self._cuts.add(key)
            self._master.model.at_least_zero((1, output), (-1, Affine(terms, float(constant))))
            self.cut_count += 1

    def is_exact(self) -> bool:
        """Whether the optima of its linear program are the values of its calls."""
        level = self._calls[0].level
        return level.continuous and level.floating and not self._relaxation.matrix.integer.any()

    def points_in(self, evaluation: Evaluation) -> Steps[Vector]:
        inputs = yield from evaluation.of(self._arguments)
        return np.array(inputs, dtype=float).reshape(self._shape)

    def settle(self, evaluation: Evaluation, outcomes: Outcomes) -> None:
        optima = (-self._calls[0].level.aggregator.direction * outcomes.optima).tolist()
        for at in np.flatnonzero(outcomes.solved).tolist():
            evaluation.adopt(self._calls[at], [optima[at]])
