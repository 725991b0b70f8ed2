"""The deterministic equivalent."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(parts, products, scenarios, shelf, cost, scrap, price, uses, orders, likelihood):
    mip = Mip()
    stock = [mip.var(0, shelf, cost[i] - scrap[i], integer=True) for i in range(parts)]
    margin = [price[p] - sum(uses[p][i] * scrap[i] for i in range(parts)) for p in range(products)]
    for s in range(scenarios):
        chance = likelihood[s] / sum(likelihood)
        build = [
            mip.var(0, orders[s][p], -chance * margin[p], integer=True) for p in range(products)
        ]
        for i in range(parts):
            used = [(build[p], uses[p][i]) for p in range(products) if uses[p][i]]
            mip.row([*used, (stock[i], -1)], hi=0)
    return round(-mip.minimize(), 6)


dzn.report("profit", solve)
