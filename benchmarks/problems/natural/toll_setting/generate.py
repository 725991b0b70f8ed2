"""Arguments: SIDE TOLLED_ARCS COMMODITIES [SEED]"""

import random

from benchmarks.problems import dzn
from benchmarks.problems.grid import grid

k, T, C, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
g = grid(k)
tolled = sorted(r.sample(range(2 * k + 1, g["A"] + 1), T))
dzn.write(
    **g,
    T=T,
    C=C,
    max_toll=20,
    tolled=tolled,
    len=[r.randint(1, 4) if a + 1 in tolled else r.randint(5, 15) for a in range(g["A"])],
    **{"from": [2 + r.randrange(k) for _ in range(C)]},
    to=[2 + k * (k - 1) + r.randrange(k) for _ in range(C)],
    demand=[r.randint(1, 9) for _ in range(C)],
)
