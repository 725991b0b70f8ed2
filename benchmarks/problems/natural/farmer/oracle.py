"""The deterministic equivalent, in whole acres and tons."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(land, S, **rest):
    p = Mip()
    x = [p.var(0, land, c, True) for c in (150, 230, 260)]
    p.row([(v, 1) for v in x], hi=land)
    for y in rest["yield"]:
        b = [p.var(0, land, c / S, True) for c in (238, 210)]
        w = [
            p.var(0, u * land, -c / S, True) for c, u in ((170, 24), (150, 24), (36, 12), (10, 24))
        ]
        for k, need in enumerate((0.4, 0.48)):
            p.row([(x[k], y[k]), (b[k], 1), (w[k], -1)], lo=need * land)
        p.row([(w[2], 1), (w[3], 1), (x[2], -y[2])], hi=0)
    return round(-p.minimize(), 6)


dzn.report("profit", solve)
