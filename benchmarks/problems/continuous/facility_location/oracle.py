"""The deterministic equivalent."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(m, n, S, penalty, open_cost, cap, unit, demand):
    p = Mip()
    x = [p.binary(c) for c in open_cost]
    for d in demand:
        y = [[p.var(cost=c / S) for c in row] for row in unit]
        for i in range(m):
            p.row([(v, 1) for v in y[i]] + [(x[i], -cap[i])], hi=0)
        for j in range(n):
            p.row([(y[i][j], 1) for i in range(m)] + [(p.var(cost=penalty / S), 1)], d[j], d[j])
    return round(p.minimize(), 6)


dzn.report("cost", solve)
