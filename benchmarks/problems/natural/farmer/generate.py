"""Arguments: ACRES SCENARIOS [SEED]: 500 3 is the book's instance; needs and quota scale with the
land.
"""

import random

from benchmarks.problems import dzn

land, S, seed = dzn.arguments_and_seed(3)
r = random.Random(seed)
f = (
    [[k] * 3 for k in (1.2, 1.0, 0.8)]
    if S == 3
    else [[r.uniform(0.8, 1.2) for _ in range(3)] for _ in range(S)]
)
dzn.write(
    land=land,
    S=S,
    **{"yield": [[round(a * b, 1) for a, b in zip(k, (2.5, 3, 20), strict=True)] for k in f]},
)
