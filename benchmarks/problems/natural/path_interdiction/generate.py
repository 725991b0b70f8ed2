"""Arguments: SIDE BUDGET [SEED]"""

import random

from benchmarks.problems import dzn
from benchmarks.problems.grid import grid

k, budget, seed = dzn.arguments_and_seed(3)
r = random.Random(seed)
g = grid(k)
dzn.write(
    **g,
    budget=budget,
    len=[r.randint(1, 10) for _ in g["tail"]],
    delay=[r.randint(1, 10) for _ in g["tail"]],
)
