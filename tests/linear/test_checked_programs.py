"""Linear programs whose answers are known by construction get them in any units."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from ncp_fzn.evaluation.steps import completed
from ncp_fzn.linear.highs.lp import LinearProgram
from ncp_fzn.linear.highs.matrix import Matrix
from ncp_fzn.linear.lp.model import Affine, LinearModel
from support import sample_size

INF = math.inf


class Planted:
    """A degenerate program over whole numbers, built around a point and multipliers that fit."""

    def __init__(self, draw):
        self.draw = draw
        width, height = draw.randint(2, 40), draw.randint(1, 30)
        self.point = point = [draw.choice([0, 0, draw.randint(1, 99)]) for _ in range(width)]
        self.costs, self.rows, self.bounds = [0] * width, [], []
        for _ in range(height):
            columns = draw.sample(range(width), draw.randint(1, min(width, 5)))
            terms = {at: draw.choice([-1, 1]) * draw.choice([1, 1, 2, 7, 30]) for at in columns}
            total, multiplier = self.at_point(terms), draw.choice([0, draw.randint(1, 20)])
            slack = 0 if multiplier else draw.choice([0, 5, 300])
            self.rows.append((terms, total - slack, draw.choice([INF, INF, total])))
            for at, entry in terms.items():
                self.costs[at] += multiplier * entry
        for at, value in enumerate(point):
            reduced = draw.choice([0, draw.randint(1, 9)]) * (draw.random() < 0.3 or not value)
            upper = value if reduced and value else draw.choice([INF, INF, value + 20, 1e9, 1e13])
            self.bounds.append((0 if value or reduced else draw.choice([0, 0, -INF]), upper))
            self.costs[at] += -reduced if value else reduced
        self.status, self.optimum = "optimal", self.at_point(dict(enumerate(self.costs)))

    def at_point(self, terms):
        return sum(entry * self.point[at] for at, entry in terms.items())

    def new_column(self, cost):
        self.costs.append(cost)
        self.bounds.append((0, INF))
        return len(self.costs) - 1

    def add_penalties(self):
        penalty = 10.0 ** self.draw.randint(6, 12)
        for terms, _, _ in self.draw.sample(self.rows, (len(self.rows) + 1) // 2):
            terms[self.new_column(penalty)] = 1

    def move_costs_into_a_row(self):
        terms = {at: -cost for at, cost in enumerate(self.costs) if cost}
        self.costs = [0] * len(self.costs)
        terms[self.new_column(1)] = 1
        self.bounds[-1] = -INF, INF
        self.rows.append((terms, 0, INF))

    def make_infeasible(self):
        total, side = Counter(), 0
        for terms, lower, _ in self.draw.sample(self.rows, min(len(self.rows), 4)):
            total.update(terms)
            side += lower
        miss = self.draw.choice([1, 50, 0.1])
        self.rows.append(({at: c for at, c in total.items() if c}, -INF, side - miss))
        self.status = "infeasible"

    def make_unbounded(self):
        first, second = self.new_column(-self.draw.choice([4, 3.001])), self.new_column(3)
        for terms, _, _ in self.draw.sample(self.rows, min(len(self.rows), 3)):
            terms[first], terms[second] = 2, -2
        self.status = "unbounded"

    def in_units(self, count):
        """With so many different units among its columns and rows."""
        draw, model = self.draw, LinearModel()
        choices = [10 ** draw.uniform(-6, 9) for _ in range(count)] or [1.0]
        units, money = [draw.choice(choices) for _ in self.costs], draw.choice(choices)
        for (lower, upper), unit in zip(self.bounds, units, strict=True):
            model.column(lower * unit, upper * unit, implied=False)
        for terms, lower, upper in self.rows:
            unit = draw.choice(choices)
            scaled = {at: entry * unit / units[at] for at, entry in terms.items()}
            model.row(Affine(scaled), lower * unit, upper * unit)
        return Matrix(model), np.array(self.costs) * money / np.array(units), money


def fault(seed):
    draw = random.Random(seed)
    planted = Planted(draw)
    if seed % 3 == 1:
        planted.add_penalties()
    if seed % 7 == 5:
        planted.make_infeasible()
    elif seed % 7 == 6:
        planted.make_unbounded()
    if seed % 5 == 4:
        planted.move_costs_into_a_row()
    matrix, costs, money = planted.in_units(draw.choice([0, 1, 2, 3, 50]))
    program = LinearProgram(matrix, costs, 0.0, warm=seed % 2 == 0)
    status = completed(program.solve())
    if status != planted.status:
        return f"{status} for {planted.status}"
    if status == "optimal":
        value = program.value() / money
        if value != pytest.approx(planted.optimum, rel=1e-6, abs=1e-4):
            return f"{value} for {planted.optimum}"
    return None


def test_no_verdict_is_wrong_and_hardly_any_is_missing():
    count = sample_size(1000)
    faults = {seed: found for seed in range(count) if (found := fault(seed))}
    assert {seed: f for seed, f in faults.items() if not f.startswith("unknown")} == {}
    assert len(faults) <= count // 200


def test_a_long_solve_pauses_and_can_be_given_up():
    """It has few entries, but its bases are dense. Only where it pauses can a run be stopped."""
    draw, model, size = random.Random(0), LinearModel(), 1500
    for _ in range(size):
        model.column(0, 10)
    for _ in range(size):
        model.row(Affine({at: draw.uniform(1, 3) for at in draw.sample(range(size), 8)}), -INF, 10)
    program = LinearProgram(Matrix(model), np.full(size, -1.0), 0.0, warm=True)
    steps = program.solve()
    assert next(steps, "finished") is None
    steps.close()
    program.set_bounds(np.arange(size, dtype=np.int32), np.zeros(size), np.full(size, 0.01))
    assert (completed(program.solve()), program.value()) == ("optimal", pytest.approx(-15))
