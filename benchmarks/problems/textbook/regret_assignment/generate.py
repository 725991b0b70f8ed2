"""Arguments: WORKERS LONGEST_TIME [SEED]"""

import random

from benchmarks.problems import dzn

n, longest, seed = dzn.arguments_and_seed(3)
draw = random.Random(seed)
slowest = [[draw.randint(longest // 2, longest) for _ in range(n)] for _ in range(n)]
dzn.write(
    n=n, fastest=[[draw.randint(0, time) for time in row] for row in slowest], slowest=slowest
)
