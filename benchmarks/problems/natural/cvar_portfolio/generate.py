"""Arguments: ASSETS SCENARIOS LOTS [SEED]: returns in percent, with a market factor."""

import random

from benchmarks.problems import dzn

n, S, lots, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
ret = [
    [round(2 + 8 * i / n + (3 + 10 * i / n) * (r.gauss(0, 1) + market)) for i in range(n)]
    for market in (r.gauss(0, 0.5) for _ in range(S))
]
dzn.write(n=n, S=S, lots=lots, target=lots * sum(map(sum, ret)) // (n * S), ret=ret)
