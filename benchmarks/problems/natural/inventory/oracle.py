"""Backward induction."""

from benchmarks.problems import dzn


def solve(T, cap, D, fixed, unit, hold, short, prob):
    V = [0.0] * (cap + 1)
    for _ in range(T):
        G = [
            sum(
                p * (hold * max(0, y - d) + short * max(0, d - y) + V[max(0, y - d)])
                for d, p in enumerate(prob)
            )
            for y in range(cap + 1)
        ]
        V = [
            min(fixed * (y > x) + unit * (y - x) + G[y] for y in range(x, cap + 1))
            for x in range(cap + 1)
        ]
    return round(V[0], 9)


dzn.report("cost", solve)
