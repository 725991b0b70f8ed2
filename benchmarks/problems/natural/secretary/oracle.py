"""Backward induction."""

from benchmarks.problems import dzn


def solve(n):
    v = 0.0
    for t in range(n, 0, -1):
        v += (max(t / n, v) - v) / t
    return round(v, 12)


dzn.report("chance", solve)
