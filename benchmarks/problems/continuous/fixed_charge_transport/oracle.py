"""The textbook MIP."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(m, n, supply, demand, unit, charge):
    p = Mip()
    x = [[p.var(cost=c) for c in row] for row in unit]
    for i in range(m):
        p.row([(v, 1) for v in x[i]], hi=supply[i])
        for j in range(n):
            p.row([(x[i][j], 1), (p.binary(charge[i][j]), -min(supply[i], demand[j]))], hi=0)
    for j in range(n):
        p.row([(x[i][j], 1) for i in range(m)], demand[j], demand[j])
    return round(p.minimize(), 6)


dzn.report("cost", solve)
