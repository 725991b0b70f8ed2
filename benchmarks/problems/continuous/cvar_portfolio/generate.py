"""Arguments: ASSETS SCENARIOS LEVEL_PERCENT [SEED]: returns in percent, with a market factor."""

import random

from benchmarks.problems import dzn

n, S, level, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
ret = [
    [round(2 + 8 * i / n + (3 + 14 * i / n) * (r.gauss(0, 1) + market), 2) for i in range(n)]
    for market in (r.gauss(0, 0.7) for _ in range(S))
]
dzn.write(n=n, S=S, level=level / 100, target=round(sum(map(sum, ret)) / (n * S), 2), ret=ret)
