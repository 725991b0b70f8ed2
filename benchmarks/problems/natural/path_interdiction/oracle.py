"""The evader's dual, as one MIP."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(N, A, tail, head, budget, len, delay):
    p = Mip()
    x = [p.binary() for _ in range(A)]
    pi = [None, p.var(0, 0)] + [p.var(cost=-(v == N)) for v in range(2, N + 1)]
    p.row([(v, 1) for v in x], hi=budget)
    for a in range(A):
        p.row([(pi[head[a]], 1), (pi[tail[a]], -1), (x[a], -delay[a])], hi=len[a])
    return round(-p.minimize())


dzn.report("shortest", solve)
