"""The recourse cost is convex in the surge, so the worst case is a vertex: the deterministic
equivalent over all vertices.
"""

from itertools import combinations, product

import numpy as np

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def vertices(n, A, b):
    """k tight rows determine k coordinates; the others are 0 or 1."""
    found = set()
    for k in range(len(A) + 1):
        for rows, free in product(combinations(range(len(A)), k), combinations(range(n), k)):
            rows, free = list(rows), list(free)
            M = A[rows][:, free]
            if k and abs(np.linalg.det(M)) < 1e-9:
                continue
            for rest in product((0.0, 1.0), repeat=n - k):
                g = np.zeros(n)
                g[[j for j in range(n) if j not in free]] = rest
                if k:
                    g[free] = np.linalg.solve(M, b[rows] - A[rows] @ g)
                if g.min() > -1e-9 and g.max() < 1 + 1e-9 and (A @ g <= b + 1e-9).all():
                    found.add(tuple(g.round(9)))
    return sorted(found)


def solve(m, n, R, max_size, open_cost, size_cost, unit, base, extra, region, budget):
    p = Mip()
    size = [p.var(cost=c) for c in size_cost]
    worst = p.var(cost=1)
    for z, c in zip(size, open_cost, strict=True):
        p.row([(z, 1), (p.binary(c), -max_size)], hi=0)
    for g in vertices(n, np.array(region, float), np.array(budget)):
        y = [[p.var() for _ in range(n)] for _ in range(m)]
        for i in range(m):
            p.row([(v, 1) for v in y[i]] + [(size[i], -1)], hi=0)
        for j in range(n):
            p.row([(y[i][j], 1) for i in range(m)], lo=base[j] + extra[j] * g[j])
        p.row([(y[i][j], unit[i][j]) for i in range(m) for j in range(n)] + [(worst, -1)], hi=0)
    return round(p.minimize(), 6)


dzn.report("cost", solve)
