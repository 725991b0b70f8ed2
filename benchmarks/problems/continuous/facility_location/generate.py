"""Arguments: SITES CUSTOMERS SCENARIOS [SEED]: points in a square; all sites together hold three
times the mean demand.
"""

import random
from math import dist

from benchmarks.problems import dzn

m, n, S, seed = dzn.arguments_and_seed(4)
r = random.Random(seed)
site, customer = ([(r.random(), r.random()) for _ in range(k)] for k in (m, n))
mean = [r.uniform(5, 35) for _ in range(n)]
cap = [round(r.uniform(0.5, 1.5) * 3 * sum(mean) / m, 1) for _ in range(m)]
dzn.write(
    m=m,
    n=n,
    S=S,
    penalty=25.0,
    open_cost=[round(r.uniform(0, 90) + r.uniform(30, 40) * c**0.5, 1) for c in cap],
    cap=cap,
    unit=[[round(10 * dist(a, b), 2) for b in customer] for a in site],
    demand=[
        [round(d * level * r.uniform(0.6, 1.4), 1) for d in mean]
        for level in (r.uniform(0.7, 1.3) for _ in range(S))
    ],
)
