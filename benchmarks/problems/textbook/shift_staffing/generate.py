"""Arguments: HOURS DAYS PEAK_AGENTS SERVICE_PERCENT [SEED]"""

import math
import random

from benchmarks.problems import dzn

hours, days, peak, percent, seed = dzn.arguments_and_seed(5)
draw = random.Random(seed)
means = [peak * (0.3 + 0.7 * math.sin(math.pi * h / hours) ** 2) for h in range(hours)]
dzn.write(
    hours=hours,
    days=days,
    shift_length=max(2, hours // 6),
    service_level=percent / 100,
    wage=[draw.randint(80, 120) for _ in means],
    needed=[[max(0, round(draw.gauss(mean, mean / 5))) for mean in means] for _ in range(days)],
)
