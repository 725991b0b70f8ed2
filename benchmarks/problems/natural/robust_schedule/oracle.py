"""The Bertsimas-Sim dual of each machine's load."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(n, m, gamma, nominal, extra):
    p = Mip()
    x = [[p.binary() for _ in range(m)] for _ in range(n)]
    top = p.var(cost=1, integer=True)
    for row in x:
        p.row([(v, 1) for v in row], 1, 1)
    for k in range(m):
        z = p.var()
        q = [p.var() for _ in range(n)]
        for j in range(n):
            p.row([(z, 1), (q[j], 1), (x[j][k], -extra[j])], lo=0)
        p.row(
            [(x[j][k], nominal[j]) for j in range(n)]
            + [(v, 1) for v in q]
            + [(z, gamma), (top, -1)],
            hi=0,
        )
    return round(p.minimize())


dzn.report("makespan", solve)
