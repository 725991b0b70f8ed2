"""Backward induction."""

from benchmarks.problems import dzn


def solve(T, worst, price):
    v = [0.0] * (worst + 1)
    for _ in range(T):
        v = [
            min(price + (v[0] + v[1]) / 2, 3 * w + sum(v[min(worst, w + k)] for k in range(3)) / 3)
            for w in range(worst + 1)
        ]
    return round(v[0], 9)


dzn.report("cost", solve)
