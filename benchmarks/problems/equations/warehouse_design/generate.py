"""Arguments: PERIODS MAX_SIZE MAX_DEMAND [SEED]: demand is roughly triangular."""

import random

from benchmarks.problems import dzn

T, max_size, D, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
dzn.write(
    T=T,
    max_size=max_size,
    D=D,
    fixed=6 * D,
    hold=1,
    short=14,
    rent=round(0.6 * T, 1),
    odds=[r.randint(1, 3) + 2 * min(d, D - d) for d in range(D + 1)],
)
