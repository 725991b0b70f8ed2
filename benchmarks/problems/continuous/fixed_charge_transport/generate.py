"""Arguments: SOURCES SINKS [SEED]. 8_12.dzn is not generated: it is Balinski's instance."""

import random

from benchmarks.problems import dzn

m, n, seed = dzn.arguments_and_seed(3)
r = random.Random(seed)
demand = [round(r.uniform(5, 35), 1) for _ in range(n)]
share = [r.uniform(1, 3) for _ in range(m)]
dzn.write(
    m=m,
    n=n,
    supply=[round(1.05 * sum(demand) * s / sum(share), 1) for s in share],
    demand=demand,
    unit=[[round(r.uniform(1, 8), 2) for _ in range(n)] for _ in range(m)],
    charge=[[r.randint(50, 200) for _ in range(n)] for _ in range(m)],
)
