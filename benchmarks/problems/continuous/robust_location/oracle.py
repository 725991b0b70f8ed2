"""The deterministic equivalent, with one copy of the recourse for each set of exactly `budget`
surges (fewer never cost more).
"""

from itertools import combinations

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(m, n, budget, max_size, open_cost, size_cost, unit, base, extra):
    p = Mip()
    size = [p.var(cost=c) for c in size_cost]
    worst = p.var(cost=1)
    for z, c in zip(size, open_cost, strict=True):
        p.row([(z, 1), (p.binary(c), -max_size)], hi=0)
    for surge in combinations(range(n), budget):
        y = [[p.var() for _ in range(n)] for _ in range(m)]
        for i in range(m):
            p.row([(v, 1) for v in y[i]] + [(size[i], -1)], hi=0)
        for j in range(n):
            p.row([(y[i][j], 1) for i in range(m)], lo=base[j] + extra[j] * (j in surge))
        p.row([(y[i][j], unit[i][j]) for i in range(m) for j in range(n)] + [(worst, -1)], hi=0)
    return round(p.minimize(), 6)


dzn.report("cost", solve)
