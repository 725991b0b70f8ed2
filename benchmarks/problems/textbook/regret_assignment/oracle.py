"""The MIP of Kasperski and Zielinski.

The worst case makes the chosen pairs slow and all others fast. The rival assignment is dualised.
"""

from benchmarks.problems import dzn
from benchmarks.problems.mip import INF, Mip


def solve(n, fastest, slowest):
    mip = Mip()
    chosen = [[mip.binary(time) for time in row] for row in slowest]
    worker_price, job_price = ([mip.var(-INF, cost=-1) for _ in range(n)] for _ in range(2))
    for w in range(n):
        mip.row([(chosen[w][j], 1) for j in range(n)], 1, 1)
        mip.row([(chosen[other][w], 1) for other in range(n)], 1, 1)
        for j in range(n):
            slowdown = (chosen[w][j], fastest[w][j] - slowest[w][j])
            mip.row([(worker_price[w], 1), (job_price[j], 1), slowdown], hi=fastest[w][j])
    return round(mip.minimize())


dzn.report("regret", solve)
