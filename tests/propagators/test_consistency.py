"""A propagator that claims a consistency level reaches exactly what enumeration leaves."""

import random
from itertools import product

import pytest
from workbench import TRUE, Workbench, at_least, at_most, negation

from ncp_fzn.engine.views import negated
from ncp_fzn.native.vector import IntVector
from ncp_fzn.propagators.automaton import Automaton
from ncp_fzn.propagators.hall_intervals import HallIntervals
from ncp_fzn.propagators.knapsack import DantzigBound
from ncp_fzn.propagators.linear import LinearAtMost
from ncp_fzn.propagators.maximum import Maximum
from support import sample_size


def dot(weights, values):
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def shifted(values, offsets):
    return [value + offset for value, offset in zip(values, offsets, strict=True)]


def linear(generator, views):
    weights, bound = [generator.randint(1, 4) for _ in views], generator.randint(5, 25)
    terms = IntVector([number for term in zip(weights, views, strict=True) for number in term])
    return LinearAtMost(terms, bound, TRUE), lambda x: dot(weights, x) <= bound


def maximum(generator, views):
    offsets = [generator.randint(-2, 1) for _ in views[1:]]
    return Maximum(views[1:], offsets, views[0]), lambda x: x[0] == max(shifted(x[1:], offsets))


def all_different(generator, views):
    offsets = [generator.randint(0, 1) for _ in views]
    propagator = HallIntervals(list(zip(views, offsets, strict=True)), False)
    return propagator, lambda x: len(set(shifted(x, offsets))) == len(x)


def random_bounds(generator):
    return [sorted(generator.choices(range(5), k=2)) for _ in range(5)]


def points(bounds):
    return product(*(range(lower, upper + 1) for lower, upper in bounds))


@pytest.mark.parametrize("make", [linear, maximum, all_different])
def test_bounds_consistency(make):
    for seed in range(sample_size(200)):
        generator, b = random.Random(seed), Workbench()
        bounds = random_bounds(generator)
        views = b.variables(*bounds)
        propagator, holds = make(generator, views)
        columns = zip(*filter(holds, points(bounds)), strict=True)
        reached = list(map(b.bounds, views)) if b.post(propagator) else []
        assert reached == [(min(column), max(column)) for column in columns], seed


def test_the_automaton_is_domain_consistent():
    for seed in range(sample_size(100)):
        generator, b = random.Random(seed), Workbench()
        moves = [[generator.randrange(4) for _ in range(3)] for _ in range(4)]
        accepting = [generator.random() < 0.4 for _ in moves]
        domains = [generator.sample(range(3), generator.randint(1, 3)) for _ in range(4)]
        words = []
        for word in product(*domains):
            state = 0
            for symbol in word:
                state = moves[state][symbol]
            words += [word] * accepting[state]
        atoms = [b.booleans(3) for _ in domains]
        edges = [[n for s, to in enumerate(row) for n in (to, 0, 1 << s)] for row in moves]
        absent = [row[s] for row, d in zip(atoms, domains, strict=True) for s in {0, 1, 2} - {*d}]
        consistent = b.post(Automaton(atoms, edges, accepting)) and b.assume(*map(negation, absent))
        left = [{s for s in range(3) if b.truth(row[s]) is None} for row in atoms] * consistent
        assert left == list(map(set, zip(*words, strict=True))), seed


def test_the_dantzig_bound_fails_exactly_if_the_linear_relaxation_does():
    """A failure must also be right for every point within the bounds that its reason leaves."""
    failures = 0
    for seed in range(20 + sample_size(100)):
        generator, b = random.Random(seed), Workbench()
        views = b.variables(*[(0, 2)] * 5)
        profits, weights = ([generator.randint(1, 9) for _ in views] for _ in range(2))
        bounds = [sorted(generator.choices(range(3), k=2)) for _ in views]
        lowers, uppers = zip(*bounds, strict=True)
        room = generator.randrange(dot(weights, uppers) - dot(weights, lowers) + 1) - 1
        if room < 0:
            continue
        capacity, best = dot(weights, lowers) + room, dot(profits, lowers)
        for item in sorted(range(5), key=lambda item: -profits[item] / weights[item]):
            used = min(room, weights[item] * (uppers[item] - lowers[item]))
            room, best = room - used, best + used * profits[item] / weights[item]
        target = int(best + 1e-9) + seed % 2
        terms = list(zip(views, views, profits, weights, strict=True))
        if not b.post(DantzigBound(terms, -target, capacity, 2 * sum(weights))):
            assert seed % 2, seed
            continue
        atoms = [*map(at_least, views, lowers), *map(at_most, views, uppers)]
        assert b.assume(*atoms) == (seed % 2 == 0), seed
        if seed % 2:
            failures += 1
            blamed = dict(b.conflict())
            box = [(blamed.get(v, 0), -blamed.get(negated(v), -2)) for v in views]
            assert all(dot(weights, x) > capacity or dot(profits, x) < target for x in points(box))
    assert failures
