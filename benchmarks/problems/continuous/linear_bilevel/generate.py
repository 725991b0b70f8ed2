"""Arguments: NAME, or LEADER_VARIABLES FOLLOWER_VARIABLES ROWS [SEED]. Bounds and optima are as
BASBLib lists them.
"""

import random
import sys

from benchmarks.problems import dzn

BOOK = {  # x_max, y_max, c, d, e, A, B, b
    "bard_1984": (
        10,
        10,
        [1],
        [1],
        [-1],
        [[-1], [-0.25], [1], [1]],
        [[-0.5], [1], [0.5], [-2]],
        [-2, 2, 8, 2],
    ),  # 3.111
    "bard_falk_1982": (
        10,
        10,
        [-2, 1],
        [0.5, 0],
        [-4, 1],
        [[-2, 0], [1, -3], [1, 1]],
        [[1, -1], [0, 1], [0, 0]],
        [-2.5, 2, 2],
    ),  # -3.25
    "candler_townsley_1982": (
        10,
        10,
        [-8, -4],
        [4, -40, -4],
        [1, 1, 2],
        [[0, 0], [2, 0], [0, 2]],
        [[-1, 1, 1], [-1, 2, -0.5], [2, -1, -0.5]],
        [1, 1, 1],
    ),  # -29.2
    "clark_westerberg_1990": (
        8,
        4,
        [-1],
        [-3, 2],
        [-1, 0],
        [[-2], [8], [-2]],
        [[1, 4], [3, -2], [1, -3]],
        [16, 48, -12],
    ),  # -13
}
if sys.argv[1] in BOOK:
    x_max, y_max, c, d, e, A, B, b = BOOK[sys.argv[1]]
else:
    n, m, R, seed = dzn.arguments_and_seed(4)
    r = random.Random(seed)

    def row(k, lo, hi):
        return [r.randint(lo, hi) for _ in range(k)]

    x_max = y_max = 10
    c, d, e = row(n, -20, 20), row(m, -20, 20), row(m, -20, 20)
    A, B = ([row(k, -10, 20) for _ in range(R)] for k in (n, m))
    b = [3 * sum(u + v) + r.randint(10, 60) for u, v in zip(A, B, strict=True)]
dzn.write(n=len(c), m=len(d), R=len(b), x_max=x_max, y_max=y_max, c=c, d=d, e=e, A=A, B=B, b=b)
