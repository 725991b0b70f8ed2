"""Random data that looks like a user's."""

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
