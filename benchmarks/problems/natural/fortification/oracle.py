"""Price every attack, then the Scaparra-Church tree: some facility of the worst attack must be
protected.
"""

from itertools import combinations

from benchmarks.problems import dzn


def solve(n, p, q, r, demand, dist):
    near = [
        sorted((d * w, j) for j, d in enumerate(row)) for row, w in zip(dist, demand, strict=True)
    ]
    attacks = sorted(
        (
            (sum(next(d for d, j in row if j not in a) for row in near), a)
            for a in combinations(range(p), r)
        ),
        reverse=True,
    )

    def go(safe):
        cost, a = next(x for x in attacks if safe.isdisjoint(x[1]))
        return cost if len(safe) == q else min(go(safe | {j}) for j in a)

    return go(frozenset())


dzn.report("cost", solve)
