"""The proven bounds on multipliers are tight on the usual structures, and never cut an optimum."""

import math
import random
from itertools import combinations

import highspy
import numpy as np
import pytest

from ncp_fzn.linear.lp.multipliers import Limit, multiplier_ranges
from ncp_fzn.linear.lp.unimodular import is_totally_unimodular
from support import sample_size

UNLIMITED = (0.0, math.inf)


def ranges(limits, bounds, costs):
    is_unimodular = is_totally_unimodular([limit.entries for limit in limits])
    spans = {at: (cost, cost) for at, cost in enumerate(costs)}
    return multiplier_ranges(limits, dict(enumerate(bounds)), spans, is_unimodular)


def balance(entries):
    return Limit(entries, 0, 0, is_equation=True)


def test_an_arc_of_a_maximum_flow_is_worth_one_unit_however_many_leave_the_source():
    nodes = [balance({0: 1, 3: -1}), balance({1: 1, 4: -1}), balance({2: 1, 5: -1})]
    found = ranges([Limit({3: 1}, 0, 9), *nodes], [UNLIMITED] * 6, [-1, -1, -1, 0, 0, 0])
    assert found[0] == (0, 1)


def test_a_shared_capacity_is_worth_the_best_commodity():
    nodes = [balance({0: 1, 1: -1}), balance({2: 1, 3: -1})]
    found = ranges([Limit({1: 2, 3: 2}, 0, 9), *nodes], [UNLIMITED] * 4, [-4, 0, -6, 0])
    assert found[0] == (0, 3)


def test_a_supply_is_worth_the_penalty_that_it_saves():
    supply, demand = Limit({0: 1}, 0, 9), Limit({0: -2, 1: -1}, -5, -5)
    assert ranges([supply, demand], [UNLIMITED] * 2, [7, 100]) == [(0, 193), (0, 100)]


def test_a_row_that_may_be_impossible_has_no_bound():
    assert ranges([Limit({0: 2, 1: 3}, -1, 9)], [(0, 5)] * 2, [-1, -1]) == [UNLIMITED]


def test_a_node_with_a_capacity_is_still_part_of_a_network():
    nodes = [{0: -1, 1: 1, 2: 1}, {1: -1, 3: 1, 4: 1}, {2: -1, 3: -1, 5: 1}]
    assert is_totally_unimodular([*nodes, {1: 1, 2: 1}, {2: 1, 3: 1}])


def test_what_is_called_totally_unimodular_has_only_determinants_of_0_and_1():
    accepted = 0
    for seed in range(count := sample_size(300)):
        source = random.Random(seed)
        arcs = [source.sample(range(4), 2) for _ in range(6)]
        rows = [
            {at: 1 - 2 * arc.index(v) for at, arc in enumerate(arcs) if v in arc} for v in (0, 1, 2)
        ]
        for row in source.choices(rows, k=2):  # parts of rows, now and then with a sign changed
            kept = [at for at in row if source.random() < 0.7]
            rows.append({at: row[at] * source.choice((1, 1, 1, 1, -1)) for at in kept})
        if is_totally_unimodular(rows):
            accepted += 1
            matrix = np.array([[row.get(at, 0) for at in range(6)] for row in rows])
            for size in range(2, 6):
                for some in combinations(matrix, size):
                    squares = np.array(some).T[list(combinations(range(6), size))]
                    assert np.abs(np.linalg.det(squares)).max() < 1.5, seed
    assert count / 4 < accepted < count


def drawn(source):
    count, kind = source.randint(2, 6), source.choice(("network", "cone", "any"))
    limits = []
    if kind != "any":
        arcs = [source.sample(range(4), 2) for _ in range(count)]
        for node in range(1, 4):
            entries = {at: 1 - 2 * arc.index(node) for at, arc in enumerate(arcs) if node in arc}
            side = 0 if kind == "cone" else source.randint(-2, 2)
            limits += [Limit(entries, side, side, source.random() < 0.7)] * bool(entries)
            if (leaving := [at for at in entries if entries[at] > 0]) and source.random() < 0.4:
                limits.append(Limit(dict.fromkeys(leaving, 1), 0, 3))
    for _ in range(source.randint(1, 3)):
        sizes = {"network": (1, -1), "cone": (1, 1, 2, 0.5), "any": (1, 1, 2, -1, -3)}[kind]
        length = 1 if kind == "network" else source.randint(1, count)
        entries = {at: source.choice(sizes) for at in source.sample(range(count), length)}
        least = source.choice((0, 0, 1, 3, -2))
        limits.append(Limit(entries, least, least + source.randint(0, 5), source.random() < 0.1))
    lows = (0,) if kind == "cone" else (0, 0, 0, -2, -math.inf)
    bounds = [(source.choice(lows), source.choice((1, 4, math.inf))) for _ in range(count)]
    return limits, bounds, [source.randint(-9, 9) for _ in range(count)]


def optimum(limits, sides, bounds, costs, prices):
    """A row may be broken at its prices, which is the same as bounding its multiplier by them."""
    highs = highspy.Highs()
    highs.silent()
    columns = [highs.addVariable(*ends, cost) for ends, cost in zip(bounds, costs, strict=True)]
    for limit, side, (low, high) in zip(limits, sides, prices, strict=True):
        total = sum(entry * columns[at] for at, entry in limit.entries.items())
        if high < math.inf:
            total -= highs.addVariable(0, math.inf, high)
        if low > -math.inf:
            total += highs.addVariable(0, math.inf, -low)
        highs.addConstr(total == side)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if solved else None


def test_random_programs_keep_their_optimum_within_the_bounds():
    compared = 0
    for seed in range(count := sample_size(1000)):
        source = random.Random(seed)
        limits, bounds, costs = drawn(source)
        sides = [source.choice((limit.least, limit.most)) for limit in limits]
        free = [(-math.inf if limit.is_equation else 0, math.inf) for limit in limits]
        expected, found = optimum(limits, sides, bounds, costs, free), ranges(limits, bounds, costs)
        if expected is not None and found != free:
            compared += 1
            assert optimum(limits, sides, bounds, costs, found) == pytest.approx(expected), seed
    assert compared > count / 4
