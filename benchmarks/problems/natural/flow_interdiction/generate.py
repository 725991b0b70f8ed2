"""Arguments: SIDE BUDGET [SEED]: arcs at the source and the sink are wider."""

import random

from benchmarks.problems import dzn
from benchmarks.problems.grid import grid

k, budget, seed = dzn.arguments_and_seed(3)
r = random.Random(seed)
g = grid(k)
dzn.write(
    **g,
    budget=budget,
    cap=[r.randint(30, 50) if a < 2 * k else r.randint(5, 20) for a in range(g["A"])],
)
