"""Arguments: SIDE [SEED]: a layered graph."""

import random

from benchmarks.problems import dzn
from benchmarks.problems.grid import grid

k, seed = dzn.arguments_and_seed(2)
r = random.Random(seed)
g = grid(k, vertical=False)
lo = [r.randint(1, 10) for _ in g["tail"]]
dzn.write(**g, lo=lo, hi=[x + r.randint(0, 10) for x in lo])
