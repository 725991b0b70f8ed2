"""The Bertsimas-Sim counterpart of each year's budget."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(projects, years, gamma, value, budget, planned, at_worst):
    mip = Mip()
    fund = [mip.binary(-worth) for worth in value]
    for y in range(years):
        threshold = mip.var()
        spent = [(threshold, gamma)]
        for p in range(projects):
            excess = mip.var()
            mip.row([(threshold, 1), (excess, 1), (fund[p], planned[y][p] - at_worst[y][p])], lo=0)
            spent += [(fund[p], planned[y][p]), (excess, 1)]
        mip.row(spent, hi=budget[y])
    return round(-mip.minimize())


dzn.report("total", solve)
