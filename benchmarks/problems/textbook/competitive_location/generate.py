"""Arguments: TOWNS SITES OUR_SHOPS RIVAL_SHOPS [SEED]: the first towns are the sites."""

import math
import random

from benchmarks.problems import dzn

towns, sites, p, r, seed = dzn.arguments_and_seed(5)
draw = random.Random(seed)
places = [(draw.uniform(0, 100), draw.uniform(0, 100)) for _ in range(towns)]
dzn.write(
    towns=towns,
    sites=sites,
    p=p,
    r=r,
    population=[draw.randint(1, 50) for _ in places],
    distance=[[round(math.dist(town, site)) for site in places[:sites]] for town in places],
)
