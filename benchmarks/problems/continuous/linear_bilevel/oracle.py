"""The follower's KKT conditions, branching on each complementary pair (so there is no big M)."""

import numpy as np
from scipy.optimize import linprog

from benchmarks.problems import dzn


def solve(n, m, R, x_max, y_max, c, d, e, A, B, b):
    G = np.vstack([B, np.eye(m), -np.eye(m)])
    K = len(G)
    Z = np.zeros
    # Columns: x, y, a slack for each of the follower's K rows, a multiplier for each.
    M = np.block(
        [[np.vstack([A, Z((2 * m, n))]), G, np.eye(K), Z((K, K))], [Z((m, n + m + K)), G.T]]
    )
    rhs = np.r_[b, [y_max] * m, Z(m), -np.array(e)]
    best, todo = np.inf, [()]
    while todo:
        zero = todo.pop()
        hi = [
            0 if j in zero else u for j, u in enumerate([x_max] * n + [y_max] * m + [None] * 2 * K)
        ]
        r = linprog(np.r_[c, d, Z(2 * K)], A_eq=M, b_eq=rhs, bounds=[(0, u) for u in hi])
        assert r.status in (0, 2)
        if r.status == 2 or r.fun >= best - 1e-9:
            continue
        gap = r.x[n + m : n + m + K] * r.x[n + m + K :]
        k = int(gap.argmax())
        if gap[k] < 1e-9:
            best = r.fun
        else:
            todo += [(*zero, n + m + k), (*zero, n + m + K + k)]
    return round(best, 6)


dzn.report("cost", solve)
