"""Arguments: SITES CUSTOMERS BUDGET [SEED]: 3 3 has the costs and demands of Zeng and Zhao's
example.
"""

import random

from benchmarks.problems import dzn

m, n, budget, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
if (m, n) == (3, 3):
    dzn.write(
        m=m,
        n=n,
        budget=budget,
        max_size=800,
        open_cost=[400, 414, 326],
        size_cost=[18, 25, 20],
        unit=[[22, 33, 24], [33, 23, 30], [20, 25, 27]],
        base=[206, 274, 220],
        extra=[40, 40, 40],
    )
else:
    base = [round(r.uniform(10, 500), 1) for _ in range(n)]
    dzn.write(
        m=m,
        n=n,
        budget=budget,
        max_size=round(3 * sum(base) / m, 1),
        open_cost=[r.randint(2000, 9000) for _ in range(m)],
        size_cost=[r.randint(10, 30) for _ in range(m)],
        unit=[[r.randint(1, 100) for _ in range(n)] for _ in range(m)],
        base=base,
        extra=[round(b * r.uniform(0.1, 0.5), 1) for b in base],
    )
