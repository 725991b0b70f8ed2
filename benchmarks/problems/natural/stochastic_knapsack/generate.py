"""Arguments: ITEMS [SEED]"""

import random

from benchmarks.problems import dzn

n, seed = dzn.arguments_and_seed(2)
r = random.Random(seed)
light = [r.randint(3, 15) for _ in range(n)]
heavy = [w + r.randint(2, 15) for w in light]
dzn.write(
    n=n,
    cap=(sum(light) + sum(heavy)) // 4,
    penalty=5,
    value=[r.randint(10, 40) for _ in range(n)],
    light=light,
    heavy=heavy,
)
