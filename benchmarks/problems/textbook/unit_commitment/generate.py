"""Arguments: GENERATORS HOURS FORECASTS LARGEST_OUTPUT [SEED]: the load rises and falls once."""

import math
import random

from benchmarks.problems import dzn

G, T, S, largest, seed = dzn.arguments_and_seed(5)
draw = random.Random(seed)
most = [draw.randint(largest // 2, largest) for _ in range(G)]
shape = [sum(most) * (0.4 + 0.25 * math.sin(math.pi * t / T)) for t in range(T)]
levels = [draw.uniform(0.8, 1.2) for _ in range(S)]
dzn.write(
    G=G,
    T=T,
    S=S,
    least=[round(size * draw.uniform(0.25, 0.45)) for size in most],
    most=most,
    ramp=[round(size * draw.uniform(0.5, 0.8)) for size in most],
    startup=[size * draw.randint(5, 20) for size in most],
    idle=[size * draw.randint(4, 10) for size in most],
    fuel=[draw.randint(10, 30) for _ in most],
    load=[[round(mean * level * draw.uniform(0.95, 1.05)) for mean in shape] for level in levels],
)
