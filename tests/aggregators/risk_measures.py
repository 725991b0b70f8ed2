"""The risk measures of a list of (term, weight) pairs, in exact arithmetic."""

from fractions import Fraction


def quantile(p, entries):
    total = sum(w for _, w in entries)
    return min(v for v, _ in entries if sum(w for u, w in entries if u <= v) >= p * total)


def cvar(p, entries):
    """By the formula of Rockafellar and Uryasev, whose minimum is at one of the terms."""
    tail = (1 - p) * sum(w for _, w in entries)
    return min(t + sum(w * max(v - t, 0) for v, w in entries) / tail for t, _ in entries)


def median(_, entries):
    half = Fraction(1, 2)
    return Fraction(quantile(half, entries) - quantile(half, [(-v, w) for v, w in entries])) / 2
