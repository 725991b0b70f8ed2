"""The Rockafellar-Uryasev programme, in whole lots."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import INF, Mip


def solve(n, S, lots, target, ret):
    p = Mip()
    x = [p.var(0, lots, 0, True) for _ in range(n)]
    level = p.var(-INF, cost=1)
    p.row([(v, 1) for v in x], lots, lots)
    p.row(list(zip(x, map(sum, zip(*ret, strict=True)), strict=False)), lo=target * S)
    for row in ret:
        p.row([*list(zip(x, row, strict=True)), (level, 1), (p.var(cost=10 / S), 1)], lo=0)
    return round(p.minimize(), 6)


dzn.report("cvar", solve)
