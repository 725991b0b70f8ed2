"""Arguments: CUSTOMERS FACILITIES PROTECTED LOST [SEED]"""

import math
import random

from benchmarks.problems import dzn

n, p, q, lost, seed = dzn.arguments_and_seed(5)
r = random.Random(seed)
xy = [(r.uniform(0, 100), r.uniform(0, 100)) for _ in range(n)]
dzn.write(
    n=n,
    p=p,
    q=q,
    r=lost,
    demand=[r.randint(1, 20) for _ in xy],
    dist=[[round(math.dist(a, b)) for b in xy[:p]] for a in xy],
)
