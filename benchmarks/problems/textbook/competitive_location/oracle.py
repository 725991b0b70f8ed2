"""Row generation: the leader plays against the replies found so far, and the rival adds its best.

A town is kept against a reply if we have a shop that is no farther than the reply's nearest.
"""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def best_reply(population, distance, ours, r):
    """A maximal covering problem. Returns the customers won, and the sites."""
    mip = Mip()
    opens = [mip.binary() for _ in distance[0]]
    mip.row([(site, 1) for site in opens], r, r)
    for size, row in zip(population, distance, strict=True):
        nearest = min(row[site] for site in ours)
        closer = [(site, 1) for site in opens if row[site] < nearest]
        mip.row([*closer, (mip.var(0, 1, -size), -1)], lo=0)
    return round(-mip.minimize()), [site for site in opens if mip.values[site] > 0.5]


def solve(towns, sites, p, r, population, distance):
    master = Mip()
    opens = [master.binary() for _ in range(sites)]
    share = master.var(0, sum(population), -1, integer=True)
    master.row([(site, 1) for site in opens], p, p)
    covered, best = {}, 0  # (town, radius) -> whether we have a shop within the radius
    while round(-master.minimize()) > best:
        ours = [site for site in opens if master.values[site] > 0.5]
        lost, theirs = best_reply(population, distance, ours, r)
        best = max(best, sum(population) - lost)
        kept = []
        for town, row in enumerate(distance):
            radius = min(row[site] for site in theirs)
            if (town, radius) not in covered:
                covered[town, radius] = master.var(0, 1)
                near = [(site, 1) for site in opens if row[site] <= radius]
                master.row([*near, (covered[town, radius], -1)], lo=0)
            kept.append((covered[town, radius], population[town]))
        master.row([*kept, (share, -1)], lo=0)
    return best


dzn.report("kept", solve)
