"""Depth-first over subsets, carrying the weight distribution; the bound uses that the penalty is
supermodular.
"""

import numpy as np

from benchmarks.problems import dzn


def solve(n, cap, penalty, value, light, heavy):
    order = sorted(range(n), key=lambda i: -value[i] / (light[i] + heavy[i]))
    size = sum(heavy) + 1
    over = penalty * np.maximum(0, np.arange(2 * size) - cap)
    best = 0

    def go(k, dist, v):
        nonlocal best
        now = dist @ over[:size]
        best = max(best, v - now)
        gain = [
            value[i]
            + now
            - dist @ (over[light[i] : light[i] + size] + over[heavy[i] : heavy[i] + size]) / 2
            for i in order[k:]
        ]
        if k == n or v - now + sum(g for g in gain if g > 0) <= best:
            return
        i = order[k]
        go(k + 1, (np.roll(dist, light[i]) + np.roll(dist, heavy[i])) / 2, v + value[i])
        go(k + 1, dist, v)

    go(0, np.eye(1, size)[0], 0)
    return round(float(best), 9)


dzn.report("profit", solve)
