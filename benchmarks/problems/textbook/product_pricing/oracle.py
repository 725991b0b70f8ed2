"""The envy-free pricing MIP, with a variable for what each segment pays for each product.

Once the purchases are fixed, the prices meet difference constraints, so they may be continuous.
"""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(n_products, n_segments, size, worth):
    mip, products = Mip(), range(n_products)
    ceiling = [max(row[p] for row in worth) for p in products]
    price = [mip.var(0, ceiling[p]) for p in products]
    for s in range(n_segments):
        buys = [mip.binary() for _ in products]
        pays = [mip.var(cost=-size[s]) for _ in products]
        mip.row([(choice, 1) for choice in buys], hi=1)
        for p in products:
            mip.row([(pays[p], 1), (buys[p], -worth[s][p])], hi=0)
            mip.row([(pays[p], 1), (price[p], -1)], hi=0)
            mip.row([(pays[p], 1), (price[p], -1), (buys[p], -ceiling[p])], lo=-ceiling[p])
            surplus = [(buys[q], worth[s][q]) for q in products] + [(paid, -1) for paid in pays]
            mip.row([*surplus, (price[p], 1)], lo=worth[s][p])
    return round(-mip.minimize())


dzn.report("revenue", solve)
