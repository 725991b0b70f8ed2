"""Arguments: PROJECTS YEARS GAMMA [SEED]: dearer projects tend to be worth more."""

import random

from benchmarks.problems import dzn

projects, years, gamma, seed = dzn.arguments_and_seed(4)
draw = random.Random(seed)
planned = [[draw.randint(10, 100) for _ in range(projects)] for _ in range(years)]
dzn.write(
    projects=projects,
    years=years,
    gamma=gamma,
    value=[sum(costs) // years + draw.randint(0, 60) for costs in zip(*planned, strict=True)],
    budget=[sum(costs) // 2 for costs in planned],
    planned=planned,
    at_worst=[[round(cost * draw.uniform(1.1, 1.6)) for cost in costs] for costs in planned],
)
