"""The single-level MIP by strong duality."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import INF, Mip


def solve(N, A, T, C, max_toll, tail, head, len, tolled, to, demand, **rest):
    p = Mip()
    toll = {a - 1: p.var(0, max_toll, 0, True) for a in tolled}
    for s, t, w in zip(rest["from"], to, demand, strict=True):
        x = [p.var(0, 1, 0, a in toll) for a in range(A)]
        pi = [p.var(-INF) for _ in range(N + 1)]
        paid = {a: p.var(cost=-w) for a in toll}
        for v in range(1, N + 1):
            b = (v == s) - (v == t)
            p.row(
                [
                    (x[a], (tail[a] == v) - (head[a] == v))
                    for a in range(A)
                    if v in (tail[a], head[a])
                ],
                b,
                b,
            )
        for a in range(A):
            p.row(
                [(pi[head[a]], 1), (pi[tail[a]], -1)] + ([(toll[a], -1)] if a in toll else []),
                hi=len[a],
            )
        for a, z in paid.items():
            p.row([(z, 1), (x[a], -max_toll)], hi=0)
            p.row([(z, 1), (toll[a], -1)], hi=0)
            p.row([(z, 1), (toll[a], -1), (x[a], -max_toll)], lo=-max_toll)
        p.row(
            list(zip(x, len, strict=True))
            + [(z, 1) for z in paid.values()]
            + [(pi[t], -1), (pi[s], 1)],
            0,
            0,
        )
    return round(-p.minimize())


dzn.report("revenue", solve)
