"""The deterministic equivalent."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(m, n, S, cap, penalty, open_cost, d, present):
    p = Mip()
    x = [p.binary(c) for c in open_cost]
    for row in present:
        clients = [i for i in range(n) if row[i]]
        y = {(i, j): p.binary(-d[i][j] / S) for i in clients for j in range(m)}
        for i in clients:
            p.row([(y[i, j], 1) for j in range(m)], 1, 1)
        for j in range(m):
            p.row(
                [(y[i, j], d[i][j]) for i in clients]
                + [(x[j], -cap), (p.var(cost=penalty / S), -1)],
                hi=0,
            )
    return round(p.minimize(), 6)


dzn.report("cost", solve)
