"""Arguments: ORDER [SEED]"""

import functools
import operator
import random

from benchmarks.problems import dzn

n, seed = dzn.arguments_and_seed(2)
r = random.Random(seed)
rows = []
while len(rows) < n:
    row = r.sample(range(1, n + 1), n)
    if all(a != b for old in rows for a, b in zip(old, row, strict=True)):
        rows.append(row)
q = functools.reduce(operator.iadd, rows, [])
less = [
    (a + 1, b + 1) if q[a] < q[b] else (b + 1, a + 1)
    for a in range(n * n)
    for b in ([a + 1] if (a + 1) % n else []) + [a + n]
    if b < n * n
]
dzn.write(n=n, P=len(less), square=q, less=less)
