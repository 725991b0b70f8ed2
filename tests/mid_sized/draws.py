"""Random data that looks like a user's."""

from itertools import combinations, pairwise

import numpy as np


def size(rng, least, most):
    """Small ones are drawn more often, as large ones cost more time."""
    return round(least * (most / least) ** rng.random() ** 1.5)


def decimal(rng, low, high):
    return round(rng.uniform(low, high), 2)


def decimals(rng, count, low, high):
    return np.array([decimal(rng, low, high) for _ in range(count)])


def ints(rng, count, low, high):
    return np.array([rng.randint(low, high) for _ in range(count)])


def chances(rng, count):
    """Equal ones, whole weights, or probabilities."""
    weights = ints(rng, count, 1, 9)
    return rng.choice([np.ones(count, dtype=int), weights, weights / weights.sum()])


def graph(rng, nodes, arcs):
    """The tails and heads of arcs that go forwards, among them a path through all nodes."""
    path = list(pairwise(range(1, nodes + 1)))
    others = [pair for pair in combinations(range(1, nodes + 1), 2) if pair not in path]
    return np.array(path + rng.sample(others, arcs - len(path))).T


def all_values(count, values=2):
    """A row for each assignment of so many variables from 0 up."""
    return np.indices((values,) * count).reshape(count, -1).T
