"""Backward induction for each capacity."""

from benchmarks.problems import dzn


def solve(T, max_size, D, fixed, hold, short, rent, odds):
    def run(cap):
        V = [0.0] * (cap + 1)
        for _ in range(T):
            G = [
                sum(
                    w * (hold * (y - d) + V[y - d] if d <= y else short * (d - y) + V[0])
                    for d, w in enumerate(odds)
                )
                / sum(odds)
                for y in range(cap + 1)
            ]
            V = [min(G[x], fixed + min(G[x:])) for x in range(cap + 1)]
        return V[0]

    (cost, capacity), second = sorted((rent * cap + run(cap), cap) for cap in range(max_size + 1))[
        :2
    ]
    assert second[0] > cost * (1 + 1e-6), "the best capacity must be unique"
    return round(cost, 9), capacity


dzn.report(("cost", "capacity"), solve)
