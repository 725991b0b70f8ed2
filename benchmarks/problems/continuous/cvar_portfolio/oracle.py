"""The Rockafellar-Uryasev LP."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import INF, Mip


def solve(n, S, level, target, ret):
    p = Mip()
    x = [p.var() for _ in range(n)]
    edge = p.var(-INF, cost=1)
    p.row([(v, 1) for v in x], 1, 1)
    p.row(list(zip(x, map(sum, zip(*ret, strict=True)), strict=False)), lo=target * S)
    for row in ret:
        p.row(
            [*list(zip(x, row, strict=True)), (edge, 1), (p.var(cost=1 / (S * (1 - level))), 1)],
            lo=0,
        )
    return round(p.minimize(), 6)


dzn.report("cvar", solve)
