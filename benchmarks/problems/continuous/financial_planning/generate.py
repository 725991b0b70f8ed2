"""Arguments: PERIODS ASSETS OUTCOMES [SEED]: 3 2 2 is the book's instance."""

import random

from benchmarks.problems import dzn

T, n, S, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
noise = [[r.gauss(0, 1) for _ in range(S)] for _ in range(n)]
growth = (
    [[1.25, 1.14], [1.06, 1.12]]
    if (n, S) == (2, 2)
    else [
        [
            round(1.1 + 0.06 * i / n + (0.01 + 0.25 * i / n) * (z[s] - sum(z) / S), 3)
            for i, z in enumerate(noise)
        ]
        for s in range(S)
    ]
)
dzn.write(
    T=T,
    n=n,
    S=S,
    start=55.0,
    goal=round(80 * 1.13 ** (T - 3), 1),
    reward=1.0,
    penalty=4.0,
    growth=growth,
)
