"""The deterministic equivalent."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import INF, Mip


def solve(S, harvest):
    p = Mip()
    x = [p.var(cost=c) for c in (150, 230, 260)]
    p.row([(v, 1) for v in x], hi=500)
    for h in harvest:
        buy = [p.var(cost=c / S) for c in (238, 210)]
        sell = [p.var(0, u, -c / S) for c, u in ((170, INF), (150, INF), (36, 6000), (10, INF))]
        for k, need in enumerate((200, 240)):
            p.row([(x[k], h[k]), (buy[k], 1), (sell[k], -1)], lo=need)
        p.row([(sell[2], 1), (sell[3], 1), (x[2], -h[2])], hi=0)
    return round(-p.minimize(), 6)


dzn.report("profit", solve)
