"""Arguments: TASKS SCENARIOS [SEED]"""

import random

from benchmarks.problems import dzn

n, S, seed = dzn.arguments_and_seed(3)
r = random.Random(seed)
base = [r.randint(2, 8) for _ in range(n)]
before = sorted(
    {(r.randint(max(1, j - 8), j - 1), j) for j in range(3, n + 1) for _ in range(r.randint(1, 2))}
)
need = [[r.randint(0, 5) for _ in base] for _ in range(2)]
dur = [[b + r.randint(-1, 3) for b in base] for _ in range(S)]
dzn.write(
    n=n,
    S=S,
    P=len(before),
    horizon=max(map(sum, dur)),
    wage=[1, 2],
    need=need,
    dur=dur,
    before=before,
)
