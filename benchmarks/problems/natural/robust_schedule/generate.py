"""Arguments: JOBS MACHINES GAMMA [SEED]"""

import random

from benchmarks.problems import dzn

n, m, gamma, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
dzn.write(
    n=n,
    m=m,
    gamma=gamma,
    nominal=[r.randint(5, 40) for _ in range(n)],
    extra=[r.randint(1, 20) for _ in range(n)],
)
