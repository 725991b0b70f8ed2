"""Wood's minimum-cut MIP."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(N, A, tail, head, budget, cap):
    p = Mip()
    x = [p.binary() for _ in range(A)]
    side = [None] + [p.var(v == N, v > 1, 0, True) for v in range(1, N + 1)]
    p.row([(v, 1) for v in x], hi=budget)
    for a in range(A):
        p.row([(side[tail[a]], 1), (side[head[a]], -1), (x[a], 1), (p.var(cost=cap[a]), 1)], lo=0)
    return round(p.minimize())


dzn.report("max_flow", solve)
