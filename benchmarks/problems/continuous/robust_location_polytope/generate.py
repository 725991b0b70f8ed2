"""Arguments: SITES CUSTOMERS [SEED]: 3 3 is Zeng and Zhao's example."""

import random

from benchmarks.problems import dzn

m, n, seed = dzn.arguments_and_seed(3)
r = random.Random(seed)
if (m, n) == (3, 3):
    dzn.write(
        m=m,
        n=n,
        R=2,
        max_size=800,
        open_cost=[400, 414, 326],
        size_cost=[18, 25, 20],
        unit=[[22, 33, 24], [33, 23, 30], [20, 25, 27]],
        base=[206, 274, 220],
        extra=[40, 40, 40],
        region=[[1, 1, 1], [1, 1, 0]],
        budget=[1.8, 1.2],
    )
else:
    base = [round(r.uniform(10, 500), 1) for _ in range(n)]
    dzn.write(
        m=m,
        n=n,
        R=2,
        max_size=round(3 * sum(base) / m, 1),
        open_cost=[r.randint(2000, 9000) for _ in range(m)],
        size_cost=[r.randint(10, 30) for _ in range(m)],
        unit=[[r.randint(1, 100) for _ in range(n)] for _ in range(m)],
        base=base,
        extra=[round(b * r.uniform(0.1, 0.5), 1) for b in base],
        region=[[1] * n, [int(j < n // 2) for j in range(n)]],
        budget=[2.5, 1.3],
    )
