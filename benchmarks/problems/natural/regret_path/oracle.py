"""The MIP of Karasan, Pinar and Yaman."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(N, A, tail, head, lo, hi):
    p = Mip()
    x = [p.binary(c) for c in hi]
    pi = [None, p.var(0, 0)] + [p.var(cost=-(v == N)) for v in range(2, N + 1)]
    for a in range(A):
        p.row([(pi[head[a]], 1), (pi[tail[a]], -1), (x[a], lo[a] - hi[a])], hi=lo[a])
    for v in range(1, N + 1):
        b = (v == 1) - (v == N)
        p.row(
            [(x[a], (tail[a] == v) - (head[a] == v)) for a in range(A) if v in (tail[a], head[a])],
            b,
            b,
        )
    return round(p.minimize())


dzn.report("regret", solve)
