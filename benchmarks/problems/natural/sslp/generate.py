"""Arguments: SERVERS CLIENTS SCENARIOS [SEED]: the Ntaimo-Sen recipe."""

import random

from benchmarks.problems import dzn

m, n, S, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
d = [[r.randint(0, 25) for _ in range(m)] for _ in range(n)]
dzn.write(
    m=m,
    n=n,
    S=S,
    cap=int(1.5 * sum(map(max, d)) / m),
    penalty=1000,
    open_cost=[r.randint(40, 80) for _ in range(m)],
    d=d,
    present=[[r.randint(0, 1) for _ in range(n)] for _ in range(S)],
)
